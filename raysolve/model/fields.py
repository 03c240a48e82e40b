"""Checks that the frozen model classes run on their own fields."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from raysolve.model.errors import InputError

MAX_MAGNITUDE = 1e12  # keeps every product in the kernels finite
MAX_NAMES = 1_000  # in a list of skills or depots
MAX_MEASURES = 100
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def to_number(value: Any, low: float = 0.0, high: float = MAX_MAGNITUDE) -> float:
    """``value`` as a finite float within the bounds, or an InputError with the cause."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {value!r:.60}")
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"must be a finite number, not {value}")
    if value < low:
        raise InputError(f"must be at least {low:g}, not {value!s:.60}")
    if not value <= high:
        raise InputError(f"must be at most {high:g}, not {value!s:.60}")
    return float(value)


def to_minutes(clock: Any) -> float:
    """Minutes after midnight from ``"HH:MM"``, ``"HH:MM:SS"`` or a number of minutes."""
    if not isinstance(clock, str):
        return to_number(clock)
    if not (match := _CLOCK.fullmatch(clock.strip())):
        raise InputError(f'must be "HH:MM", "HH:MM:SS" or a number of minutes, not {clock!r:.60}')
    return int(match[1]) * 60 + int(match[2]) + float(match[3] or 0) / 60


def clock_text(minutes: float) -> str:
    """``HH:MM``, with seconds where there are any. Hours run past 24 on the following days."""
    hours, seconds = divmod(round(minutes * 60), 3600)
    return f"{hours:02d}:{seconds // 60:02d}" + (f":{seconds % 60:02d}" if seconds % 60 else "")


def duration_text(minutes: float) -> str:
    """Such as ``45 min``, ``2 h`` or ``8 h 05 min``."""
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return f"{rest} min"
    return f"{hours} h {rest:02d} min" if rest else f"{hours} h"


class Fields:
    """Normalises the fields of a frozen dataclass in place, and reports all their problems at once."""

    def __init__(self, owner: object) -> None:
        self.owner = owner
        self.problems: list[str] = []

    def set(self, name: str, value: Any) -> None:
        object.__setattr__(self.owner, name, value)

    def convert(self, name: str, converter: Any, *, optional: bool = False) -> None:
        value = getattr(self.owner, name)
        if value is None and optional:
            return
        try:
            self.set(name, converter(value))
        except InputError as error:
            self.problems += error.within(name).problems

    def number(
        self, name: str, low: float = 0.0, high: float = MAX_MAGNITUDE, *, optional: bool = False
    ) -> None:
        self.convert(name, lambda value: to_number(value, low, high), optional=optional)

    def whole(self, name: str, low: int = 0, *, optional: bool = False) -> None:
        self.convert(name, lambda value: to_whole(value, low), optional=optional)

    def clock(self, name: str) -> None:
        self.convert(name, to_minutes, optional=True)

    def window(self) -> None:
        """Convert ``earliest``, and require that it is not after ``latest``, which is already converted."""
        self.clock("earliest")
        opens, closes = (getattr(self.owner, name) for name in ("earliest", "latest"))
        if isinstance(opens, float) and isinstance(closes, float) and 0 <= closes < opens <= MAX_MAGNITUDE:
            self.problems.append(
                f"latest: the window closes at {clock_text(closes)}, before it opens at {clock_text(opens)}"
            )

    def text(self, name: str) -> None:
        self.convert(name, to_text)

    def require(self, condition: object, problem: str) -> None:
        if not condition:
            self.problems.append(problem)

    def finish(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def to_text(value: Any) -> str:
    """A name or an id. Whole numbers are taken as their digits."""
    if isinstance(value, bool) or not (isinstance(value, str) or hasattr(value, "__index__")):
        raise InputError(f"must be text, not {value!r:.60}")
    if not str(value).strip():
        raise InputError("must not be blank")
    return str(value)


def to_whole(value: Any, low: int) -> int:
    if to_number(value, low, 2**63) != int(value) and not hasattr(value, "__index__"):
        raise InputError(f"must be a whole number, not {value}")
    return int(value)


def to_names(values: Any) -> tuple[str, ...]:
    """A list of names or ids, each once."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"must be a list of names, not {values!r:.60}")
    if len(names := tuple(dict.fromkeys(map(to_text, values)))) > MAX_NAMES:
        raise InputError(f"has {len(names):,} entries, over the limit of {MAX_NAMES:,}")
    return names


def to_amounts(values: Any) -> dict[str, float]:
    """Amounts by measure, other than weight."""
    if not isinstance(values, Mapping):
        raise InputError(f'must give amounts by measure, such as {{"m3": 0.4}}, not {values!r:.60}')
    if len(values) > MAX_MEASURES:
        raise InputError(f"has {len(values):,} measures, over the limit of {MAX_MEASURES}")
    if "kg" in values:
        raise InputError("'kg': weight has keys of its own, which end in _kg")
    amounts = {}
    for measure, amount in values.items():
        try:
            amounts[to_text(measure)] = to_number(amount)
        except InputError as error:
            raise error.within(f"{measure!r:.60}") from None
    return amounts


def to_tuple_of(items: Any, kind: type, fewest: int, most: int) -> tuple[Any, ...]:
    items = tuple(items) if isinstance(items, Iterable) else (items,)
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"must be a list of {kind.__name__}")
    if not fewest <= len(items) <= most:
        raise InputError(f"must have {fewest} to {most:,} entries, not {len(items):,}")
    return items
