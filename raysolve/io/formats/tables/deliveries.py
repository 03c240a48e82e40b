"""A planner's table as depots, customers and chargers, and the fleet tied to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, TypeVar

from raysolve.io.formats.options import ReadOptions, split_condition, split_pair
from raysolve.io.formats.tables.account import note_names, tell_reading
from raysolve.io.formats.tables.clocks import Clocks, cell_text
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.dates import readings
from raysolve.io.formats.tables.depots import chosen_depot, stationed
from raysolve.io.formats.tables.findings import Findings, rows_text
from raysolve.io.formats.tables.ids import check_ids, id_of, settle_ids
from raysolve.io.formats.tables.loads import flag_loads, measure_meanings, settle_weight
from raysolve.io.formats.tables.needs import Needs
from raysolve.io.formats.tables.outlets import Outlets
from raysolve.io.formats.tables.places import CLOCK_KEYS, RowReader
from raysolve.io.formats.tables.positions import check_plane, settle_position
from raysolve.io.formats.tables.priorities import read_priorities
from raysolve.io.formats.tables.roles import ORDERS, Role, drop_total, find_roles, is_marker
from raysolve.io.formats.tables.rows import Row, Sheet
from raysolve.io.formats.tables.selection import Selection
from raysolve.io.formats.tables.sheets import HEADER_ROWS
from raysolve.io.formats.tables.suspects import judge_suspects
from raysolve.io.formats.tables.table import MAX_COLUMNS, Table
from raysolve.io.formats.tables.vocabulary import CHARGING_COLUMNS, DELIVERY_COLUMNS
from raysolve.io.formats.tables.windows import is_plainly_window, is_window
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.io.formats.tables.zones import Zones
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS, MAX_DEPOTS
from raysolve.model.places import Charger, Customer, Depot, Place
from raysolve.model.vehicle import Vehicle

MAX_ROWS = MAX_CUSTOMERS + MAX_DEPOTS
MAX_ROWS_TO_CHOOSE_FROM = 200_000
_NAME_IT = "If one of these is meant, name it with --column MEANING=HEADER, as in --column weight=Peso"
_P = TypeVar("_P", bound=Place)


class Deliveries(NamedTuple):
    depots: list[Depot]
    customers: list[Customer]
    chargers: list[Charger]
    fleet: list[Vehicle]
    opens: dict[str, float | None]  # by depot
    listed: list[int]  # for each of the places above, how many rows stand before its own
    rows: int  # with those that an option left out
    notes: list[str]


def read_deliveries(
    sheet: Sheet, options: ReadOptions, fleet: Sequence[Vehicle], depots: Sequence[Depot] = ()
) -> Deliveries:
    """With ``depots``, the table only adds orders to a day that has them, and its own are passed over."""
    most = MAX_ROWS_TO_CHOOSE_FROM if options.where or options.date else MAX_ROWS
    options = _fitting(sheet, options) if depots else options
    table = Table(sheet, DELIVERY_COLUMNS | measure_meanings(fleet), most, options.decimal, options.column)
    return _Reader(table, options).read(fleet, depots)


def _fitting(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """Another table's options, without those that name a column or a date which this one lacks."""
    top = [cell_text(cell) for row in islice(sheet.rows(), HEADER_ROWS) for cell in row.cells[:MAX_COLUMNS]]
    headers = set(map(fold, top))
    return replace(
        options,
        column=tuple(pair for pair in options.column if fold(split_pair(pair)[1]) in headers),
        where=tuple(text for text in options.where if fold(split_condition(text).header) in headers),
        date=options.date if any(readings(text, compact=True) for text in top) else None,
    )


