"""A table of orders as depots, customers and chargers, and the fleet tied to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median
from typing import Any, NamedTuple, TypeVar

from raysolve.io.formats.options import ALL_OTHERS_ARE_NOTES, ReadOptions, split_condition, split_pair
from raysolve.io.formats.tables.address_columns import as_notes
from raysolve.io.formats.tables.addresses import Addresses
from raysolve.io.formats.tables.chargers import OutletReader
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.depots import USUAL_START_MIN, chosen_depot, stationed
from raysolve.io.formats.tables.ids import choose_id_column, name_rows, written_id
from raysolve.io.formats.tables.known_positions import KnownPosition
from raysolve.io.formats.tables.loads import (
    SIZE,
    flag_loads,
    flag_unknown_amounts,
    measure_meanings,
    settle_loads,
)
from raysolve.io.formats.tables.needs import Needs
from raysolve.io.formats.tables.nights import COUNTED_ON, Night
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.pins import read_pins
from raysolve.io.formats.tables.positions import check_plane
from raysolve.io.formats.tables.priorities import read_priorities
from raysolve.io.formats.tables.roles import ORDERS, Role, check_roles, drop_total, find_roles, is_marker
from raysolve.io.formats.tables.row_reader import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.selection import Selection
from raysolve.io.formats.tables.sheets import HEADER_ROWS, Row, Sheet, cell_text
from raysolve.io.formats.tables.shipments import Origins, RowPairs, settle_from_and_to
from raysolve.io.formats.tables.table import MAX_COLUMNS, Table
from raysolve.io.formats.tables.times import TimeReader, ZoneConverter, possible_dates
from raysolve.io.formats.tables.unmapped_columns import judge_unmapped_columns
from raysolve.io.formats.tables.vocabulary import CHARGING_COLUMNS, FROM, ORDER_COLUMNS
from raysolve.io.formats.tables.windows import is_part_of_day, is_plainly_window, is_window
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.io.messages import carried, rows_text, some
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS, MAX_DEPOTS, Instance
from raysolve.model.places import Charger, Customer, Depot, Place
from raysolve.model.vehicle import Vehicle

MAX_ROWS = MAX_CUSTOMERS + MAX_DEPOTS
MAX_ROWS_TO_CHOOSE_FROM = 200_000
_NAME_IT = "If one of these is meant, name it with --column MEANING=HEADER, as in --column lat=Breite"
_P = TypeVar("_P", bound=Place)

_USUAL_UNITS = {"demand_kg": "kg", "height_m": "metres"}
_USUAL_UNITS |= dict.fromkeys(("service_min", "setup_min", "max_late_min"), "minutes")
_SHOWN_TO_DRIVERS = ("type", "shipment")  # planned on, and kept as notes too
_FOR_EVERY_ROW = ("max_late_min", "late_per_hour", "preference_cost")  # options that a row's cell overrules
_LONG_STAY_MIN = 120
_TWO_DAYS_MIN = 2 * 24 * 60


class OrderTable(NamedTuple):
    depots: list[Depot]
    customers: list[Customer]
    chargers: list[Charger]
    fleet: list[Vehicle]
    opens: dict[str, float | None]  # each depot's opening time
    listed: list[int]  # for each of the places above, how many rows stand before its own
    rows: int  # how many there are, including those that an option left out
    notes: list[str]
    looked_up: list[KnownPosition]


def read_order_table(
    sheet: Sheet, options: ReadOptions, fleet: Sequence[Vehicle], day: Instance | None = None
) -> OrderTable:
    """Read a sheet of orders. With a ``day``, it only adds orders to that, and its depot rows are ignored."""
    most = MAX_ROWS_TO_CHOOSE_FROM if options.where or options.date else MAX_ROWS
    options = _applicable_options(sheet, options) if day else options
    table = OrderSheet(
        sheet,
        ORDER_COLUMNS | measure_meanings(fleet),
        most,
        replace(options, column=as_notes(options.column)),
    )
    return _OrderReader(table, options, fleet, day).read()


def _applicable_options(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """The options of the day's first table, without those that name a column or date that this one lacks."""
    top = [cell_text(cell) for row in islice(sheet.rows(), HEADER_ROWS) for cell in row.cells[:MAX_COLUMNS]]
    headers = set(map(fold, top))
    named = (
        pair
        for pair in options.column
        if pair == ALL_OTHERS_ARE_NOTES or fold(split_pair(pair)[1]) in headers
    )
    return replace(
        options,
        column=tuple(named),
        where=tuple(text for text in options.where if fold(split_condition(text).header) in headers),
        date=options.date if any(possible_dates(text, compact=True) for text in top) else None,
    )


