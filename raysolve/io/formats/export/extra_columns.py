"""The columns that the schedule and the GeoJSON gain for rules beyond plain deliveries from one depot."""

from collections.abc import Callable, Iterator
from functools import partial

from raysolve.evaluation.concessions import usual_names
from raysolve.io.formats.export.journey import Call
from raysolve.model.evaluation import Evaluation
from raysolve.model.features import Feature, features
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, opening_hours

Value = str | float | None
StopColumn = Callable[[Call], Value]

_PLAIN = {Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.FREE_DEPARTURE}
_PLAIN |= {Feature.LIMITS, Feature.SPEED_FACTORS, Feature.HILLS}
# A charge is read back from the schedule. Rounded any further, it could leave the battery under its reserve.
_EXACT_DECIMALS = 9


def is_plain(instance: Instance, evaluation: Evaluation) -> bool:
    """Whether the plan is told in full by the basic columns."""
    return features(instance) <= _PLAIN and not evaluation.stop_details


def extra_columns(instance: Instance, evaluation: Evaluation) -> dict[str, StopColumn]:
    """Each column's name, and a function that gives its value at a stop: None where it does not apply."""
    if is_plain(instance, evaluation):
        return {}
    return dict(_columns(instance, features(instance), evaluation.stop_details))


def rounded(value: float | None, decimals: int = 3) -> float | None:
    return None if value is None else round(value, decimals) + 0.0


def _columns(
    instance: Instance, used: frozenset[Feature], shown: tuple[str, ...]
) -> Iterator[tuple[str, StopColumn]]:
    def time(minutes: float | None) -> Value:
        return None if minutes is None else rounded(minutes) if instance.is_benchmark else clock_text(minutes)

    def window(call: Call) -> Value:
        pairs = [] if call.stop.kind in ("start", "break") else opening_hours(call.place)
        return "; ".join(_span(time(opens), time(closes)) for opens, closes in pairs) or None

    if Feature.RELOADS in used or "trip" in shown:
        yield "trip", lambda call: call.stop.trip
    if Feature.WINDOWS in used:
        yield "window", window
    if Feature.RELEASE in used:
        yield "release", _of_customer(lambda customer: time(customer.release))
    if Feature.PRIORITIES in used:
        yield "priority", _of_customer(lambda customer: customer.priority)
    if Feature.SKILLS in used:
        yield "needs", _of_customer(lambda customer: "; ".join(customer.needs) or None)
    if Feature.SHIPMENTS in used:
        yield "collected_for", lambda call: call.stop.target
        yield "delivered_from", lambda call: call.stop.source
    yield from _goods(instance, not used.isdisjoint({Feature.PICKUPS, Feature.SHIPMENTS}))
    yield from _soft_rules(used)
    if Feature.BREAKS in used:
        yield "break", lambda call: call.stop.break_index
        yield "break_start", lambda call: time(call.stop.break_start_min)
        yield (
            "break_min",
            lambda call: None if call.stop.break_index is None else rounded(call.stop.break_min),
        )
    if {Feature.CHARGERS, Feature.RELOADS} <= used or "charger" in shown:
        yield "charger", lambda call: call.stop.charger if call.stop.kind == "reload" else None
    if Feature.CHARGERS in used:
        yield "arrival_percent", lambda call: rounded(call.stop.arrival_percent, 1)
        yield "charged_kwh", _of_charge(lambda call: rounded(call.stop.charged_kwh, _EXACT_DECIMALS))
        yield "charging_min", _of_charge(lambda call: rounded(call.stop.charging_min))
        yield "charge_percent", lambda call: rounded(call.stop.charge_percent, 1)
    if Feature.COST in used or "cost" in shown:
        yield "cost", lambda call: rounded(call.stop.cost)


def _soft_rules(used: frozenset[Feature]) -> Iterator[tuple[str, StopColumn]]:
    """A cell is blank where the rule is not bent."""
    if Feature.PINS in used:
        yield "pin", _of_customer(lambda customer: customer.pin)
    if Feature.SOFT_WINDOWS in used:
        yield "late_min", lambda call: rounded(call.stop.late_min or None)
        yield "late_cost", lambda call: rounded(call.stop.late_cost) if call.stop.late_min else None
    if Feature.PREFERENCES in used:
        yield "unmet_preference", lambda call: "; ".join(usual_names(call.stop)) or None
        yield "preference_cost", lambda call: rounded(call.stop.preference_cost) if call.stop.unmet else None
    if Feature.OVERTIME in used:
        yield "overtime_min", lambda call: rounded(call.stop.overtime_min or None)


def _goods(instance: Instance, pickups: bool) -> Iterator[tuple[str, StopColumn]]:
    if pickups:
        yield "picked_up_kg", partial(_picked_up, None)
    held = dict.fromkeys(measure for vehicle in instance.fleet for measure in vehicle.holds)
    for measure in held:
        yield f"delivered_{measure}", _of_customer(partial(_delivered, measure))
        if pickups:
            yield f"picked_up_{measure}", partial(_picked_up, measure)
        yield f"load_{measure}", partial(_on_board, measure)


def _span(opens: Value, closes: Value) -> str:
    if opens is None or closes is None:
        return f"by {closes}" if opens is None else f"from {opens}"
    return f"{opens} to {closes}"


def _delivered(measure: str, customer: Customer) -> Value:
    return rounded(customer.size.get(measure, 0.0))


def _picked_up(measure: str | None, call: Call) -> Value:
    """The customer's own pickup and any shipment that begins here. Without a measure, in kg."""
    if call.customer is None:
        return None
    goods = [(call.customer.pickup_kg, call.customer.pickup_size)]
    goods += [(call.target.demand_kg, call.target.size)] if call.target else []
    return rounded(sum(kg if measure is None else size.get(measure, 0.0) for kg, size in goods))


def _on_board(measure: str, call: Call) -> Value:
    return rounded(call.stop.load_size.get(measure))


def _of_customer(read: Callable[[Customer], Value]) -> StopColumn:
    return lambda call: read(call.customer) if call.customer else None


def _of_charge(read: StopColumn) -> StopColumn:
    return lambda call: read(call) if call.charger else None
