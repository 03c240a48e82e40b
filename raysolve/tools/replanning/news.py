"""What a planner reports during a day, checked."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from raysolve.model.errors import InputError
from raysolve.model.fields import Fields, clock_text, to_minutes, to_number, to_text, to_whole
from raysolve.model.plan import Plan
from raysolve.model.replanning import Replanning

_LONGEST_DELAY_MIN = 7 * 24 * 60


@dataclass(frozen=True)
class News:
    """What is known at ``at``. Routes go by their numbers; ``late`` is in minutes, ``charge`` in percent."""

    at: float
    cancel: tuple[str, ...] = ()
    lost: tuple[int, ...] = ()
    late: Mapping[int, float] = field(default_factory=dict)
    charge: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.convert("at", to_minutes)
        fields.convert("cancel", lambda names: _each(names, to_text))
        fields.convert("lost", lambda numbers: _each(numbers, lambda number: to_whole(number, 1)))
        fields.convert("late", lambda values: _by_route(values, _LONGEST_DELAY_MIN))
        fields.convert("charge", lambda values: _by_route(values, 100))
        fields.finish()

    def require_fits(self, plan: Plan, earlier: Replanning) -> None:
        numbers, problems = plan.numbers, []
        if self.at < earlier.at_min:
            last = f"{clock_text(earlier.at_min)}, when this plan was replanned"
            problems.append(f"at: {clock_text(self.at)} is before {last}")
        for name in ("lost", "late", "charge"):
            for number in getattr(self, name):
                if number not in numbers:
                    known = ", ".join(map(str, numbers[:30])) or "none"
                    problems.append(f"{name}: the plan has no route {number}; it has {known}")
                elif name != "lost" and number in self.lost:
                    problems.append(f"{name}: route {number} is given as lost too")
                elif name != "lost" and number in earlier.lost:
                    problems.append(f"{name}: route {number} was lost earlier in the day")
        if problems:
            raise InputError(*problems)


def _each(values: Any, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return tuple(dict.fromkeys(map(convert, values if several else [values])))


def _by_route(values: Any, highest: float) -> dict[int, float]:
    if not isinstance(values, Mapping):
        raise InputError(f"must map route numbers to figures, not {values!r:.60}")
    return {to_whole(number, 1): to_number(value, 0, highest) for number, value in values.items()}