class _OrderReader:
    """First settles what the columns mean and which rows count, and then reads each row."""

    def __init__(
        self, table: OrderSheet, options: ReadOptions, fleet: Sequence[Vehicle], day: Instance | None
    ) -> None:
        self.table, self.options, self.fleet, self.day = table, options, fleet, day
        self.depots: list[Depot] = []
        self.opens: dict[str, float | None] = {}
        settle_from_and_to(table)
        self.addresses = Addresses(table, options, _position_hint(table))
        self.position = self.addresses.position
        self.defaults = {name: value for name, value in options.given().items() if name in _FOR_EVERY_ROW}
        self.origins = Origins(table, self.addresses, self.defaults)
        settle_loads(table)
        drop_total(table)
        choose_id_column(table)
        self.roles = find_roles(table)
        self.all_rows = table.rows
        times = table.cells(*CLOCK_KEYS, *(FROM + key for key in CLOCK_KEYS))
        self.clocks = TimeReader(times, ZoneConverter(options.time_zone, options.date))
        self.clocks.night = Night(self._starts())
        self.day_is_known = Selection(table, self.roles, self.clocks).apply(options)
        self._drop_misread_columns()
        depot = self.addresses.look_up(
            [written_id(table, row) for row in table.rows], day.places if day else ()
        )
        self.options = replace(options, depot=depot)
        with table.problems.at():
            self._settle_depots()
        self.pairs = RowPairs(table, self._rows(*ORDERS), self.roles)
        self.names = name_rows(table, self.pairs.pickups, day.index if day else ())

    def _starts(self) -> list[float]:
        """When the vehicles leave. Empty while that depends on depots which are not yet read."""
        if self.day:
            return [self.day.departures(vehicle)[0] for vehicle in self.day.fleet]
        own = [vehicle.start for vehicle in self.fleet if vehicle.start is not None]
        if len(own) == len(self.fleet):
            return own
        if self.options.start is not None:
            return [*own, self.options.start]
        opens = (self.opens.get(depot.id) for depot in self.depots)
        return [*own, *(USUAL_START_MIN if at is None else at for at in opens)] if self.depots else []

    def _rows(self, *roles: Role) -> list[Row]:
        return [row for row in self.table.rows if self.roles[row.number] in roles]

    def _drop_misread_columns(self) -> None:
        """Take the meaning from columns whose header was known, but whose cells show something else."""
        table = self.table
        guessed = table.columns.keys() - table.assigned
        if not self._rows(Role.CHARGER):
            for key in guessed & CHARGING_COLUMNS.keys():
                del table.columns[key]
        if "depot" in guessed and is_marker(table):
            table.explained.add(table.columns.pop("depot").position)
        if "height_m" in guessed and any(is_nothing(table.text(row, "height_m")) for row in table.rows):
            table.not_planned(table.columns.pop("height_m"), "for heights of the ground, each row needs one")
        if "window" in guessed and guessed & {"earliest", "latest", "opens", "closes"}:
            texts = table.texts(table.columns["window"])
            if texts and not all(map(is_window, texts)) and not any(map(is_plainly_window, texts)):
                table.not_planned(table.columns.pop("window"), "other columns give the times")

    def read(self) -> OrderTable:
        table, rowless = self.table, len(self.depots)
        needs = self._needs()
        rules = self._rules(needs)
        looked_up = self.addresses.tell(self.names, self._rows(*ORDERS))
        flag_loads(table, self.fleet)
        judge_unmapped_columns(table, day_is_known=self.day_is_known)
        flag_unknown_amounts(table, self.fleet)
        notes, outlets = _note_names(table), OutletReader(self.fleet, self.options)
        depots = self._read_rows(self._depot, Role.DEPOT)
        self.clocks.night.starts = sorted(self._starts())
        orders = self._read_rows(lambda r: [self._customer(r, r.notes(notes), rules[r.row.number])], *ORDERS)
        customers, sources = self.origins.split(self.pairs.link(dict(orders)), self.depots, self.clocks)
        chargers = self._read_rows(
            lambda r: outlets.chargers(r, self.names[r.row.number], r.notes(notes)), Role.CHARGER
        )
        with table.problems.at():
            outlets.require_powers()
        table.raise_problems()
        stops = [*customers.values(), *sources]
        check_plane(table, [*self.depots, *stops, *(charger for _, charger in chargers)])
        outlets.tell(table)
        if (unused := table.unused_values()) and not self.day:
            table.warn(f"--value: no column holds {some(unused)} and knows the meaning given for it.")
        _explain_reading(table, self.clocks, stops)
        ranks = {row.number: rank for rank, row in enumerate(self.all_rows, rowless)}
        rows = rowless + len(ranks)  # a pickup without a row of its own counts as coming after them all
        listed = [*range(rowless), *(ranks[number] for number in (*dict(depots), *customers))]
        listed += [*range(rows, rows + len(sources)), *(ranks[number] for number, _ in chargers)]
        return OrderTable(
            depots=self.depots,
            customers=stops,
            chargers=[charger for _, charger in chargers],
            fleet=needs.fleet,
            opens={depot.id: self.opens.get(depot.id) for depot in self.depots},
            listed=listed,
            rows=rows + len(sources),
            notes=[*table.sheet.notes, *table.notes],
            looked_up=looked_up,
        )

    def _rules(self, needs: Needs) -> dict[int, dict[str, Any]]:
        """For each order's row, the fields that come from the options or from a column as a whole."""
        table, orders = self.table, self._rows(*ORDERS)
        check_roles(table, orders)
        priorities, pins = read_priorities(table, orders), read_pins(table, orders)
        return {
            number: {
                "needs": needs.by_row.get(number, ()),
                "prefers": needs.preferred.get(number, ()),
                "priority": priorities.get(number, 1.0),
                "pin": pins.get(number),
                **self.defaults,
            }
            for number in (row.number for row in orders)
        }

    def _read_rows(self, read: Callable[[RowReader], list[_P]], *roles: Role) -> list[tuple[int, _P]]:
        """The places of these rows, each with its row's number."""
        places = []
        for row in self._rows(*roles):
            with self.table.problems.at():
                self.table.check_width(row)
                reader = RowReader(self.table, row, self.position, self.clocks)
                places += [(row.number, place) for place in read(reader)]
        return places

    def _depot(self, reader: RowReader) -> list[Depot]:
        name = self.names[reader.row.number] or "depot"
        depot, self.opens[name] = reader.depot(name)
        self.depots.append(depot)
        return [depot]

    def _customer(self, reader: RowReader, notes: dict[str, str], rules: dict[str, Any]) -> Customer:
        number = reader.row.number
        role = self.pairs.roles.get(number) or self.roles[number]
        weighed = number not in self.pairs.roles
        return reader.customer(
            self.names[number], role, weighed=weighed, notes=notes | self.addresses.notes(reader.row), **rules
        )

    def _settle_depots(self) -> None:
        """Leave the rows that are depots marked as such, and take in any depot that has no row."""
        table, marked = self.table, self._rows(Role.DEPOT)
        if self.day:
            self.depots, ids = list(self.day.depots), {depot.id for depot in self.day.depots}
            table.rows = [row for row in self._rows(*ORDERS) if written_id(table, row) not in ids]
        elif self.options.depot is not None:
            self._choose_depot(self.options.depot, marked)
        elif not marked:
            fix = "give one row the id or type 'depot', or use --depot ID or --depot LAT,LON"
            raise InputError(f"has no depot: {fix}")
        elif len(marked) > MAX_DEPOTS:
            raise InputError(f"has more than the limit of {MAX_DEPOTS:,} depots")

    def _choose_depot(self, wanted: str, marked: list[Row]) -> None:
        table = self.table
        chosen = chosen_depot(wanted, table.rows, lambda row: written_id(table, row), self.position)
        if others := [row.number for row in marked if row is not chosen]:
            self.table.say(f"Left out the other depot in {rows_text(others)}.")
            table.rows = [row for row in table.rows if row.number not in others]
            self.all_rows = [row for row in self.all_rows if row.number not in others]
        if isinstance(chosen, Depot):
            self.depots.append(chosen)
        else:
            self.roles[chosen.number] = Role.DEPOT

    def _needs(self) -> Needs:
        homes: dict[str, Row | None] = {depot.id: None for depot in self.depots}
        homes |= {self.names[row.number] or "depot": row for row in self._rows(Role.DEPOT)[:MAX_DEPOTS]}
        needs = Needs(self.table, self._rows(*ORDERS), self.fleet)
        needs.read_vehicles(self.options.preference_cost)
        if self.options.preference_cost is not None and not self.day and not needs.has_vehicle_column:
            fix = "name it with --column vehicle=HEADER"
            self.table.problems.add(f"--preference-cost: no column names an order's van or driver: {fix}")
        if homes and not self.day:
            needs.fleet = stationed(needs.fleet, list(homes), self.table)
        if homes:
            needs.read_depots(homes)
        needs.read_skills()
        return needs


