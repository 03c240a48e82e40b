"""A table of orders as depots, customers and chargers, and the fleet tied to them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median
from typing import NamedTuple, TypeVar

from raysolve.io.formats.options import ReadOptions, split_condition, split_pair
from raysolve.io.formats.tables.chargers import OutletReader
from raysolve.io.formats.tables.columns import FURTHER, SheetColumn, matches
from raysolve.io.formats.tables.depots import chosen_depot, stationed
from raysolve.io.formats.tables.loads import SIZE, flag_loads, measure_meanings, settle_weight
from raysolve.io.formats.tables.needs import Needs
from raysolve.io.formats.tables.positions import check_plane, settle_position
from raysolve.io.formats.tables.priorities import read_priorities
from raysolve.io.formats.tables.roles import ORDERS, Role, drop_total, find_roles, is_marker, role_named
from raysolve.io.formats.tables.row_reader import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.selection import Selection
from raysolve.io.formats.tables.sheets import HEADER_ROWS, Row, Sheet, cell_text
from raysolve.io.formats.tables.table import MAX_COLUMNS, Table, text_at
from raysolve.io.formats.tables.times import TimeReader, ZoneConverter, possible_dates
from raysolve.io.formats.tables.unmapped_columns import judge_unmapped_columns
from raysolve.io.formats.tables.vocabulary import CHARGING_COLUMNS, CUSTOMER, ORDER_COLUMNS
from raysolve.io.formats.tables.windows import is_part_of_day, is_plainly_window, is_window
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.io.messages import carried, rows_text
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS, MAX_DEPOTS
from raysolve.model.places import Charger, Customer, Depot, Place
from raysolve.model.vehicle import Vehicle

MAX_ROWS = MAX_CUSTOMERS + MAX_DEPOTS
MAX_ROWS_TO_CHOOSE_FROM = 200_000
_NAME_IT = "If one of these is meant, name it with --column MEANING=HEADER, as in --column weight=Peso"
_P = TypeVar("_P", bound=Place)

_USUAL_UNITS = {"demand_kg": "kg", "service_min": "minutes", "setup_min": "minutes", "height_m": "metres"}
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


def read_order_table(
    sheet: Sheet, options: ReadOptions, fleet: Sequence[Vehicle], depots: Sequence[Depot] = ()
) -> OrderTable:
    """Read a sheet of orders.

    With ``depots``, it only adds orders to a day that has those depots, and its own depot rows are ignored.
    """
    most = MAX_ROWS_TO_CHOOSE_FROM if options.where or options.date else MAX_ROWS
    options = _applicable_options(sheet, options) if depots else options
    table = Table(sheet, ORDER_COLUMNS | measure_meanings(fleet), most, options.decimal, options.column)
    return _OrderReader(table, options).read(fleet, depots)


def _applicable_options(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """The options of the day's first table, without those that name a column or date that this one lacks."""
    top = [cell_text(cell) for row in islice(sheet.rows(), HEADER_ROWS) for cell in row.cells[:MAX_COLUMNS]]
    headers = set(map(fold, top))
    return replace(
        options,
        column=tuple(pair for pair in options.column if fold(split_pair(pair)[1]) in headers),
        where=tuple(text for text in options.where if fold(split_condition(text).header) in headers),
        date=options.date if any(possible_dates(text, compact=True) for text in top) else None,
    )


