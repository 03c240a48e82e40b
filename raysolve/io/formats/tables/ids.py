"""What each row is called. An id never depends on the rows after it, so it holds as orders are added."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import count

from raysolve.io.formats.tables.columns import FURTHER, SheetColumn, matches, sample
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.vocabulary import CUSTOMER, NAME, ORDER_NUMBER
from raysolve.io.formats.tables.words import fold, most
from raysolve.io.messages import some

_OF_A_CUSTOMER = re.compile(f"{CUSTOMER}|{NAME}")
_ROW_COUNT = re.compile("no|nr|number|node|stop(no|number)?")


def choose_id_column(table: Table) -> None:
    """Prefer an order's number to its customer's name or number, and to a count of the rows."""
    if "id" in table.assigned or not (column := table.columns.get("id")):
        return
    if not (_is_of_a_customer(column) or _ROW_COUNT.fullmatch(fold(column.header))):
        return
    for other in _other_id_columns(table):
        numbered = not re.fullmatch(r"[^\W_]+", other.header) or most(
            re.compile(r"\d").search, sample(table.texts(other))
        )
        of_an_order = re.search(ORDER_NUMBER, fold(other.header)) and not _is_of_a_customer(other)
        if numbered and of_an_order:
            table.rivals["id"] = [column, *(rival for rival in table.rivals["id"] if rival != other)]
            table.adopt("id", other)
            return


def leave_ids_to_another(table: Table, column: SheetColumn) -> None:
    """If this is the id column and there is another, read that one instead."""
    if (
        column == table.columns.get("id")
        and "id" not in table.assigned
        and (others := _other_id_columns(table))
    ):
        table.adopt("id", others[0])


def _is_of_a_customer(column: SheetColumn) -> bool:
    header = fold(column.header)
    return bool(_OF_A_CUSTOMER.search(header)) and not re.search(ORDER_NUMBER, header.replace("ref", ""))


def _other_id_columns(table: Table) -> list[SheetColumn]:
    free = {column.position for column in table.free()}
    return [column for column in table.rivals.get("id", ()) if column.position in free]


def written_id(table: Table, row: Row) -> str:
    """A row's id as the sheet has it. Where that cell is blank, another column of ids may have one."""
    if "id" not in table.columns:
        return f"row {row.number}"
    others = (text_at(row, column) for column in table.rivals.get("id", ()))
    may_be_blank = table.columns["id"] == table.columns.get("shipment")
    return table.text(row, "id") or next(filter(None, others), f"row {row.number}" * may_be_blank)


def name_rows(table: Table, pickups: Mapping[int, int], taken: Collection[str]) -> dict[int, str]:
    """Each row's id, by its number.

    ``pickups`` has the row where each shipment's delivery row is collected, and ``taken`` the ids of a day
    that this table adds to. A customer's further orders are numbered; an order's own number may not repeat.
    """
    names = {row.number: written_id(table, row) for row in table.rows}
    for delivery, pickup in pickups.items():
        if names[pickup] == names[delivery]:
            names[pickup] = pickup_id(names[delivery])
    if not _may_repeat(table):
        _refuse_repeats(table, names)
        return names
    used, numbered = set(taken), []
    for number, name in names.items():
        if name in used:
            names[number] = next(new for k in count(2) if (new := f"{name} ({k})") not in used)
            numbered.append(names[number])
        used.add(names[number] or " ")
    if numbered:
        table.say(f"Orders whose name is in use are numbered: {some(numbered)}.")
    return names


def pickup_id(shipment: str) -> str:
    return f"{shipment} pickup"


def _may_repeat(table: Table) -> bool:
    if not (column := table.columns.get("id")):
        return True
    guessed = all(match.tier == FURTHER for match in matches(column.header, {"id": table.meanings["id"]}))
    return _is_of_a_customer(column) or (guessed and "id" not in table.assigned)


def _refuse_repeats(table: Table, names: Mapping[int, str]) -> None:
    first: dict[str, int] = {}
    repeats = [
        f"{table.place(row, 'id')}: {name!r} is also the id in row {first[name]}"
        for row in table.rows
        if (name := names[row.number]) and first.setdefault(name, row.number) != row.number
    ]
    if repeats:
        options = [other.option("id") for other in _other_id_columns(table) if _is_unique(other, table.rows)]
        options = [*options[:1], table.columns["id"].option("note")]
        repeats[0] += f" (to name the stops otherwise, give {' or '.join(options)})"
    table.problems.add(*repeats)


def _is_unique(column: SheetColumn, rows: Sequence[Row]) -> bool:
    return len({text_at(row, column) for row in rows}) == len(rows)
