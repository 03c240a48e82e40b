"""The graph that paths are sought in: its nodes are *states*, and its edges legal turns.

A state is a link being driven. The first states are the links themselves. Each further one is a link reached
along the beginning of a forbidden run, so that a restriction through several ways is remembered.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from raysolve.io.roads.globe import Floats, Integers, spans
from raysolve.io.roads.osm.extract import Restriction
from raysolve.io.roads.osm.restrictions import Links, Run, forbidden_runs
from raysolve.io.roads.osm.streets import Streets
from raysolve.model.errors import InputError

SHARPEST_TURN_S = 9.5  # half of it for a right angle
U_TURN_S = 20.0
U_TURN_RELUCTANCE_S = 600.0  # unless the road ends there
LOCAL_RELUCTANCE_S = 10_000.0  # on entering roads that are closed to through traffic
_TURNS_PER_LINK = 10  # real maps have about 3


class Turns(NamedTuple):
    state_link: Integers
    state_part: Integers  # states of one part can all reach each other; -1 where there is no way back
    before: Integers  # each turn's two states, sorted by this one
    after: Integers
    seconds: Floats
    reluctance_s: Floats  # counts in choosing a way, but takes no time


def build_turns(streets: Streets, restrictions: Sequence[Restriction]) -> Turns:
    links = Links(streets)
    forbidden = forbidden_runs(streets, links, restrictions)
    begun = sorted({run[:size] for run in forbidden for size in range(2, len(run))})
    state_link = np.concatenate([np.arange(len(links.way)), [run[-1] for run in begun]]).astype(np.int64)
    before, onto = _adjoining(links, state_link)
    after = _next_states(before, onto, len(links.way), begun, forbidden)
    link = state_link[before]
    point, back = links.head[link], links.reverses(link, onto)
    barrier, junction = np.isinf(streets.delay_s[point]), streets.degree[point] > 2
    onward = (after >= 0) & ~back & ~barrier
    dead_end = np.bincount(before[onward], minlength=len(state_link))[before] == 0
    local = streets.way_local[links.way[onto]] & ~streets.way_local[links.way[link]]
    sharpness = 1 / (1 + np.exp((90 - np.abs(links.angle(link, onto))) / 14))
    seconds = np.where(back, U_TURN_S, streets.delay_s[point]) + SHARPEST_TURN_S * sharpness * (
        junction | back
    )
    reluctance = LOCAL_RELUCTANCE_S * local + U_TURN_RELUCTANCE_S * (back & ~dead_end)
    legal = onward | ((after >= 0) & back)
    before, after = before[legal], after[legal]
    parts = _parts(before, after, len(state_link))
    return Turns(state_link, parts, before, after, seconds[legal], reluctance[legal])


def _adjoining(links: Links, state_link: Integers) -> tuple[Integers, Integers]:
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
    graph = csr_array(
        (np.ones(len(before)), (before.astype(np.int32), after.astype(np.int32))), (states, states)
    )
    _, part = connected_components(graph, connection="strong")
    circular = np.isin(part, part[before[part[before] == part[after]]])
    return np.where(circular, part, -1).astype(np.int64)