def _position_hint(table: Table) -> str:
    if given := [
        table.columns[FROM + key].option(key) for key in ("lat", "lon") if FROM + key in table.columns
    ]:
        return f"If the vans only call at the pickups, give {' '.join(given)}"
    return _NAME_IT


def _note_names(table: Table) -> dict[SheetColumn, str]:
    """The columns that go to the driver sheets, each with a name that no other has."""
    read = {column.position for key, column in table.columns.items() if key not in _SHOWN_TO_DRIVERS}
    names: dict[SheetColumn, str] = {}
    for column in (column for column in table.all if column.position not in read):
        fresh = column.header and column.header not in names.values()
        names[column] = column.header if fresh else f"{column.header} (column {column.position + 1})".strip()
    return names


def _explain_reading(table: Table, clocks: TimeReader, customers: Sequence[Customer]) -> None:
    """Add the notes that say how the table was understood."""
    _explain_columns(table)
    _explain_times(table, clocks)
    stay, usual = table.columns.get("service_min"), median([each.service_min for each in customers] or [0])
    if stay and not stay.scale and usual >= _LONG_STAY_MIN:
        table.warn(f"Stops take {usual:g} minutes: for seconds, give {stay.option('service (s)')}.")
    if shipments := sum(customer.source is not None for customer in customers):
        table.say(f"Read {shipments:,} shipment{'s' * (shipments > 1)}, each from one stop to another.")
    if any(customer.pickup_kg or customer.pickup_size for customer in customers):
        how = "unless a delivery has the same number in a column Shipment"
        table.say(f"Assumed that what is picked up goes to a depot, {how}.")
    told = table.explained | {column.position for column in table.columns.values()}
    plain = {name for column, name in _note_names(table).items() if column.position not in told}
    if used := dict.fromkeys(name for customer in customers for name in customer.notes if name in plain):
        table.say(carried(used))


