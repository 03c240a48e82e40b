"""Goods that go from one stop to another: two rows that share a number, or one row with two positions."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from raysolve.io.formats.tables.addresses import Addresses
from raysolve.io.formats.tables.columns import SheetColumn, sample
from raysolve.io.formats.tables.ids import leave_ids_to_another, pickup_id
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.positions import GLOBE, PLANE
from raysolve.io.formats.tables.roles import Role
from raysolve.io.formats.tables.row_reader import RowReader
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.vocabulary import CUSTOMER, FROM, ORDER_NUMBER, ORIGIN, SHIPMENT, are_pairs
from raysolve.io.formats.tables.words import fold, is_nothing, words_of
from raysolve.io.messages import located, rows_text, some
from raysolve.model.errors import InputError
from raysolve.model.places import Customer, Depot, opening_hours

_POSITION_KEYS = (*GLOBE, *PLANE, "position")
_WEIGHT_KEYS = ("pickup_kg", "demand_kg")
_SAME_AT_PICKUP = ("service_min", "setup_min", "needs", "height_m")
_OF_THE_GOODS = re.compile("note|comment|remark|instruction|descr|goods|item|product|content|ref")


class RowPairs:
    """Finds the column whose numbers pair a pickup's row with a delivery's.

    ``pickups`` holds each pair's pickup row by its delivery row, and ``roles`` the role of each such row.
    """

    def __init__(self, table: OrderSheet, orders: Sequence[Row], roles: Mapping[int, Role]) -> None:
        self.table, self.orders, self._stated = table, orders, roles
        self.pickups: dict[int, int] = {}
        if column := table.columns.get("shipment") or self._found_column():
            table.adopt("shipment", column)
            self._pair(column)
            if _names_shipments(column):
                leave_ids_to_another(table, column)
        self.roles = dict.fromkeys(self.pickups, Role.DELIVERY)
        self.roles |= dict.fromkeys(self.pickups.values(), Role.PICKUP)

    def link(self, customers: dict[int, Customer]) -> dict[int, Customer]:
        """The customers of the rows, with each pair made one shipment."""
        customers, rows = dict(customers), {row.number: row for row in self.orders}
        for delivery, pickup in self.pickups.items():
            if not customers.keys() >= {pickup, delivery}:
                continue  # a row is faulty, and has been named
            weights = (self.table.text(rows[n], key) for n in (pickup, delivery) for key in _WEIGHT_KEYS)
            with self.table.problems.at(f"rows {pickup} and {delivery}"):
                if "demand_kg" in self.table.columns and all(map(is_nothing, weights)):
                    raise InputError("the shipment's weight is blank in both")
                customers[pickup], customers[delivery] = _linked(customers[pickup], customers[delivery])
        return customers

    def _groups(self, column: SheetColumn) -> dict[str, list[Row]]:
        groups = defaultdict(list)
        for row in self.orders:
            if not is_nothing(text := text_at(row, column)):
                groups[text].append(row)
        return groups

    def _is_pickup(self, row: Row) -> bool:
        if self._stated[row.number] is not Role.DELIVERY:
            return True
        collects, gets = (re.search("[1-9]", self.table.text(row, key)) for key in _WEIGHT_KEYS)
        return bool(collects and not gets)

    def _lie_apart(self, rows: Sequence[Row]) -> bool:
        """Whether these are different places. A pickup and a delivery at one place are an exchange."""
        table = self.table
        places = {
            (*(table.text(row, key) for key in _POSITION_KEYS), *table.looked_up.get(row.number, {}).values())
            for row in rows
        }
        return len(places) > 1 or not any(places.pop())

    def _go_from_a_to_b(self, rows: Sequence[Row]) -> bool:
        return len(set(map(self._is_pickup, rows))) == 2 and self._lie_apart(rows)

    def _found_column(self) -> SheetColumn | None:
        """The column of shipment numbers, judged by its header and cells. A doubtful one stops the run."""
        table = self.table
        columns = [*table.unexplained(), *([table.columns["id"]] if "id" in table.columns else [])]
        for column in (column for column in columns if _names_shipments(column)):
            groups = self._groups(column)
            partly = "type" in table.columns and sum(map(len, groups.values())) < len(self.orders)
            collected = any(self._is_pickup(row) for rows in groups.values() for row in rows)
            shared = any(len(rows) > 1 and self._lie_apart(rows) for rows in groups.values())
            if shared or (groups and (partly or collected) and column != table.columns.get("id")):
                return column
        if not any(map(self._is_pickup, self.orders)):
            return None
        paired = [c for c in columns if any(map(self._go_from_a_to_b, self._groups(c).values()))]
        for column in (column for column in paired if not re.search(CUSTOMER, fold(column.header))):
            if re.search(ORDER_NUMBER, fold(column.header)) or column == table.columns.get("id"):
                return column
        for column in filter(self._holds_only_pairs, paired):
            fix = f"if goods go from the one to the other, give {column.option('shipment')}"
            table.refuse_column(column, "pairs each pickup with a delivery", fix)
        return None

    def _holds_only_pairs(self, column: SheetColumn) -> bool:
        groups = [rows for rows in self._groups(column).values() if any(map(self._is_pickup, rows))]
        coded = len(groups) > 1 or all(re.search(r"\d", text) for text in self._groups(column))
        return coded and all(len(rows) == 2 and self._go_from_a_to_b(rows) for rows in groups)

    def _pair(self, column: SheetColumn) -> None:
        """Under a header for orders, a number may also stand alone, for goods from or to a depot."""
        strict = "shipment" in self.table.assigned or _names_shipments(column)
        faults = []
        for number, rows in self._groups(column).items():
            pickups = [row.number for row in rows if self._is_pickup(row)]
            deliveries = [row.number for row in rows if not self._is_pickup(row)]
            if not strict and not self._go_from_a_to_b(rows):
                continue
            if len(pickups) == len(deliveries) == 1:
                self.pickups[deliveries[0]] = pickups[0]
            else:
                faults.append(
                    f"{self.table.place(rows[0], 'shipment')}: {_fault(number, pickups, deliveries)}"
                )
        if faults and column != self.table.columns.get("id"):
            faults[0] += f" (if the column is only a note, give {column.option('note')})"
        self.table.problems.add(*faults)


def _names_shipments(column: SheetColumn) -> bool:
    return bool(re.fullmatch(SHIPMENT, fold(column.header)))


def _fault(number: str, pickups: list[int], deliveries: list[int]) -> str:
    rows, shipment = sorted(pickups + deliveries), f"shipment {some([number])}"
    if len(rows) == 1:
        has, lacks, way = ("pickup", "delivery", "to") if pickups else ("delivery", "pickup", "from")
        return (
            f"{shipment} has a {has} and no {lacks}: add that row, or blank this cell for goods {way} a depot"
        )
    if len(rows) > 2:
        return f"{shipment} is in {rows_text(rows)}: give each pickup and its delivery a number of their own"
    kind = "pickups" if pickups else "deliveries"
    return (
        f"{shipment} has two {kind}, {rows_text(rows)}: under 'type', call one pickup and the other delivery"
    )


def _linked(source: Customer, target: Customer) -> tuple[Customer, Customer]:
    """A pickup and a delivery as one shipment. Either may state the amounts; if both do, they must agree."""
    collected = {"kg": source.pickup_kg, **source.pickup_size}
    delivered = {"kg": target.demand_kg, **target.size}
    amounts = {name: delivered.get(name) or collected.get(name, 0.0) for name in collected | delivered}
    for name, amount in collected.items():
        if amount and not math.isclose(amount, amounts[name], rel_tol=1e-3):
            cause = f"{source.id!r} collects {amount:g} {name}, but {target.id!r} gets {amounts[name]:g}"
            raise InputError(f"{cause}: write the same amount in both rows, or leave one blank")
    priority = source.priority if target.priority == 1 else target.priority
    price = source.skip_cost if target.skip_cost is None else target.skip_cost
    ready = max((time for time in (source.release, target.release) if time is not None), default=None)
    source = replace(source, pickup_kg=0, pickup_size={}, priority=priority, skip_cost=None, release=None)
    target = replace(target, source=source.id, priority=priority, skip_cost=price, release=None)
    if source.pin_rank > target.pin_rank:
        raise InputError(f"the pins put {target.id!r} before {source.id!r}, where its goods are collected")
    if source.prefers == target.prefers:  # one order pays once for leaving its usual vehicle
        source = replace(source, prefers=(), preference_cost=0)
    target = replace(target, demand_kg=amounts.pop("kg"), size=amounts)
    return source if ready is None else _not_before(source, ready), target


def _not_before(stop: Customer, ready: float) -> Customer:
    """A shipment's goods are released at its pickup, not at a depot."""
    windows = [(max(opens, ready), closes) for opens, closes in stop.windows if closes >= ready]
    if (stop.windows and not windows) or (stop.latest is not None and stop.latest < ready):
        raise InputError(f"{stop.id!r} closes before its goods are ready")
    return (
        replace(stop, windows=windows) if windows else replace(stop, earliest=max(stop.earliest or 0, ready))
    )


