"""The options laid over what a file says. One that cannot take effect is refused."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from raysolve.io.formats.benchmarks.figures import FEWEST_VEHICLES
from raysolve.io.formats.fleet_options import allow_reloads, chosen_fleet
from raysolve.io.formats.options import OTHER_TABLES, ReadOptions, flag, refuse
from raysolve.io.formats.tables.nights import with_night_hours
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.places import Charger, Customer
from raysolve.model.vehicle import Cost

_FOR_BENCHMARKS = ("vehicles", "capacity_kg", "round", "encoding", "split_orders")
_INSTANCE_FIELDS = {name: name for name in ("start", "latest_start", "detour", "objective")}
_INSTANCE_FIELDS |= {"reserve": "reserve_percent", "temperature": "temperature_c"}


class RowOrder(NamedTuple):
    """The order of a table's rows, which a matrix without ids follows.

    ``listed`` has each place's position among the rows. ``rows`` counts them all, even those left out.
    """

    listed: Sequence[int] | None = None
    rows: int = 0


def override(fields: dict[str, Any], options: ReadOptions) -> list[str]:
    """Apply the options to an instance's fields in place, and return notes for the user."""
    if fields.get("objective") == "distance" or fields.get("benchmark"):
        allowed = set(_FOR_BENCHMARKS)
        if fields.get("benchmark") in FEWEST_VEHICLES and options.cost_fixed == 0:  # distance alone
            allowed.add("cost_fixed")
        refuse(options, options.given().keys() - allowed, "a benchmark, which is solved as published")
    problems, notes = Problems(), list[str]()
    with problems.at():
        fields["fleet"], notes = chosen_fleet(fields["fleet"], options)
    if options.breaks:
        fields["fleet"], on_night = with_night_hours(fields["fleet"], options.start or fields["start"])
        notes += on_night
    fields["customers"] = [_softened(customer, options) for customer in fields["customers"]]
    with problems.at():
        notes += override_day(fields, options, RowOrder())
    if options.preference_cost is not None and not any(each.prefers for each in fields["customers"]):
        problems.add("--preference-cost: no customer prefers a vehicle")
    problems.finish()
    return notes


def _softened(customer: Customer, options: ReadOptions) -> Customer:
    """The customer with the options on lateness and preferences, where it has a window or a preference."""
    names = ["max_late_min"] if _has_deadline(customer) else []
    names += ["late_per_hour"] if names and (options.max_late_min or customer.max_late_min) else []
    names += ["preference_cost"] if customer.prefers else []
    changes = {name: value for name in names if (value := getattr(options, name)) is not None}
    return replace(customer, **changes) if changes else customer


def _has_deadline(customer: Customer) -> bool:
    return customer.latest is not None or bool(customer.windows)


def override_day(fields: dict[str, Any], options: ReadOptions, order: RowOrder) -> list[str]:
    """As ``override``, but without the options on the fleet and the stops, which the caller has applied."""
    given, problems, notes = options.given(), Problems(), []
    fields |= {field: given[name] for name, field in _INSTANCE_FIELDS.items() if name in given}
    with problems.at():
        allow_reloads(fields, options)
    with problems.at():
        notes += _add_traffic(fields, options)
    with problems.at():
        notes += _add_chargers_and_matrix(fields, options, order)
    with problems.at():
        if options.distances:
            refuse(options, ["geocoder", "positions"], "--distances, with which addresses need no position")
        if options.roads:
            refuse(options, ["distances", "detour"], "--roads, which gives the distances")
        elif options.distances or fields.get("distance_km") is not None:
            refuse(options, ["detour"], "a road matrix, only to straight lines")
    problems.add(*_conflicts(fields, options))
    problems.finish()
    return notes


def _add_traffic(fields: dict[str, Any], options: ReadOptions) -> list[str]:
    if not options.traffic:
        return []
    from raysolve.io.formats.json.speeds import read_traffic

    notes, traffic = [], read_traffic(options.traffic, options)
    if fields.get("arc_profile") is not None:
        notes.append("--traffic replaces the instance's speeds on every road.")
    if fields.get("speed_factor") is not None and "speed_factor" not in traffic:
        notes.append("The instance's speed_factor now scales the speeds of --traffic.")
    fields |= traffic
    return notes


def _add_chargers_and_matrix(fields: dict[str, Any], options: ReadOptions, order: RowOrder) -> list[str]:
    """Add both. If the matrix does not cover the added chargers, the legs to them are estimated."""
    if not options.chargers:
        return _add_matrix(fields, options, order)
    from raysolve.io.formats.nearby_chargers import chosen_chargers, extended_matrices

    added, notes = chosen_chargers(fields, options)
    chargers: list[Charger] = [*fields.get("chargers", ()), *added]
    if options.distances:
        with suppress(InputError):
            whole = fields | extended_matrices(fields, added)[0] | {"chargers": chargers}
            listed = order.listed and [*order.listed, *range(order.rows, order.rows + len(added))]
            notes += _add_matrix(whole, options, RowOrder(listed, order.rows and order.rows + len(added)))
            fields |= whole
            return notes
    notes += _add_matrix(fields, options, order)
    matrices, lines = extended_matrices(fields, added)
    fields |= matrices | {"chargers": chargers}
    return notes if options.roads else notes + lines


def _add_matrix(fields: dict[str, Any], options: ReadOptions, order: RowOrder) -> list[str]:
    if not options.distances:
        return []
    from raysolve.io.formats.matrices.distances import matrix_fields

    changes, notes = matrix_fields(fields, order.listed, options, order.rows)
    fields |= changes
    return notes


def _conflicts(fields: dict[str, Any], options: ReadOptions) -> list[str]:
    problems, reserve = [], fields.get("reserve_percent", 0)
    if (latest := fields.get("latest_start")) is not None and latest < (start := fields["start"]):
        problems.append(f"the latest start, {clock_text(latest)}, is before the start, {clock_text(start)}")
    if options.initial_percent is not None and options.initial_percent < reserve:
        problems.append(f"--initial-percent: is below the reserve of {reserve:g}%")
    if options.objective == "cost" and all(vehicle.cost == Cost() for vehicle in fields["fleet"]):
        prices = "--cost-fixed, --cost-per-hour, --cost-per-km or --cost-per-kwh, or cost in a fleet file"
        problems.append(f"--objective cost: no vehicle has a price: give {prices}")
    if options.max_late_min and not any(map(_has_deadline, fields["customers"])):
        problems.append("--max-late-min: no stop has a window that closes")
    elif options.late_per_hour and not any(customer.has_soft_window for customer in fields["customers"]):
        problems.append("--late-per-hour: no stop may be late: say by how much, as with --max-late-min 20")
    if not (options.chargers or fields.get("chargers")):
        idle = [name for name in ("charger_kw", "plug_in") if name in options.given()]
        problems += [f"{flag(name)}: there are no chargers: give --chargers" for name in idle]
    for table, option in OTHER_TABLES.items():
        if not options.has_table(table):
            named = options.for_table(table).given().keys() & {"column", "where"}
            problems += [f"{flag(name)} {table}.: {flag(option)} names no table" for name in sorted(named)]
    if options.for_table("traffic").where:
        problems.append("--where: does not apply to a table of traffic")
    return problems
