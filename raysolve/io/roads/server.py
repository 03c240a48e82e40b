"""The ways between places from the user's own OSRM or Valhalla server, asked for in blocks."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any, TypeVar

import numpy as np

from raysolve.io.messages import ProgressLog
from raysolve.io.roads import replies
from raysolve.io.roads.connection import Connection, Response, without_secrets
from raysolve.io.roads.globe import Flags, Floats, Integers, apart_m, positions
from raysolve.io.roads.osm.tags import VAN
from raysolve.io.roads.replies import TableReply
from raysolve.io.roads.ways import REACH_M, ServerSource, Ways
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance

_REFUSALS = 200  # refused requests that are tolerated, plus ten for each place
_ROUTED = 20  # gaps in a place's row, and in its column, that are asked for as routes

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
        """Whether this reply is in OSRM's form."""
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

    def leg(self, ends: Floats) -> Floats:
        response = self._ask("route", ends.tolist(), "overview=false&continue_straight=false")
        return _parsed(response, replies.osrm_leg)

    def _ask(self, service: str, points: list[list[float]], query: str) -> Response:
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in points)
        return self.connection.ask(f"{self.root}/{service}/v1/{self.profile}/{places}?{query}")


class Valhalla:
    name, block = "Valhalla", 50  # 2,500 pairs

    def __init__(self, connection: Connection) -> None:
        self.connection, self.root = connection, connection.path.removesuffix("/sources_to_targets")

    @staticmethod
    def wrote(reply: Any) -> bool:
        """Whether this reply is in Valhalla's form."""
        return isinstance(reply, dict) and ("sources_to_targets" in reply or "error_code" in reply)

    def ask_table(self, sources: Floats, targets: Floats) -> Response:
        return self._ask("sources_to_targets", sources=_locations(sources), targets=_locations(targets))

    def table(self, sources: Floats, targets: Floats) -> TableReply:
        return _parsed(self.ask_table(sources, targets), replies.valhalla_table)

    def shape(self, ends: Floats) -> Floats:
        response = self._ask("route", locations=_locations(ends), directions_type="none")
        return _parsed(response, replies.valhalla_shape)

    def leg(self, ends: Floats) -> Floats:
        response = self._ask("route", locations=_locations(ends), directions_type="none")
        return _parsed(response, replies.valhalla_leg)

    def _ask(self, service: str, **request: Any) -> Response:
        van = {"auto": {key.removeprefix("max"): size for key, size in VAN.items()}}
        body = {**request, "costing": "auto", "costing_options": van, "units": "kilometers"}
        return self.connection.ask(f"{self.root}/{service}", body)


Engine = Osrm | Valhalla
ENGINES: dict[str, type[Osrm] | type[Valhalla]] = {"OSRM": Osrm, "Valhalla": Valhalla}


def _recognise(url: str, place: Floats) -> Engine:
    """The engine whose kind of reply comes back, even as an error, when the smallest table is asked for."""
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


def server_ways(instance: Instance, url: str) -> tuple[Ways, ServerSource]:
    places = positions(instance.places)
    distinct: dict[tuple[float, ...], int] = {}
    row = [distinct.setdefault(tuple(place), len(distinct)) for place in places.tolist()]
    try:
        table = _BlockMatrix(_recognise(url, places[0]), np.array(list(distinct)))
        table.fill()
        _Gaps(table, sorted(set(row[: len(instance.depots)]))).fill()
    except InputError as error:
        raise error.within(without_secrets(url)) from None
    pairs, moved_m = np.ix_(row, row), table.moved_m[row]
    ways = Ways(table.km[pairs], table.seconds[pairs], table.spots[row], moved_m, moved_m)
    return ways, ServerSource(url, table.engine.name)


