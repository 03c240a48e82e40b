"""How figures and routes are written and coloured, on the page and on the map."""

from dataclasses import dataclass

from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.fields import clock_text
from raysolve.model.places import Place

# Dark enough to carry white text. Red is kept for what is wrong.
_COLOURS = (
    *("#1f6fb5", "#d9730d", "#1b8a5a", "#8250c4", "#0e8f9e", "#c2458f"),
    *("#8a6a1f", "#4a55c9", "#6b8e12", "#9c4f36", "#53687e", "#7a2e70"),
)
FAULT_COLOUR = "#c62828"


def colour(number: int) -> str:
    """The colour of a route, counted from 1."""
    return _COLOURS[(number - 1) % len(_COLOURS)]


def figure(value: float, decimals: int = 3) -> str:
    """With thousands separators and no trailing zeros."""
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Units:
    """A classic benchmark (``energy`` false) has no energy, no units and no clock."""

    energy: bool

    def time(self, minutes: float) -> str:
        return clock_text(round(minutes)) if self.energy else figure(minutes, 1)

    def distance(self, km: float) -> str:
        return f"{km:,.1f} km" if self.energy else figure(km, 2)

    def mass(self, kg: float) -> str:
        return figure(kg) + (" kg" if self.energy else "")

    def duration(self, minutes: float) -> str:
        if not self.energy:
            return figure(minutes, 1)
        hours, rest = divmod(round(minutes), 60)
        return f"{hours:,} h {rest:02d} min" if hours else f"{rest} min"

    def cost(self, driven: DrivenRoute | Evaluation) -> str:
        return f"{driven.energy_kwh:,.2f} kWh" if self.energy else f"distance {figure(driven.distance_km, 2)}"

    def window(self, place: Place) -> str:
        opens, closes = getattr(place, "earliest", None), place.latest
        if opens is None:
            return "" if closes is None else f"by {self.time(closes)}"
        return f"from {self.time(opens)}" if closes is None else f"{self.time(opens)} to {self.time(closes)}"
