"""The ways between an instance's places, asked of a server in blocks."""

import re
from itertools import product

import numpy as np

from raysolve.io.messages import Progress
from raysolve.io.roads.globe import Floats, Integers, apart_m, positions
from raysolve.io.roads.replies import TableReply
from raysolve.io.roads.servers.engines import Engine, NoWay, TooBig, recognise
from raysolve.io.roads.source import ServerSource
from raysolve.io.roads.stops import REACH_M, Ways
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance

_SECRETS = re.compile(r"(?<=//).*(?=@)|(?<=\?).*")  # of an address that is refused for them
_REFUSALS = 200  # borne in all, and ten more for each place


def server_ways(instance: Instance, url: str) -> tuple[Ways, ServerSource]:
    places = positions(instance.places)
    distinct: dict[tuple[float, ...], int] = {}
    row = [distinct.setdefault(tuple(place), len(distinct)) for place in places.tolist()]
    try:
        table = _Table(recognise(url, places[0]), np.array(list(distinct)))
        table.fill()
    except InputError as error:
        raise error.within(_SECRETS.sub("...", url)) from None
    pairs, moved_m = np.ix_(row, row), table.moved_m[row]
    ways = Ways(table.km[pairs], table.seconds[pairs], table.spots[row], moved_m, moved_m)
    return ways, ServerSource(url, table.engine.name)


class _Table:
    """A block that the server refuses is halved, down to the place or the pair that it objects to."""

    def __init__(self, engine: Engine, places: Floats) -> None:
        self.engine, self.places, self.side = engine, places, engine.block
        self.km, self.seconds = np.full((2, len(places), len(places)), np.inf)
        self.spots, self.moved_m = places.copy(), np.zeros(len(places))
        self.refusals_left = _REFUSALS + 10 * len(places)

    def fill(self) -> None:
        blocks = np.array_split(np.arange(len(self.places)), -(-len(self.places) // self.side))
        pairs = sorted(
            product(blocks, blocks), key=lambda pair: pair[0] is not pair[1]
        )  # lost places show first
        progress = Progress()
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
