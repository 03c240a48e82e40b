"""Numbered pins on a map, moved aside where they would cover each other."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from raysolve.io.formats.export.journey import Point

HEIGHT = 17  # pixels, for text of 11
_CHARACTER_WIDTH = 7.2
_GAP = 1.0
_RING_STEP = 9


class Pin(NamedTuple):
    """A label centred on ``x``, ``y``. ``anchor`` is the place that it marks."""

    text: str
    x: float
    y: float
    width: float
    anchor: Point

    @property
    def centre(self) -> Point:
        return self.x, self.y

    @property
    def moved(self) -> bool:
        return self.centre != self.anchor

    def covers(self, x: float, y: float, width: float) -> bool:
        return abs(x - self.x) < (width + self.width) / 2 + _GAP and abs(y - self.y) < HEIGHT + _GAP


def number_labels(stops: Iterable[tuple[int, Point]]) -> list[tuple[str, Point]]:
    """Stops that follow each other at one spot share a label: 4-6."""
    labels = []
    for point, group in groupby(stops, key=lambda stop: stop[1]):
        first, *rest = (number for number, _ in group)
        labels.append((f"{first}-{rest[-1]}" if rest else str(first), point))
    return labels


def place_pins(
    labels: Sequence[tuple[str, Point]], size: tuple[float, float], keep_clear: Iterable[Point] = ()
) -> list[Pin]:
    """A pin for each label, in order. One for which the map has no room left is left out."""
    taken = [Pin("", *point, HEIGHT, point) for point in keep_clear]
    pins: dict[int, Pin] = {}
    for reach in (0.0, math.hypot(*size)):  # first all that can stay on their place, then the rest
        for k, (text, anchor) in enumerate(labels):
            if k not in pins and (pin := _nearest_free(text, anchor, reach, size, taken)):
                pins[k] = pin
                taken.append(pin)
    return [pins[k] for k in sorted(pins)]


def _nearest_free(
    text: str, anchor: Point, reach: float, size: tuple[float, float], taken: list[Pin]
) -> Pin | None:
    width = round(max(HEIGHT, _CHARACTER_WIDTH * len(text) + 5), 1)
    for x, y in _rings(anchor, reach):
        inside = width / 2 <= x <= size[0] - width / 2 and HEIGHT / 2 <= y <= size[1] - HEIGHT / 2
        if inside and not any(pin.covers(x, y, width) for pin in taken):
            return Pin(text, x, y, width, anchor)
    return None


def _rings(centre: Point, reach: float) -> Iterator[Point]:
    yield centre
    for radius in range(2 * _RING_STEP, int(reach), _RING_STEP):
        spots = round(math.tau * radius / _RING_STEP)
        for angle in (math.tau * k / spots for k in range(spots)):
            yield (
                round(centre[0] + radius * math.cos(angle), 1),
                round(centre[1] - radius * math.sin(angle), 1),
            )
