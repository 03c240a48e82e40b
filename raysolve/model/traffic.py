"""Speed over the day."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from raysolve.model.errors import InputError
from raysolve.model.fields import Fields, to_minutes, to_number

MAX_BREAKPOINTS = 10_000
MAX_SPEED_KMH = 1_000.0
_CRAWL_KMH = 1e-9  # any slower, and a leg's time or energy could overflow


@dataclass(frozen=True)
class Profile:
    """Speed as a piecewise-linear function of clock time, constant outside its breakpoints.

    ``time`` takes minutes after midnight or ``"HH:MM"``, and holds minutes.
    """

    name: str
    time: Sequence[float]
    speed_kmh: Sequence[float]
    stops_per_km: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("name")
        fields.convert("time", lambda values: _each(values, to_minutes))
        fields.convert("speed_kmh", lambda values: _each(values, lambda v: to_number(v, 0, MAX_SPEED_KMH)))
        fields.number("stops_per_km", high=1000)
        fields.finish()
        fields.require(
            len(self.time) == len(self.speed_kmh),
            f"speed_kmh: has {len(self.speed_kmh)} values for {len(self.time)} times",
        )
        for number, (before, after) in enumerate(pairwise(self.time), 2):
            fields.require(after > before, f"time: value {number}: must be later than the one before")
        fields.require(self.speed_kmh[-1] >= _CRAWL_KMH, "speed_kmh: the last speed must be above 0")
        fields.finish()


def _each(values: Any, convert: Callable[[Any], float]) -> tuple[float, ...]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError("must be a list")
    values = list(values)
    if not 1 <= len(values) <= MAX_BREAKPOINTS:
        raise InputError(f"must have 1 to {MAX_BREAKPOINTS:,} values, not {len(values):,}")
    converted, problems = [], list[str]()
    for number, value in enumerate(values, 1):
        try:
            converted.append(convert(value))
        except InputError as error:
            problems += error.within(f"value {number}").problems
    if problems:
        raise InputError(*problems)
    return tuple(converted)
