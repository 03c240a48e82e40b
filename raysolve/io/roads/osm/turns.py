"""The graph that paths are sought in: its nodes are *states*, and its edges legal turns.

A state is a link being driven. The first states are the links themselves. Each further one is a link reached
along the beginning of a forbidden run, so that a restriction through several ways is remembered.
A *run* is a sequence of links, and a turn restriction forbids some runs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from raysolve.io.roads.globe import Floats, Integers, spans
from raysolve.io.roads.osm.extract import Restriction
from raysolve.io.roads.osm.streets import Streets
from raysolve.model.errors import InputError

Run = tuple[int, ...]
_MAX_LINKS = 200  # looked at in following one restriction
_NAMED_ANGLES = {"left_turn": 90, "right_turn": -90, "straight_on": 0}

SHARPEST_TURN_S = 9.5  # half of it for a right angle
U_TURN_S = 20.0
U_TURN_RELUCTANCE_S = 600.0  # unless the road ends there
LOCAL_RELUCTANCE_S = 10_000.0  # on entering a road or a gate for local traffic; twice this if it is private
_TURNS_PER_LINK = 10  # real maps have about 3


class _Links:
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


def _forbidden_runs(streets: Streets, links: _Links, restrictions: Sequence[Restriction]) -> set[Run]:
    """The runs that the restrictions forbid. One whose members do not join up here forbids nothing."""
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


def _through_node(rule: Restriction, arriving: list[int], links: _Links, way_id: Integers) -> list[Run]:
    """The turns that a restriction means. Where a way runs on through the node, its name tells which."""
    runs = [(link, onto) for link in arriving for onto in links.after(link) if way_id[onto] == rule.to_way]
    name = rule.kind.partition("_")[2]
    if name == "u_turn" and rule.from_way == rule.to_way:
        return [run for run in runs if links.reverses(*run)]
    if len(runs) > 1 and name in _NAMED_ANGLES:
        return [run for run in runs if abs(links.angle(*run) - _NAMED_ANGLES[name]) < 75]
    return list(runs)


def _through_ways(rule: Restriction, starts: list[int], links: _Links, way_id: Integers) -> Iterator[Run]:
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


class Turns(NamedTuple):
    state_link: Integers
    state_part: Integers  # states of one part can all reach each other; -1 where there is no way back
    before: Integers  # each turn's two states, sorted by this one
    after: Integers
    seconds: Floats
    reluctance_s: Floats  # counts in choosing a way, but takes no time


def build_turns(streets: Streets, restrictions: Sequence[Restriction]) -> Turns:
    links = _Links(streets)
    forbidden = _forbidden_runs(streets, links, restrictions)
    begun = sorted({run[:size] for run in forbidden for size in range(2, len(run))})
    state_link = np.concatenate([np.arange(len(links.way)), [run[-1] for run in begun]]).astype(np.int64)
    before, onto = _adjoining(links, state_link)
    after = _next_states(before, onto, len(links.way), begun, forbidden)
    link = state_link[before]
    point, back = links.head[link], links.reverses(link, onto)
    barrier, junction = np.isinf(streets.delay_s[point]), streets.degree[point] > 2
    onward = (after >= 0) & ~back & ~barrier
    dead_end = np.bincount(before[onward], minlength=len(state_link))[before] == 0
    entering = streets.way_access[links.way[onto]] - streets.way_access[links.way[link]]
    local = np.maximum(entering, streets.point_access[point] * ~back)
    sharpness = 1 / (1 + np.exp((90 - np.abs(links.angle(link, onto))) / 14))
    seconds = np.where(back, U_TURN_S, streets.delay_s[point]) + SHARPEST_TURN_S * sharpness * (
        junction | back
    )
    reluctance = LOCAL_RELUCTANCE_S * local + U_TURN_RELUCTANCE_S * (back & ~dead_end)
    legal = onward | ((after >= 0) & back)
    before, after = before[legal], after[legal]
    parts = _parts(before, after, len(state_link))
    return Turns(state_link, parts, before, after, seconds[legal], reluctance[legal])


def _adjoining(links: _Links, state_link: Integers) -> tuple[Integers, Integers]:
    """Each state with each link that leaves its end."""
    first = links.first_leaving[links.head[state_link]]
    counts = links.first_leaving[links.head[state_link] + 1] - first
    if counts.sum() > _TURNS_PER_LINK * len(links.way) + 100_000:
        raise InputError("is not a map of real roads: thousands of them meet in one point")
    before, rank = spans(first, counts)
    return before, links.by_tail[rank]


def _next_states(
    before: Integers, onto: Integers, links: int, begun: list[Run], forbidden: set[Run]
) -> Integers:
    """The state that each turn leads to, or -1: Aho and Corasick's automaton over the forbidden runs."""
    state_of, after = {run: links + number for number, run in enumerate(begun)}, onto.copy()
    for turn in np.flatnonzero(np.isin(before, [run[0] for run in forbidden]) | (before >= links)).tolist():
        state = int(before[turn])
        run = (*((state,) if state < links else begun[state - links]), int(onto[turn]))
        endings = [run[start:] for start in range(len(run) - 1)]
        if forbidden.isdisjoint(endings):
            after[turn] = next((state_of[ending] for ending in endings if ending in state_of), run[-1])
        else:
            after[turn] = -1
    return after


def _parts(before: Integers, after: Integers, states: int) -> Integers:
    """Each state's strongly connected component, or -1 for a state that no way leads back to."""
    graph = csr_array(
        (np.ones(len(before)), (before.astype(np.int32), after.astype(np.int32))), (states, states)
    )
    _, part = connected_components(graph, connection="strong")
    circular = np.isin(part, part[before[part[before] == part[after]]])
    return np.where(circular, part, -1).astype(np.int64)