def settle_from_and_to(table: Table) -> None:
    """Columns called just From and To are a window, unless they hold positions."""
    for time, place in (("earliest", FROM + "position"), ("latest", "position")):
        is_guessed = time in table.columns.keys() - table.assigned
        if is_guessed and are_pairs(sample(table.texts(table.columns[time]))):
            table.adopt(place, table.columns.pop(time))


class Origins:
    """The columns that say, in an order's own row, where and when its goods are collected.

    ``view`` shows the same rows with ``from_lat`` as ``lat``, and so on. It is None without such a position.
    """

    def __init__(self, table: Table, addresses: Addresses, defaults: Mapping[str, Any]) -> None:
        """``defaults`` are the fields that options give to every stop."""
        self.table, self.addresses, self.defaults = table, addresses, defaults
        self.view: Table | None = None
        keys = [key for key in table.columns if key.startswith(FROM)]
        own = {key.removeprefix(FROM) for key in keys}
        if own.isdisjoint(_POSITION_KEYS) and addresses.pickups is None:
            if named := [key for key in keys if key in table.assigned]:
                raise InputError(f"--column: {named[0]} needs columns for from_lat and from_lon too")
            for key in keys:
                del table.columns[key]
            return
        if "position" not in own and not own.isdisjoint(_POSITION_KEYS):
            table.require({FROM + key: FROM + key for key in addresses.position or GLOBE})
        self.view = copy(table)
        self.view.columns, self.view.numbers = {}, {}
        self._keys = [key.removeprefix(FROM) for key in keys]
        for key in (*keys, *(key for key in ("max_late_min", "late_per_hour") if key in table.columns)):
            self.view.adopt(key.removeprefix(FROM), table.columns[key])

    def split(
        self, customers: dict[int, Customer], depots: Sequence[Depot], clocks: TimeReader
    ) -> tuple[dict[int, Customer], list[Customer]]:
        """The customers of the rows, and a further one for each pickup that a row states."""
        if self.view is None:
            return customers, []
        customers, sources = dict(customers), []
        headers = {column.header for column in self.addresses.pickup_columns.parts}
        self.view.looked_up = self.addresses.pickups or {}
        for row in (row for row in self.table.rows if row.number in customers):
            is_blank = all(is_nothing(self.view.text(row, key)) for key in self._keys)
            if is_blank and row.number not in self.view.looked_up:
                continue
            with self.table.problems.at():
                reader = RowReader(self.view, row, self.addresses.position or GLOBE, clocks)
                source = self._source(reader, customers[row.number])
                if not _is_the_depot(source, depots):
                    with located(f"row {row.number}"):
                        source, customers[row.number] = _shipped(source, customers[row.number], headers)
                    doubts = self.addresses.notes(row, of_pickup=True)
                    sources.append(replace(source, notes={**source.notes, **doubts}))
        if sources and "service_min" in self.table.columns.keys() - self.view.columns.keys():
            self.table.say(
                "Assumed that a shipment's pickup takes as long as its delivery (from_service_min)."
            )
        return customers, sources

    def _source(self, reader: RowReader, order: Customer) -> Customer:
        same = {name: getattr(order, name) for name in _SAME_AT_PICKUP}
        if "service_min" in reader.table.columns:
            del same["service_min"]
        return reader.customer(pickup_id(order.id), Role.DELIVERY, **self.defaults, **same)


