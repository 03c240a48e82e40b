"""What looking up one address gives."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

Point = tuple[float, float]  # longitude and latitude
HOUSE, CHECK, STREET_ONLY = "house", "house, to be checked", "street only"
SEVERAL, NOT_FOUND, GIVEN = "several candidates", "not found", "given"
KINDS = (NOT_FOUND, SEVERAL, STREET_ONLY, CHECK, HOUSE, GIVEN)  # the most doubtful first
DOUBTFUL = KINDS[:4]


class Match(NamedTuple):
    """``found`` says what was found, in words. Without a ``point``, the address cannot be planned on."""

    kind: str
    found: str = ""
    point: Point | None = None
    candidates: tuple[tuple[str, Point], ...] = ()  # where there are several, far apart


def point_text(point: Point) -> str:
    return f"{point[1]:.5f}, {point[0]:.5f}"


def tally(matches: Iterable[Match]) -> str:
    """Such as ``House: 12; not found: 1``."""
    counts = Counter(match.kind for match in matches)
    return "; ".join(f"{kind}: {counts[kind]:,}" for kind in KINDS[::-1] if counts[kind]).capitalize()
