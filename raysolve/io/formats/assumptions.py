"""Notes for the user: which values were assumed, and which of their own values have no effect."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from raysolve.evaluation.concessions import exchange_rate_notes
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.depots import USUAL_START_MIN
from raysolve.io.formats.tables.nights import DAWN_MIN, EVENING_MIN
from raysolve.io.messages import some, warning
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.places import Customer, opening_hours
from raysolve.model.vehicle import Vehicle

TABLE_VEHICLE, TABLE_TRAFFIC, TABLE_DETOUR = "van", "city", 1.3


def table_defaults(instance: Instance, options: ReadOptions, opens: set[float | None]) -> Iterator[str]:
    """The defaults used for what a table of deliveries cannot say. ``opens`` holds the depots' openings."""
    van, follow = instance.fleet[0], [v for v in instance.fleet if v.start is None]
    if options.start is None and follow and instance.start in opens:
        yield f"Vehicles leave at {clock_text(instance.start)}, when the depot opens (--start)."
    if not options.vehicle:
        count = "as many as needed" if van.count is None else f"{van.count} of them"
        limits = f"{van.capacity_kg:g} kg payload, {van.battery_kwh:g} kWh, {van.max_shift_min:g} min shift"
        yield f"Assumed the built-in {TABLE_VEHICLE}: {limits}, {count} (--vehicle)."
    if not options.traffic:
        yield f"Assumed {TABLE_TRAFFIC} traffic, a synthetic day (--traffic)."
    if options.start is None and follow and None in opens:
        yield f"Assumed a start at {clock_text(USUAL_START_MIN)} (--start)."
        yield from _on_a_night_without_start(instance)
    if options.detour is None and not (options.distances or options.roads):
        yield f"Assumed a detour of {TABLE_DETOUR} times the straight line (--detour, --distances, --roads)."


def _on_a_night_without_start(instance: Instance) -> Iterator[str]:
    times = [first or last or 0 for each in instance.customers for first, last in opening_hours(each)]
    evening = [time for time in times if time >= DAWN_MIN]
    if evening and min(evening) >= EVENING_MIN:
        start = clock_text(min(evening) - 30)
        yield warning(
            f"No window is in the daytime: for an evening or a night, give a start such as --start {start}."
        )


def remarks(instance: Instance, options: ReadOptions, *, is_table: bool) -> list[str]:
    """Notes on any instance but a benchmark. Most of them name a value that has no effect on the plan."""
    return [
        *_on_weather(instance, is_table=is_table),
        *_on_money(instance),
        *exchange_rate_notes(instance),
        *_on_soft_rules(instance),
        *soft_stops(instance),
        *_on_working_hours(instance),
        *_on_loads(instance, is_table=is_table),
        *_on_charging(instance, from_a_table=is_table or bool(options.chargers)),
    ]


def _on_weather(instance: Instance, *, is_table: bool) -> Iterator[str]:
    unheated = [v.name for v in instance.fleet if not (v.power.heat_w_per_k or v.power.cool_w_per_k)]
    if instance.temperature_c is None and (is_table or len(unheated) < len(instance.fleet)):
        yield "Assumed a mild day, without heating or cooling (--temperature)."
    if instance.temperature_c is not None and unheated:
        fix = "give heat_w_per_k and cool_w_per_k"
        yield warning(f"The temperature changes nothing for {some(unheated)}: {fix}.")


def _on_money(instance: Instance) -> Iterator[str]:
    costs = {vehicle.name: vehicle.cost for vehicle in instance.fleet}
    free = [name for name, c in costs.items() if not (c.fixed or c.per_km or c.per_hour or c.per_kwh)]
    if instance.objective == "cost":
        if free:
            yield warning(f"Cost is minimised, but there is no price for {some(free)}.")
        return
    if len(free) < len(instance.fleet) or any(charger.per_kwh for charger in instance.chargers):
        yield "Prices are given, but energy is what is minimised (--objective cost)."
    if any(customer.skip_cost is not None for customer in instance.customers):
        yield "Stops with a skip cost are served like the rest, as energy is minimised (--objective cost)."


def _on_soft_rules(instance: Instance) -> Iterator[str]:
    """A price without its rule does nothing, and nor does a rule without its price."""
    skills = {skill for vehicle in instance.fleet for skill in vehicle.skills}
    remarks: dict[str, Callable[[Customer], object]] = {
        "max_late_min does nothing for {}, without a window that closes.": (
            lambda c: c.max_late_min and not c.has_soft_window
        ),
        warning("late_per_hour does nothing for {} without max_late_min: the window is hard."): (
            lambda c: c.late_per_hour and not c.max_late_min
        ),
        "Lateness is free for {}, up to max_late_min: there is no late_per_hour.": (
            lambda c: c.has_soft_window and not c.late_per_hour
        ),
        warning("preference_cost does nothing for {} without prefers."): (
            lambda c: c.preference_cost and not c.prefers
        ),
        warning("prefers does nothing for {} without a preference_cost."): (
            lambda c: c.prefers and not c.preference_cost
        ),
        warning("No vehicle has all the skills preferred by {}."): lambda c: not skills.issuperset(c.prefers),
        warning("The priority and skip_cost of {} do not count: a shipment has those of its delivery."): (
            lambda c: (
                c.priority not in (1, (order := instance.order_of(c)).priority)
                or c.skip_cost not in (None, order.skip_cost)
            )
        ),
    }
    for remark, applies in remarks.items():
        if names := [customer.id for customer in instance.customers if applies(customer)]:
            yield remark.format(some(names))
    timed = (vehicle for vehicle in instance.fleet if vehicle.cost.overtime_after_min is not None)
    if free := [vehicle.name for vehicle in timed if not vehicle.cost.overtime_per_hour]:
        yield warning(f"Overtime is shown for {some(free)}, but not avoided: there is no overtime_per_hour.")