class _OrderReader:
    """First settles what the columns mean and which rows count, and then reads each row."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        with table.problems.at():
            self.position = settle_position(table, optional=bool(options.distances), hint=_NAME_IT)
        with table.problems.at():
            settle_weight(table, _NAME_IT)
        table.raise_problems()
        drop_total(table)
        self.roles = find_roles(table)
        self.all_rows = table.rows
        self.clocks = TimeReader(table.cells(*CLOCK_KEYS), ZoneConverter(options.time_zone, options.date))
        self.day_is_known = Selection(table, self.roles).apply(options, self.clocks)
        _choose_id_column(table, self._rows(*ORDERS, Role.CHARGER))
        self._drop_misread_columns()
        self.depots: list[Depot] = []
        self.opens: dict[str, float | None] = {}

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

    def read(self, fleet: Sequence[Vehicle], known: Sequence[Depot]) -> OrderTable:
        table = self.table
        with table.problems.at():
            self._settle_depots(known)
        _check_ids(table)
        needs = self._needs(fleet, station=not known)
        priorities = read_priorities(table, self._rows(*ORDERS))
        flag_loads(table, fleet)
        judge_unmapped_columns(table, day_is_known=self.day_is_known)
        names, outlets, rowless = _note_names(table), OutletReader(fleet, self.options), len(self.depots)
        depots = self._read_rows(self._depot, Role.DEPOT)
        customers = self._read_rows(
            lambda reader: [self._customer(reader, names, needs, priorities)], *ORDERS
        )
        chargers = self._read_rows(
            lambda r: outlets.chargers(r, _id_of(table, r.row), r.notes(names)), Role.CHARGER
        )
        with table.problems.at():
            outlets.require_powers()
        table.raise_problems()
        found = [*depots, *customers, *chargers]
        check_plane(table, [*self.depots[:rowless], *(place for _, place in found)])
        outlets.tell(table)
        _explain_reading(table, self.clocks, [customer for _, customer in customers])
        ranks = {row.number: rank for rank, row in enumerate(self.all_rows, rowless)}
        return OrderTable(
            depots=self.depots,
            customers=[customer for _, customer in customers],
            chargers=[charger for _, charger in chargers],
            fleet=needs.fleet,
            opens={depot.id: self.opens.get(depot.id) for depot in self.depots},
            listed=[*range(rowless), *(ranks[number] for number, _ in found)],
            rows=rowless + len(ranks),
            notes=[*table.sheet.notes, *table.notes],
        )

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
        name = _id_of(self.table, reader.row) or "depot"
        depot, self.opens[name] = reader.depot(name)
        self.depots.append(depot)
        return [depot]

    def _customer(
        self, reader: RowReader, names: dict[SheetColumn, str], needs: Needs, priorities: dict[str, float]
    ) -> Customer:
        table, row = self.table, reader.row
        priority = priorities.get(table.text(row, "rank") or table.text(row, "priority"), 1.0)
        rules = {"needs": needs.by_row.get(row.number, ()), "priority": priority}
        return reader.customer(_id_of(table, row), self.roles[row.number], reader.notes(names), **rules)

    def _settle_depots(self, known: Sequence[Depot]) -> None:
        """Leave the rows that are depots marked as such, and take in any depot that has no row."""
        table, marked = self.table, self._rows(Role.DEPOT)
        if known:
            self.depots, ids = list(known), {depot.id for depot in known}
            table.rows = [row for row in self._rows(*ORDERS) if _id_of(table, row) not in ids]
        elif self.options.depot is not None:
            self._choose_depot(self.options.depot, marked)
        elif not marked:
            fix = "give one row the id or type 'depot', or use --depot ID or --depot LAT,LON"
            raise InputError(f"has no depot: {fix}")
        elif len(marked) > MAX_DEPOTS:
            raise InputError(f"has more than the limit of {MAX_DEPOTS:,} depots")

    def _choose_depot(self, wanted: str, marked: list[Row]) -> None:
        table = self.table
        chosen = chosen_depot(wanted, table.rows, lambda row: _id_of(table, row), self.position)
        if others := [row.number for row in marked if row is not chosen]:
            self.table.say(f"Left out the other depot in {rows_text(others)}.")
            table.rows = [row for row in table.rows if row.number not in others]
            self.all_rows = [row for row in self.all_rows if row.number not in others]
        if isinstance(chosen, Depot):
            self.depots.append(chosen)
        else:
            self.roles[chosen.number] = Role.DEPOT

    def _needs(self, fleet: Sequence[Vehicle], *, station: bool) -> Needs:
        homes: dict[str, Row | None] = {depot.id: None for depot in self.depots}
        homes |= {_id_of(self.table, row) or "depot": row for row in self._rows(Role.DEPOT)[:MAX_DEPOTS]}
        needs = Needs(self.table, self._rows(*ORDERS), fleet)
        needs.read_vehicles()
        if homes and station:
            needs.fleet = stationed(needs.fleet, list(homes), self.table)
        if homes:
            needs.read_depots(homes)
        needs.read_skills()
        return needs


def _id_of(table: Table, row: Row) -> str:
    return table.text(row, "id") if "id" in table.columns else f"row {row.number}"


def _choose_id_column(table: Table, rows: Sequence[Row]) -> None:
    """If the id column repeats, as a customer with several orders does, read another column that does not."""

    def is_unique(column: SheetColumn) -> bool:
        return len({text_at(row, column) for row in rows} - {""}) == len(rows)

    if "id" in table.assigned or not (column := table.columns.get("id")) or is_unique(column):
        return
    guessed = all(match.tier == FURTHER for match in matches(column.header, {"id": table.meanings["id"]}))
    if not (guessed or re.search(f"{CUSTOMER}|name", fold(column.header))):
        return
    free = {other.position for other in table.free()}
    if other := next((c for c in table.rivals["id"] if c.position in free and is_unique(c)), None):
        table.adopt("id", other)
        table.say(f"Stops are named by {other.label!r}, as {column.label!r} does not tell them apart.")
    elif guessed:
        del table.columns["id"]


def _check_ids(table: Table) -> None:
    first: dict[str, int] = {}
    repeats = []
    for row in table.rows:
        name = _id_of(table, row)
        if name and first.setdefault(name, row.number) != row.number:
            repeats.append(f"{table.place(row, 'id')}: {name!r} is also the id in row {first[name]}")
    if repeats:
        by_row = table.columns["id"].option("note")
        repeats[0] += f" (--column id=HEADER reads another column, and {by_row} does without this one)"
    table.problems.add(*repeats)


def _note_names(table: Table) -> dict[SheetColumn, str]:
    """The columns that go to the driver sheets, each with a name that no other has."""
    read = {column.position for key, column in table.columns.items() if key != "type"}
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
        table.warn(f"Stops take {usual:g} minutes: if {stay.label!r} is in seconds, add (s) to its header.")
    if any(customer.pickup_kg or customer.pickup_size for customer in customers):
        table.say("Assumed that what is picked up goes to a depot, not to another stop.")
    told = set(table.explained)
    if (kind := table.columns.get("type")) and all(map(role_named, table.texts(kind))):
        told.add(kind.position)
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
