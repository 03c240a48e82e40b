"""Axes for the page's SVG charts: values in, pixels and round ticks out."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from raysolve.io.report.labels import figure

_CLOCK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is this large."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least * (1 - 1e-9))


class Tick(NamedTuple):
    pixel: float
    label: str


@dataclass(frozen=True)
class Axis:
    """Puts ``low`` to ``high`` on the pixels ``first`` to ``last``, with a tick at every ``step``."""

    low: float
    high: float
    step: float
    first: float
    last: float
    clock: Callable[[float], str] | None = None

    @classmethod
    def over(
        cls,
        values: Iterable[float],
        pixels: tuple[float, float],
        *,
        ticks: int = 4,
        clock: Callable[[float], str] | None = None,
    ) -> "Axis":
        """Spans the values, widened to whole steps. With ``clock`` they are minutes, labelled by it."""
        known = list(values)
        low, high = min(known), max(known)
        if high - low <= 1e-9 * max(abs(high), 1.0):
            high = low + max(1.0, abs(low) / 100)
        rough = (high - low) / ticks
        step = next((step for step in _CLOCK_STEPS_MIN if clock and step >= rough), round_step(rough))
        low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
        return cls(low, high, step, *pixels, clock)

    def __call__(self, value: float) -> float:
        return round(self.first + (value - self.low) / (self.high - self.low) * (self.last - self.first), 1)

    @property
    def ticks(self) -> list[Tick]:
        values = [self.low + k * self.step for k in range(round((self.high - self.low) / self.step) + 1)]
        return [Tick(self(value), self.clock(value) if self.clock else figure(value, 9)) for value in values]


def polyline(pixels: Iterable[tuple[float, float]]) -> str:
    """The ``points`` attribute of an SVG line."""
    return " ".join(f"{x:g},{y:g}" for x, y in pixels)