class _BlockMatrix:
    """The matrix between places, filled block by block.

    A block that the server refuses is halved, down to the place or the pair that it objects to.
    """

    def __init__(self, engine: Engine, places: Floats) -> None:
        self.engine, self.places, self.side = engine, places, engine.block
        self.km, self.seconds = np.full((2, len(places), len(places)), np.inf)
        self.spots, self.moved_m = places.copy(), np.zeros(len(places))
        self.refusals_left = _REFUSALS + 10 * len(places)

    def fill(self) -> None:
        blocks = np.array_split(np.arange(len(self.places)), -(-len(self.places) // self.side))
        # The blocks on the diagonal come first: they show which places the server has no road for.
        pairs = sorted(product(blocks, blocks), key=lambda pair: pair[0] is not pair[1])
        progress = ProgressLog()
        for done, (rows, columns) in enumerate(pairs, 1):
            self._fill(rows, columns)
            progress.show(f"Asking {self.engine.name}: {done:,} of {len(pairs):,} blocks")
        np.fill_diagonal(self.km, 0)

    def _fill(self, rows: Integers, columns: Integers) -> None:
        rows, columns = rows[self.moved_m[rows] <= REACH_M], columns[self.moved_m[columns] <= REACH_M]
        if not (len(rows) and len(columns)):
            return
        if (longer := max(len(rows), len(columns))) <= self.side:
            try:
                return self._keep(rows, columns, self.engine.table(self.places[rows], self.places[columns]))
            except TooBig:
                if longer == 1:
                    raise
                self.side = (longer + 1) // 2
            except NoWay:
                self.refusals_left -= 1
                if self.refusals_left < 0:
                    raise
                if longer == 1:
                    self.moved_m[rows[rows == columns]] = np.inf
                    return
        (top, bottom), (left, right) = np.array_split(rows, 2), np.array_split(columns, 2)
        for quarter in ((top, left), (bottom, right), (top, right), (bottom, left)):
            self._fill(*quarter)

    def _keep(self, rows: Integers, columns: Integers, reply: TableReply) -> None:
        if reply.km.shape != (len(rows), len(columns)):
            raise InputError(f"sent a table of {reply.km.shape} when asked for {len(rows), len(columns)}")
        if reply.seconds is None:
            raise InputError("sent a table without durations")
        self.km[np.ix_(rows, columns)], self.seconds[np.ix_(rows, columns)] = reply.km, reply.seconds
        told = np.isfinite(reply.sources.lat)
        spots = np.column_stack([reply.sources.lon, reply.sources.lat])[told]
        self.spots[rows[told]] = spots
        self.moved_m[rows] = np.fmax(apart_m(self.places[rows], self.spots[rows]), reply.sources.moved_m)


class _Gaps:
    """Fills the cells that a server's table leaves empty although it knows a route.

    Valhalla's table gives up at roads for local traffic, and OSRM's has the odd negative length. Each place's
    gaps to the depots and to its nearest places are asked for as routes. Its other ways lead by those places.
    """

    def __init__(self, table: _BlockMatrix, depots: list[int]) -> None:
        self.table, self.depots, self.progress = table, depots, ProgressLog()
        self.asked = np.zeros(table.km.shape, bool)

    def fill(self) -> None:
        km, on_map = self.table.km, np.flatnonzero(self.table.moved_m <= REACH_M)
        for place, depot in product(on_map.tolist(), np.intersect1d(self.depots, on_map).tolist()):
            if np.isinf(km[self.depots, place]).all() or np.isinf(km[place, self.depots]).all():
                self._ask(depot, place)
                self._ask(place, depot)
        served = np.isfinite(km[self.depots]).any(axis=0) & np.isfinite(km[:, self.depots]).any(axis=1)
        gaps = np.isinf(km) & served & served[:, None]
        # A gap is put down to the one of its two places that has more of them.
        leaving = gaps & (gaps.sum(axis=1)[:, None] >= gaps.sum(axis=0))
        for origin, targets in self._by_distance(leaving):
            for target in targets[:_ROUTED]:
                self._ask(origin, target)
        for target, origins in self._by_distance((gaps & ~leaving).T):
            for origin in origins[:_ROUTED]:
                self._ask(origin, target)
        for origin, target in np.argwhere(gaps & ~self.asked):
            self._join(origin, target)

    def _by_distance(self, gaps: Flags) -> Iterator[tuple[int, Integers]]:
        """Each row that has gaps, with their columns: the nearest first."""
        places = self.table.places
        for row in np.flatnonzero(gaps.any(axis=1)).tolist():
            columns = np.flatnonzero(gaps[row])
            yield row, columns[np.argsort(apart_m(places[columns], places[row : row + 1]))]

    def _ask(self, origin: int, target: int) -> None:
        table, pair = self.table, (origin, target)
        if np.isinf(table.km[pair]) and not self.asked[pair]:
            self.asked[pair] = True
            with suppress(NoWay):
                table.km[pair], table.seconds[pair] = table.engine.leg(table.places[[origin, target]])
            self.progress.show(f"Asking {table.engine.name} for the ways that its table lacks")

    def _join(self, origin: int, target: int) -> None:
        """The fastest way by one other place."""
        km, seconds = self.table.km, self.table.seconds
        length, time = km[origin] + km[:, target], seconds[origin] + seconds[:, target]
        by = np.where(np.isfinite(length), time, np.inf).argmin()
        km[origin, target], seconds[origin, target] = length[by], time[by]
