"""Turn restrictions, as the runs of links that may not be driven in a row."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from raysolve.io.roads.globe import Floats, Integers
from raysolve.io.roads.osm.extract import Restriction
from raysolve.io.roads.osm.streets import Streets

Run = tuple[int, ...]
_MAX_LINKS = 200  # looked at in following one restriction
_NAMED_ANGLES = {"left_turn": 90, "right_turn": -90, "straight_on": 0}


class Links:
    """What is looked up about links: their ends, ways and headings."""

    def __init__(self, streets: Streets) -> None:
        first, last = streets.link_first[:-1], streets.link_first[1:] - 1
        self.tail, self.head = streets.step_ends[first, 0], streets.step_ends[last, 1]
        self.way = streets.step_way[first]
        self._first_segment, self._last_segment = streets.step_segment[first], streets.step_segment[last]
        self._first_heading, self._last_heading = _headings(streets, first), _headings(streets, last)
        self.by_tail = np.argsort(self.tail, kind="stable")
        self.first_leaving = np.searchsorted(self.tail[self.by_tail], np.arange(len(streets.points) + 1))

    def after(self, link: int) -> list[int]:
        point = self.head[link]
        return self.by_tail[self.first_leaving[point] : self.first_leaving[point + 1]].tolist()

    def reverses(self, before: Integers | int, after: Integers | int) -> np.ndarray:
        return self._last_segment[before] == self._first_segment[after]

    def angle(self, before: Integers | int, after: Integers | int) -> Floats:
        """Degrees to the left."""
        return (self._first_heading[after] - self._last_heading[before] + 180) % 360 - 180


def forbidden_runs(streets: Streets, links: Links, restrictions: Sequence[Restriction]) -> set[Run]:
    """A restriction whose members do not join up, or are not roads here, forbids nothing."""
    way_id, of_way = streets.way_ids[links.way], defaultdict(list)
    for link in np.flatnonzero(np.isin(way_id, [rule.from_way for rule in restrictions])).tolist():
        of_way[int(way_id[link])].append(link)
    forbidden: set[Run] = set()
    for rule in restrictions:
        if rule.via_node is None:
            runs = list(_through_ways(rule, of_way[rule.from_way], links, way_id))
        else:
            heads = streets.node_ids[links.head[of_way[rule.from_way]]]
            arriving = [of_way[rule.from_way][k] for k in np.flatnonzero(heads == rule.via_node)]
            runs = _through_node(rule, arriving, links, way_id)
        if rule.kind.startswith("no_"):
            forbidden.update(runs)
        else:
            allowed = {run[:size] for run in runs for size in range(1, len(run) + 1)}
            begun = allowed - set(runs)
            forbidden |= {(*run, link) for run in begun for link in links.after(run[-1])} - allowed
    return forbidden


def _through_node(rule: Restriction, arriving: list[int], links: Links, way_id: Integers) -> list[Run]:
    """Where a way runs on through the node, the restriction's name tells which turn is meant."""
    runs = [(link, onto) for link in arriving for onto in links.after(link) if way_id[onto] == rule.to_way]
    name = rule.kind.partition("_")[2]
    if name == "u_turn" and rule.from_way == rule.to_way:
        return [run for run in runs if links.reverses(*run)]
    if len(runs) > 1 and name in _NAMED_ANGLES:
        return [run for run in runs if abs(links.angle(*run) - _NAMED_ANGLES[name]) < 75]
    return list(runs)


def _through_ways(rule: Restriction, starts: list[int], links: Links, way_id: Integers) -> Iterator[Run]:
    unfinished: list[Run] = [(link,) for link in starts]
    for _ in range(len(starts) + _MAX_LINKS):
        if not unfinished:
            return
        run = unfinished.pop()
        for link in links.after(run[-1]):
            if link in run or links.reverses(run[-1], link):
                continue
            if way_id[link] == rule.to_way and {*way_id[list(run[1:])].tolist()} == {*rule.via_ways}:
                yield (*run, link)
            elif way_id[link] in rule.via_ways:
                unfinished.append((*run, link))


def _headings(streets: Streets, steps: Integers) -> Floats:
    tails, heads = streets.points[streets.step_ends[steps, 0]], streets.points[streets.step_ends[steps, 1]]
    east = ((heads[:, 0] - tails[:, 0] + 180) % 360 - 180) * np.cos(np.radians(tails[:, 1]))
    return np.degrees(np.arctan2(heads[:, 1] - tails[:, 1], east))