def soft_stops(instance: Instance) -> Iterator[str]:
    """The stops that may be late, may leave their usual vehicle, or are pinned."""
    customers = instance.customers
    if soft := [customer for customer in customers if customer.has_soft_window]:
        late, price = _span(c.max_late_min for c in soft), _span(c.late_per_hour for c in soft)
        yield f"{_stops(len(soft))} may be reached up to {late} minutes late, at {price} an hour."
    if usual := [customer.preference_cost for customer in customers if customer.prefers]:
        yield f"{_stops(len(usual))} may go with another than the usual vehicle, at {_span(usual)} each."
    for pin in ("first", "last"):
        if pinned := [customer.id for customer in customers if customer.pin == pin]:
            yield f"Pinned {pin} on their route: {some(pinned)}."


def _stops(count: int) -> str:
    return f"{count:,} stop{'s' * (count > 1)}"


def _span(values: Iterable[float]) -> str:
    low, *others = sorted(set(values))
    return f"{low:g} to {others[-1]:g}" if others else f"{low:g}"


def _on_working_hours(instance: Instance) -> Iterator[str]:
    """Overtime and breaks. Vehicles of which the same is said share a line."""
    names: dict[str, list[str]] = {}
    for vehicle in instance.fleet:
        for line in _working_hours(vehicle, instance.departures(vehicle)[0]):
            names.setdefault(line, []).append(vehicle.name)
    return (line.format(some(vehicles)) for line, vehicles in names.items())


def _working_hours(vehicle: Vehicle, start: float) -> Iterator[str]:
    """Sentences with a gap for the vehicle's name."""
    after, price = vehicle.cost.overtime_after_min, vehicle.cost.overtime_per_hour
    if after is not None and price:
        yield f"Overtime for {{}} begins after {after:g} minutes, at {price:g} more an hour."
        if (shift := vehicle.max_shift_min) is not None and shift <= after:
            fix = "allow a longer one with --max-shift-min"
            yield warning(f"There can be no overtime for {{}}, whose shift is {shift:g} minutes: {fix}.")
    for rest in vehicle.breaks:
        what = f"break of {rest.duration_min:g} minutes for {{}}"
        if rest.after_min:
            yield f"A {what} begins {_span(rest.after_min)} minutes after leaving."
        elif (latest := rest.span(start)[1]) < start:
            times = f"it must begin by {clock_text(latest)}, and the start is {clock_text(start)}"
            yield warning(f"The {what} is never taken: {times}. After midnight, count on: 02:00 is 26:00.")


def _on_loads(instance: Instance, *, is_table: bool) -> Iterator[str]:
    fleet, customers = instance.fleet, instance.customers
    held = {measure for vehicle in fleet for measure in vehicle.holds}
    if unheld := sorted({m for each in customers for m in (*each.size, *each.pickup_size)} - held):
        yield warning(f"No vehicle says how much of {some(unheld)} it holds, so any amount fits.")
    if single := [v.name for v in fleet if (v.max_trips or 1) > 1 and not v.reload_at]:
        yield warning(f"max_trips does nothing for {some(single)} without reload_at (--reload).")
    if is_table and any(d.service_min for d in instance.depots) and not any(v.reload_at for v in fleet):
        yield warning("A depot's service time is that of a reload, and no vehicle may reload (--reload).")


def _on_charging(instance: Instance, *, from_a_table: bool) -> Iterator[str]:
    if not instance.chargers:
        return
    any_plug = [vehicle.name for vehicle in instance.fleet if vehicle.charge_kw is None]
    if any_plug and from_a_table:
        yield f"Assumed that {some(any_plug)} can use every plug at full power (charge_kw in its file)."
    accepted = [v.charge_kw for v in instance.fleet if v.battery_kwh is not None]
    plugs = {charger.plug for charger in instance.chargers}
    if all(isinstance(power, dict) and not plugs & power.keys() for power in accepted):
        yield warning("No vehicle has both a battery and a plug that fits any of the chargers.")


def own_hours(fleet: Sequence[Vehicle], options: ReadOptions) -> Iterator[str]:
    """Warn that the options on departures pass over vehicles with hours of their own."""
    own = [vehicle.name for vehicle in fleet if vehicle.start is not None]
    if own and (options.start is not None or options.latest_start is not None):
        yield warning(f"--start and --latest-start do not apply to {some(own)}, whose own start is given.")
