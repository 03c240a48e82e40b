"""All the addresses of a day, looked up together, and what the planner is told of them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from raysolve.io.addresses.gazetteer import Gazetteer
from raysolve.io.addresses.geocoder import Geocoder
from raysolve.io.addresses.match import CHECK, HOUSE, NOT_FOUND, SEVERAL, Match, Point, point_text
from raysolve.io.messages import ProgressLog, length_text, located
from raysolve.io.roads.globe import Floats, apart_m
from raysolve.io.roads.osm.whole_map import load_map

_NEAR_M, _FARTHER = 15_000.0, 3.0  # one of several is taken if it is near the day, and the next much farther
_STRAY_M = 100_000.0  # a house this far from every other place is doubted


def look_up(
    addresses: Sequence[str], known: Sequence[Point], map_file: str | None, geocoder: str | None
) -> dict[str, Match]:
    """A match for each address. ``known`` are the day's other places. A geocoder comes before the map."""
    matches, progress = dict[str, Match](), ProgressLog()
    for find in _sources(known, map_file, geocoder, progress):
        wanted = [a for a in dict.fromkeys(addresses) if a not in matches or matches[a].kind == NOT_FOUND]
        for done, address in enumerate(wanted, 1):
            if (match := find(address)).kind != NOT_FOUND or address not in matches:
                matches[address] = match
            progress.show(f"Looking up addresses: {done:,} of {len(wanted):,}")
        if all(match.kind != NOT_FOUND for match in matches.values()):
            break
    day = np.array([*known, *(match.point for match in matches.values() if match.point)]).reshape(-1, 2)
    return {address: _in_the_day(match, day) for address, match in matches.items()}


def _sources(
    known: Sequence[Point], map_file: str | None, geocoder: str | None, progress: ProgressLog
) -> Iterator[Callable[[str], Match]]:
    if geocoder:
        yield Geocoder(geocoder, known[0] if known else None).find
    if map_file:
        with located(map_file):
            table = load_map(map_file, progress).addresses
        yield Gazetteer(table).find


def _in_the_day(match: Match, day: Floats) -> Match:
    """The match, judged by where the day's other places are."""
    if match.candidates:
        return _chosen(match.candidates, day)
    if match.kind == HOUSE and len(day) > 2:
        metres = np.partition(apart_m(day, np.array([match.point])), 1)[1]
        if metres > _STRAY_M:
            return match._replace(kind=CHECK, found=f"{match.found}; {length_text(metres)} from all others")
    return match


def _chosen(candidates: Sequence[tuple[str, Point]], day: Floats) -> Match:
    metres = [apart_m(day, np.array([point])).min(initial=np.inf) for _, point in candidates]
    (first_m, (found, point)), (second_m, _), *_ = ranked = sorted(zip(metres, candidates, strict=True))
    if first_m <= _NEAR_M and second_m > max(_NEAR_M, _FARTHER * first_m):
        return Match(SEVERAL, f"took {found}, the only one of {len(ranked):,} near the other places", point)
    nearest = [f"{found} at {point_text(point)}" for _, (found, point) in ranked[:3]]
    return Match(SEVERAL, "; or ".join(nearest + [f"{len(ranked) - 3:,} more"] * (len(ranked) > 3)))
