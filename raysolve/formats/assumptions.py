"""The lines that say which figures are ours and not the user's, and which of the user's do nothing."""

from collections.abc import Iterator, Sequence

from raysolve.formats.notes import warning
from raysolve.formats.options import ReadOptions
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.vehicle import Cost, Vehicle

TABLE_VEHICLE, TABLE_TRAFFIC, TABLE_START_MIN, TABLE_DETOUR = "van", "city", 8 * 60, 1.3
_MILD_DAY = "Assumed a mild day, without heating or cooling (--temperature)."


def table_defaults(instance: Instance, options: ReadOptions, opens: set[float | None]) -> Iterator[str]:
    """What a table of deliveries cannot say. ``opens`` holds the depots' opening times."""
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
        yield f"Assumed a start at {clock_text(TABLE_START_MIN)} (--start)."
    if options.detour is None and not (options.distances or options.roads):
        yield f"Assumed a detour of {TABLE_DETOUR} times the straight line (--detour, --distances, --roads)."
    if options.temperature is None:
        yield _MILD_DAY


def remarks(instance: Instance, options: ReadOptions, *, is_table: bool) -> Iterator[str]:
    """On any instance but a benchmark."""
    fleet = instance.fleet
    unheated = [v.name for v in fleet if not (v.power.heat_w_per_k or v.power.cool_w_per_k)]
    if instance.temperature_c is None and len(unheated) < len(fleet) and not is_table:
        yield _MILD_DAY
    if options.temperature is not None and unheated:
        yield warning(
            f"--temperature changes nothing for {_names(unheated)}: give heat_w_per_k and cool_w_per_k."
        )
    priced = [v.name for v in fleet if v.cost != Cost()]
    if instance.objective == "energy" and (priced or any(charger.per_kwh for charger in instance.chargers)):
        yield "Prices are given, but energy is what is minimised (--objective cost)."
    if instance.objective == "energy" and any(
        customer.skip_cost is not None for customer in instance.customers
    ):
        yield "Stops with a skip cost are served like the rest, as energy is minimised (--objective cost)."
    if instance.objective == "cost" and (free := [v.name for v in fleet if v.name not in priced]):
        yield warning(
            f"Cost is minimised, but there is no price for {_names(free)}, which so drives for nothing."
        )
    if (
        is_table
        and any(depot.service_min for depot in instance.depots)
        and not any(v.reload_at for v in fleet)
    ):
        yield warning("A depot's service time is that of a reload, and no vehicle may reload (--reload).")
    if (
        (options.chargers or is_table)
        and instance.chargers
        and (any_power := [v.name for v in fleet if v.charge_kw is None])
    ):
        yield f"Assumed that {_names(any_power)} can use every plug at full power (charge_kw in its file)."


def own_hours(fleet: Sequence[Vehicle], options: ReadOptions) -> Iterator[str]:
    own = [vehicle.name for vehicle in fleet if vehicle.start is not None]
    if own and (options.start is not None or options.latest_start is not None):
        yield warning(f"--start and --latest-start do not apply to {_names(own)}, whose own start is given.")


def _names(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