def _is_the_depot(source: Customer, depots: Sequence[Depot]) -> bool:
    """Whether a row only says that its goods are at the day's one depot, like any others."""
    places = {(place.lat, place.lon, place.x_km, place.y_km) for place in (source, *depots)}
    return len(depots) == len(places) == 1 and not opening_hours(source)


def _shipped(source: Customer, order: Customer, from_headers: set[str]) -> tuple[Customer, Customer]:
    """One row's two stops. A row that only states what is collected delivers that."""
    if order.source is not None:
        raise InputError("has both a pickup's position and a pickup's row: keep one")
    if not (order.demand_kg or order.size):
        order = replace(order, demand_kg=order.pickup_kg, size=order.pickup_size, pickup_kg=0, pickup_size={})
    at_pickup, at_delivery = _parted_notes(order.notes, from_headers)
    source = replace(source, notes=at_pickup, pin="first" if order.pin == "first" else None)
    return _linked(source, replace(order, notes=at_delivery))


def _parted_notes(notes: Mapping[str, str], from_headers: set[str]) -> tuple[dict[str, str], dict[str, str]]:
    """One row's notes for its pickup and for its delivery, so that neither shows the other's address."""
    at_pickup = from_headers | {
        name for name in notes if any(re.fullmatch(f"{ORIGIN}|from", word) for word in words_of(name))
    }
    return (
        {name: text for name, text in notes.items() if name in at_pickup or _OF_THE_GOODS.search(fold(name))},
        {name: text for name, text in notes.items() if name not in at_pickup},
    )
