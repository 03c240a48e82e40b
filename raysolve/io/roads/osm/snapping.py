"""Where on the roads each place is served."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from raysolve.io.roads.globe import Flags, Floats, Integers, apart_m, between, in_space
from raysolve.io.roads.osm.streets import LONGEST_SEGMENT_M, Streets
from raysolve.io.roads.osm.tags import PRIVATE
from raysolve.io.roads.osm.turns import Turns
from raysolve.io.roads.ways import WALK_M
from raysolve.model.errors import InputError

_AT_POINT_M = 0.5  # a spot this near to a junction is on every road that meets there
_PRIVATE_M = 30.0  # a private road must be this much nearer than any other: it may be a neighbour's


class Spots(NamedTuple):
    """For each place, the nearest spot on a road that a depot can be reached from and back."""

    points: Floats
    moved_m: Floats
    nearest_m: Floats  # to any road at all
    nearest_step: Integers
    step: Integers
    share: Floats  # of the way along that step


class Anchors(NamedTuple):
    """Each way of passing a place: a link, and a position on it in steps from the map's first."""

    place: Integers
    link: Integers
    position: Floats


def step_parts(streets: Streets, turns: Turns) -> Integers:
    """The part of the network that each step is in, or -1."""
    part = np.full(len(streets.link_first) - 1, -1)
    np.maximum.at(part, turns.state_link, turns.state_part)
    return part[streets.step_link]


def snap(streets: Streets, turns: Turns, places: Floats, depots: int) -> tuple[Spots, Anchors]:
    """Find where each place is served.

    The first ``depots`` places are the depots. Each chooses the largest connected part of the roads within
    walking distance, and all places are put on the chosen parts.
    """
    part, stopping = step_parts(streets, turns), ~streets.way_no_stopping[streets.step_way]
    if not (stopping & (part >= 0)).any():
        raise InputError("has no roads near these places that a van can drive there and back")
    size_m = np.bincount(part[part >= 0], streets.segment_m[streets.step_segment[part >= 0]])
    nearest_step, _, nearest_m = _Finder(streets, stopping).nearest(places)
    circular = _Finder(streets, stopping & (part >= 0))
    chosen = [
        max(np.unique(part[circular.within(depot, metres + WALK_M)]), key=size_m.__getitem__)
        for depot, metres in zip(places[:depots], circular.nearest(places[:depots])[2], strict=True)
    ]
    step, share = _nearest_public_first(streets, stopping & np.isin(part, chosen), places)
    tails, heads = streets.points[streets.step_ends[step].T]
    points = between(tails, heads, share)
    spots = Spots(points, apart_m(places, points), nearest_m, nearest_step, step, share)
    return spots, _anchors(streets, spots)


def _nearest_public_first(streets: Streets, among: Flags, places: Floats) -> tuple[Integers, Floats]:
    """For each place, the step on which it is served and the share of the way along it."""
    step, share, metres = _Finder(streets, among).nearest(places)
    private = streets.way_access[streets.step_way] == PRIVATE
    if private[step].any() and (among & ~private).any():
        public_step, public_share, public_m = _Finder(streets, among & ~private).nearest(places)
        near = public_m < metres + _PRIVATE_M
        step, share = np.where(near, public_step, step), np.where(near, public_share, share)
    return step, share


class _Finder:
    """Finds the nearest of some steps to a place."""

    def __init__(self, streets: Streets, among: Flags) -> None:
        self.streets, self.steps, self.space = streets, np.flatnonzero(among), in_space(streets.points)
        tails, heads = streets.step_ends[self.steps].T
        self.tree = KDTree((self.space[tails] + self.space[heads]) / 2, balanced_tree=False)

    def nearest(self, places: Floats) -> tuple[Integers, Floats, Floats]:
        """For each place: the step, the share of the way along it, and the metres to it."""
        found = []
        for place, metres in zip(in_space(places), self.tree.query(in_space(places))[0], strict=True):
            rows = self.tree.query_ball_point(place, metres + LONGEST_SEGMENT_M / 2, return_sorted=True)
            steps = self.steps[rows]
            shares, gaps = self._project(place, steps)
            found.append((steps[best := gaps.argmin()], shares[best], gaps[best]))
        step, share, gap = map(np.array, zip(*found, strict=True))
        return step, share, gap

    def _project(self, place: Floats, steps: Integers) -> tuple[Floats, Floats]:
        tails, heads = self.space[self.streets.step_ends[steps].T]
        along, offset = heads - tails, place - tails
        shares = np.clip((offset * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
        return shares, np.linalg.norm(offset - along * shares[:, None], axis=1)

    def within(self, place: Floats, metres: float) -> Integers:
        """The steps about as near as this."""
        return self.steps[
            self.tree.query_ball_point(in_space(place[None])[0], metres + LONGEST_SEGMENT_M / 2)
        ]


def _anchors(streets: Streets, spots: Spots) -> Anchors:
    """The anchors of each spot: a van may arrive and leave in any direction that the road allows."""
    tail, head = streets.step_ends.T
    wanted = np.flatnonzero(np.isin(streets.step_ends, streets.step_ends[spots.step]).any(axis=1))
    touching: dict[int, list[int]] = {}
    for step in wanted.tolist():
        for point in (tail[step], head[step]):
            touching.setdefault(point, []).append(step)
    found = []
    for place, (step, share) in enumerate(zip(spots.step, spots.share, strict=True)):
        segment = streets.step_segment[step]
        if min(share, 1 - share) * streets.segment_m[segment] < _AT_POINT_M:
            point = tail[step] if share < 0.5 else head[step]
            found += [(place, other, other + float(head[other] == point)) for other in touching[point]]
        else:
            twins = [other for other in touching[tail[step]] if streets.step_segment[other] == segment]
            found += [(place, other, other + (share if other == step else 1 - share)) for other in twins]
    places, steps, positions = map(np.array, zip(*found, strict=True))
    return Anchors(places, streets.step_link[steps], positions)