def _explain_columns(table: Table) -> None:
    columns = {key.removeprefix(SIZE): column for key, column in table.columns.items()}
    told = {key: column for key, column in columns.items() if column.header.lower() != key or key == "type"}
    if renamed := [f"{column.label!r} as {key}" for key, column in told.items()]:
        table.say(f"Read the columns {', '.join(renamed)}.")
    if "id" not in columns:
        table.say("There is no id column: stops are named by their row.")
    for key, unit in _USUAL_UNITS.items():
        if key in columns and columns[key].scale is None:
            table.say(f"Assumed that {columns[key].label!r} is in {unit}.")
    if "service_min" not in columns:
        table.say("There is no service_min column: stops take no time.")


def _explain_times(table: Table, clocks: TimeReader) -> None:
    zones = clocks.zones
    if clocks.night.counted_on:
        table.say(COUNTED_ON)
    if clocks.most_minutes > _TWO_DAYS_MIN:
        fix = "for seconds, add (s) to their headers"
        table.warn(f"Times of up to {clocks.most_minutes:g} were taken as minutes after midnight: {fix}.")
    elif clocks.most_minutes:
        table.say("Assumed that times written as plain numbers are minutes after midnight.")
    if any(is_part_of_day(str(cell)) for cell in set(table.cells("window", "window_2", "hours"))):
        table.say("Assumed that a morning is until 12:00, an afternoon from 12:00, an evening from 17:00.")
    if zones.is_utc:
        table.warn("Times are in UTC, and were taken as the local clock; --time-zone converts them.")
    elif zones.seen and not zones.local:
        table.say(f"Assumed that the times' zone, {zones.seen.upper()}, is the local one (--time-zone).")
    elif zones.local and not zones.seen:
        table.say("No time carries a zone, so --time-zone changed nothing.")
