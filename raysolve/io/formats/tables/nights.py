"""Work that runs past midnight. Times count on from the first day, so 02:00 the next morning is 26:00."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from raysolve.model.vehicle import Break, Vehicle

DAY_MIN = 24 * 60
NOON_MIN = 12 * 60
EVENING_MIN = 16 * 60  # work that starts this late may be a night's
DAWN_MIN = 6 * 60
COUNTED_ON = "Times after midnight belong to the same night and count on from 24:00: 02:00 is 26:00."
Span = tuple[float, float]  # minutes after midnight, infinite at an open end


class Night:
    """Decides which times without a date lie after midnight, from when the vehicles leave.

    A time does if it is over before any vehicle leaves, and comes round within 12 hours of a start.
    """

    def __init__(self, starts: Iterable[float] = ()) -> None:
        self.starts = sorted(starts)
        self.counted_on = False

    @property
    def begins_in_evening(self) -> bool:
        return bool(self.starts) and self.starts[0] >= EVENING_MIN

    def spans(self, opens: float, closes: float) -> list[Span]:
        """When a window, as it is written, is open during the work. One that runs backwards stays so."""
        if self.begins_in_evening and opens == 0 and DAY_MIN - 1 <= closes <= DAY_MIN:
            return [(-math.inf, math.inf)]
        if closes < opens <= DAY_MIN and (closes == 0 or (closes <= NOON_MIN and opens >= EVENING_MIN)):
            self.counted_on = True
            this_morning = [(0.0, closes)] if self.starts and self.starts[0] < closes else []
            return [*this_morning, (opens, closes + DAY_MIN)]
        if opens <= closes and self._is_tomorrow(opens, closes):
            self.counted_on = True
            return [(opens + DAY_MIN, closes + DAY_MIN)]
        return [(opens, closes)]

    def not_before(self, time: float) -> float:
        return self.spans(time, math.inf)[0][0]

    def not_after(self, time: float) -> float:
        return self.spans(-math.inf, time)[0][1]

    def _is_tomorrow(self, opens: float, closes: float) -> bool:
        if not self.starts:
            return False
        morning = self.starts[-1] - NOON_MIN
        if math.isinf(closes):  # "from 07:00" is still true in the evening, but "from 01:00" means tonight
            return 0 < opens < min(self.starts[0], morning, DAWN_MIN)
        return closes < self.starts[0] and (opens if opens > 0 else closes) <= morning


def with_night_hours(fleet: Sequence[Vehicle], start: float) -> tuple[list[Vehicle], list[str]]:
    """The fleet with its breaks and ends after midnight counted on, and a note if there were any."""
    vehicles = []
    for vehicle in fleet:
        night = Night([start if vehicle.start is None else vehicle.start])
        end = None if vehicle.latest_end is None else night.not_after(vehicle.latest_end)
        vehicles.append(replace(vehicle, latest_end=end, breaks=[_tonight(b, night) for b in vehicle.breaks]))
    return vehicles, [COUNTED_ON] if vehicles != list(fleet) else []


def _tonight(rest: Break, night: Night) -> Break:
    if rest.earliest is None or rest.latest is None:
        return rest
    earliest, latest = night.spans(rest.earliest, rest.latest)[0]
    return replace(rest, earliest=earliest, latest=latest) if math.isfinite(latest) else rest
