"""How figures and routes are written and coloured, on the page and on the map."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from raysolve.evaluation.concessions import overrun_text
from raysolve.io.messages import printable
from raysolve.model.evaluation import DrivenRoute, Evaluation, Stop
from raysolve.model.fields import clock_text, duration_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, Place, opening_hours

# Dark enough to carry white text. Red is kept for what is wrong.
_COLOURS = (
    *("#1f6fb5", "#d9730d", "#1b8a5a", "#8250c4", "#0e8f9e", "#c2458f"),
    *("#8a6a1f", "#4a55c9", "#6b8e12", "#9c4f36", "#53687e", "#7a2e70"),
)
FAULT_COLOUR = "#c62828"
CHARGE_COLOUR = "#ffd23f"


def colour(number: int) -> str:
    """The colour of a route, counted from 1."""
    return _COLOURS[(number - 1) % len(_COLOURS)]


def figure(value: float, decimals: int = 3) -> str:
    """With thousands separators and no trailing zeros."""
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def round_step(at_least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is this large."""
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least * (1 - 1e-9))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Units:
    """Writes figures with their units. ``energy`` is false for a benchmark, which has no units or clock."""

    energy: bool

    @classmethod
    def of(cls, instance: Instance) -> "Units":
        return cls(not instance.is_benchmark or instance.benchmark == "montoya")  # Montoya's files have units

    def time(self, minutes: float) -> str:
        return clock_text(round(minutes)) if self.energy else figure(minutes, 1)

    def distance(self, km: float) -> str:
        return f"{km:,.1f} km" if self.energy else figure(km, 2)

    def mass(self, kg: float) -> str:
        return figure(kg) + (" kg" if self.energy else "")

    def duration(self, minutes: float) -> str:
        return duration_text(minutes) if self.energy else figure(minutes, 1)

    def kwh(self, kwh: float) -> str:
        return f"{kwh:,.1f} kWh" if self.energy else figure(kwh, 1)

    def total(self, driven: DrivenRoute | Evaluation) -> str:
        return f"{driven.energy_kwh:,.2f} kWh" if self.energy else f"distance {figure(driven.distance_km, 2)}"

    def goods(self, kg: float, size: Mapping[str, float]) -> str:
        """Such as "120 kg, 0.4 m3"; empty if there is nothing."""
        amounts = [f"{figure(amount)} {measure}" for measure, amount in size.items() if amount]
        return ", ".join([self.mass(kg)] * bool(kg) + amounts)

    def order(self, customer: Customer, target: Customer | None = None) -> str:
        """What is to be delivered, and what collected. ``target`` is that of a shipment that begins here."""
        delivered = self.goods(customer.demand_kg, customer.size)
        collected = self.goods(customer.pickup_kg, customer.pickup_size)
        parts = (
            f"{self.shipment(customer)} from {customer.source}" if customer.source else delivered,
            f"collect {self.shipment(target)} for {target.id}" if target else "",
            collected and f"collect {collected}",
        )
        return "; ".join(filter(None, parts))

    def shipment(self, target: Customer) -> str:
        return self.goods(target.demand_kg, target.size) or "a shipment"

    def overrun(self, minutes: float) -> str:
        return overrun_text(minutes) if self.energy else figure(minutes, 1)

    def margin(self, route: DrivenRoute) -> str:
        """The spare charge, such as "8.0 kWh, enough to use 67% more"; empty without a battery."""
        if route.margin_kwh is None:
            return ""
        if round(route.margin_kwh, 2) < 0:
            return f"{self.kwh(-route.margin_kwh)} short"
        if round(route.margin_kwh, 1) == 0:
            return "none"
        if round(route.margin_percent or 0) == 0:
            return self.kwh(route.margin_kwh)
        return f"{self.kwh(route.margin_kwh)}, enough to use {percent(route.margin_percent)} more"

    def window(self, place: Place) -> str:
        text = " or ".join(self.span(opens, closes) for opens, closes in opening_hours(place))
        if isinstance(place, Customer) and place.has_soft_window:
            text += f" (at most {self.duration(place.max_late_min)} late)"
        return text

    def span(self, opens: float | None, closes: float | None) -> str:
        if opens is None:
            return "" if closes is None else f"by {self.time(closes)}"
        return f"from {self.time(opens)}" if closes is None else f"{self.time(opens)} to {self.time(closes)}"

    def charge(self, stop: Stop) -> str:
        """Such as "18.0 kWh in 24 min, 31% to 71%"."""
        levels = f", {percent(stop.plug_in_percent)} to {percent(stop.charge_percent)}"
        known = stop.charge_percent is not None
        return f"{self.kwh(stop.charged_kwh)} in {self.duration(stop.charging_min)}{levels * known}"


def shortened(text: str, most: int) -> str:
    """Control characters would make an SVG file unreadable, and a long name would squeeze a map out."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 3] + "..."


def percent(share: float | None) -> str:
    return "" if share is None else f"{figure(share, 0)}%"


def is_priced(instance: Instance, evaluation: Evaluation) -> bool:
    """Whether costs are worth showing. A charging benchmark's prices only stand in for its objective."""
    return instance.benchmark in (None, "vrplib") and (instance.objective == "cost" or evaluation.cost != 0)


def money(amount: float) -> str:
    """The currency is the user's own, and is not known."""
    return f"{amount:,.2f}"