class _Reader:
    """Settles the columns and the rows, and then reads each row."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.findings = findings = Findings(table.sheet.notes)
        with findings.problems.at():
            self.position = settle_position(table, optional=bool(options.distances), hint=_NAME_IT)
        with findings.problems.at():
            settle_weight(table, findings, _NAME_IT)
        findings.finish()
        drop_total(table, findings)
        self.roles = find_roles(table, findings)
        self.all_rows = table.rows
        self.clocks = Clocks(table.cells(*CLOCK_KEYS), Zones(options.time_zone, options.date))
        Selection(table, self.roles, findings).apply(options, self.clocks)
        settle_ids(table, self._rows(*ORDERS, Role.CHARGER), findings)
        self._give_up_columns()
        self.depots: list[Depot] = []
        self.opens: dict[str, float | None] = {}

    def _rows(self, *roles: Role) -> list[Row]:
        return [row for row in self.table.rows if self.roles[row.number] in roles]

    def _give_up_columns(self) -> None:
        """Columns whose header was known, but whose cells show them to be something else."""
        table, findings = self.table, self.findings
        guessed = table.columns.keys() - table.assigned
        if not self._rows(Role.CHARGER):
            for key in guessed & CHARGING_COLUMNS.keys():
                del table.columns[key]
        if "depot" in guessed and is_marker(table):
            findings.explained.add(table.columns.pop("depot").position)
        if "height_m" in guessed and any(is_nothing(table.text(row, "height_m")) for row in table.rows):
            findings.not_planned(
                table.columns.pop("height_m"), "for heights of the ground, each row needs one"
            )
        if "window" in guessed and guessed & {"earliest", "latest", "opens", "closes"}:
            texts = table.texts(table.columns["window"])
            if texts and not all(map(is_window, texts)) and not any(map(is_plainly_window, texts)):
                findings.not_planned(table.columns.pop("window"), "other columns give the times")

    def read(self, fleet: Sequence[Vehicle], known: Sequence[Depot]) -> Deliveries:
        table, findings = self.table, self.findings
        with findings.problems.at():
            self._settle_depots(known)
        check_ids(table, findings)
        needs = self._needs(fleet, station=not known)
        priorities = read_priorities(table, self._rows(*ORDERS), findings)
        flag_loads(table, fleet, findings)
        judge_suspects(table, findings)
        names, outlets, rowless = note_names(table), Outlets(fleet, self.options), len(self.depots)
        depots = self._each(self._depot, Role.DEPOT)
        customers = self._each(lambda reader: [self._customer(reader, names, needs, priorities)], *ORDERS)
        chargers = self._each(
            lambda r: outlets.chargers(r, id_of(table, r.row), r.notes(names)), Role.CHARGER
        )
        with findings.problems.at():
            outlets.require_powers()
        findings.finish()
        found = [*depots, *customers, *chargers]
        check_plane(table, [*self.depots[:rowless], *(place for _, place in found)], findings)
        outlets.tell(findings)
        tell_reading(table, self.clocks, [customer for _, customer in customers], findings)
        ranks = {row.number: rank for rank, row in enumerate(self.all_rows, rowless)}
        return Deliveries(
            depots=self.depots,
            customers=[customer for _, customer in customers],
            chargers=[charger for _, charger in chargers],
            fleet=needs.fleet,
            opens={depot.id: self.opens.get(depot.id) for depot in self.depots},
            listed=[*range(rowless), *(ranks[number] for number, _ in found)],
            rows=rowless + len(ranks),
            notes=findings.notes,
        )

    def _each(self, read: Callable[[RowReader], list[_P]], *roles: Role) -> list[tuple[int, _P]]:
        """The places of these rows, each with its row's number."""
        places = []
        for row in self._rows(*roles):
            with self.findings.problems.at():
                self.table.check_width(row)
                reader = RowReader(self.table, row, self.position, self.clocks)
                places += [(row.number, place) for place in read(reader)]
        return places

    def _depot(self, reader: RowReader) -> list[Depot]:
        name = id_of(self.table, reader.row) or "depot"
        depot, self.opens[name] = reader.depot(name)
        self.depots.append(depot)
        return [depot]

    def _customer(
        self, reader: RowReader, names: dict[SheetColumn, str], needs: Needs, priorities: dict[str, float]
    ) -> Customer:
        table, row = self.table, reader.row
        priority = priorities.get(table.text(row, "rank") or table.text(row, "priority"), 1.0)
        rules = {"needs": needs.by_row.get(row.number, ()), "priority": priority}
        return reader.customer(id_of(table, row), self.roles[row.number], reader.notes(names), **rules)

    def _settle_depots(self, known: Sequence[Depot]) -> None:
        """Leave the rows that are depots marked as such, and take in any depot that has no row."""
        table, marked = self.table, self._rows(Role.DEPOT)
        if known:
            self.depots, ids = list(known), {depot.id for depot in known}
            table.rows = [row for row in self._rows(*ORDERS) if id_of(table, row) not in ids]
        elif self.options.depot is not None:
            self._choose_depot(self.options.depot, marked)
        elif not marked:
            fix = "give one row the id or type 'depot', or use --depot ID or --depot LAT,LON"
            raise InputError(f"has no depot: {fix}")
        elif len(marked) > MAX_DEPOTS:
            raise InputError(f"has more than the limit of {MAX_DEPOTS:,} depots")

    def _choose_depot(self, wanted: str, marked: list[Row]) -> None:
        table = self.table
        chosen = chosen_depot(wanted, table.rows, lambda row: id_of(table, row), self.position)
        if others := [row.number for row in marked if row is not chosen]:
            self.findings.say(f"Left out the other depot in {rows_text(others)}.")
            table.rows = [row for row in table.rows if row.number not in others]
            self.all_rows = [row for row in self.all_rows if row.number not in others]
        if isinstance(chosen, Depot):
            self.depots.append(chosen)
        else:
            self.roles[chosen.number] = Role.DEPOT

    def _needs(self, fleet: Sequence[Vehicle], *, station: bool) -> Needs:
        homes: dict[str, Row | None] = {depot.id: None for depot in self.depots}
        homes |= {id_of(self.table, row) or "depot": row for row in self._rows(Role.DEPOT)[:MAX_DEPOTS]}
        needs = Needs(self.table, self._rows(*ORDERS), fleet, self.findings)
        needs.read_vehicles()
        if homes and station:
            needs.fleet = stationed(needs.fleet, list(homes), self.findings)
        if homes:
            needs.read_depots(homes)
        needs.read_skills()
        return needs
