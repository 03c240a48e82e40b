"""How OSRM and Valhalla are asked. Problems do not name the server."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from raysolve.io.roads import replies
from raysolve.io.roads.globe import Floats
from raysolve.io.roads.osm.tags import VAN
from raysolve.io.roads.replies import TableReply
from raysolve.io.roads.servers.connection import Connection, Response
from raysolve.model.errors import InputError

_T = TypeVar("_T")
_TOO_BIG = ("TooBig", 150)  # OSRM's codes and Valhalla's
_NO_WAY = ("NoSegment", "NoTable", "NoRoute", 154, 170, 171, 442)


class TooBig(InputError):
    """The server wants fewer places at once."""


class NoWay(InputError):
    """The server refuses a whole request over some of its places."""


class Osrm:
    name, block = "OSRM", 100  # 10,000 pairs, its default limit

    def __init__(self, connection: Connection) -> None:
        self.connection, self.root, self.profile = connection, connection.path, "driving"
        if match := re.fullmatch(r"(.*)/(?:table|route)/v1/([^/]+)", connection.path):
            self.root, self.profile = match.groups()

    @staticmethod
    def wrote(reply: Any) -> bool:
        return isinstance(reply, dict) and isinstance(reply.get("code"), str)

    def ask_table(self, sources: Floats, targets: Floats) -> Response:
        query = "annotations=distance,duration"
        if len(sources) > 1 and sources.tolist() == targets.tolist():
            return self._ask("table", sources.tolist(), query)
        numbers = [str(number) for number in range(len(sources) + len(targets))]
        query += (
            f"&sources={';'.join(numbers[: len(sources)])}&destinations={';'.join(numbers[len(sources) :])}"
        )
        return self._ask("table", sources.tolist() + targets.tolist(), query)

    def table(self, sources: Floats, targets: Floats) -> TableReply:
        return _parsed(self.ask_table(sources, targets), replies.osrm_table)

    def shape(self, ends: Floats) -> Floats:
        """Without ``continue_straight=false`` the route would not be the table's."""
        query = "overview=full&geometries=geojson&continue_straight=false"
        return _parsed(self._ask("route", ends.tolist(), query), replies.osrm_shape)

    def _ask(self, service: str, points: list[list[float]], query: str) -> Response:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        return self.connection.ask(f"{self.root}/{service}/v1/{self.profile}/{places}?{query}")


class Valhalla:
    name, block = "Valhalla", 50  # 2,500 pairs

    def __init__(self, connection: Connection) -> None:
        self.connection, self.root = connection, connection.path.removesuffix("/sources_to_targets")

    @staticmethod
    def wrote(reply: Any) -> bool:
        return isinstance(reply, dict) and ("sources_to_targets" in reply or "error_code" in reply)

    def ask_table(self, sources: Floats, targets: Floats) -> Response:
        return self._ask("sources_to_targets", sources=_locations(sources), targets=_locations(targets))

    def table(self, sources: Floats, targets: Floats) -> TableReply:
        return _parsed(self.ask_table(sources, targets), replies.valhalla_table)

    def shape(self, ends: Floats) -> Floats:
        response = self._ask("route", locations=_locations(ends), directions_type="none")
        return _parsed(response, replies.valhalla_shape)

    def _ask(self, service: str, **request: Any) -> Response:
        van = {"auto": {"height": VAN["maxheight"], "width": VAN["maxwidth"]}}
        body = {**request, "costing": "auto", "costing_options": van, "units": "kilometers"}
        return self.connection.ask(f"{self.root}/{service}", body)


Engine = Osrm | Valhalla
ENGINES: dict[str, type[Osrm] | type[Valhalla]] = {"OSRM": Osrm, "Valhalla": Valhalla}


def recognise(url: str, place: Floats) -> Engine:
    """The engine that answers, be it with an error, when asked for the smallest table."""
    connection = Connection(url)
    for kind in ENGINES.values():
        response = (engine := kind(connection)).ask_table(place[None], place[None])
        if engine.wrote(response.reply):
            return engine
    raise InputError(f"answers neither as OSRM nor as Valhalla does (HTTP status {response.status})")


def _locations(points: Floats) -> list[dict[str, float]]:
    return [{"lat": lat, "lon": lon} for lon, lat in points.tolist()]


def _parsed(response: Response, parse: Callable[[Any], _T]) -> _T:
    status, reply = response
    words = replies.refusal(reply)
    if words or status != 200:
        code = reply.get("error_code", reply.get("code")) if words else None
        kind = (
            TooBig if code in _TOO_BIG or status in (413, 414) else NoWay if code in _NO_WAY else InputError
        )
        raise kind(f"answered with {words or f'HTTP status {status}'}")
    try:
        return parse(reply)
    except InputError as error:
        raise error.within("its reply") from None
