"""The column that names the rows."""

import re
from collections.abc import Sequence

from raysolve.io.formats.tables.columns import FURTHER, SheetColumn, matches
from raysolve.io.formats.tables.findings import Findings
from raysolve.io.formats.tables.rows import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.vocabulary import CUSTOMER
from raysolve.io.formats.tables.words import fold


def id_of(table: Table, row: Row) -> str:
    return table.text(row, "id") if "id" in table.columns else f"row {row.number}"


def settle_ids(table: Table, rows: Sequence[Row], findings: Findings) -> None:
    """A customer may have several orders: where its id repeats, another column that does not is read."""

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
        findings.say(f"Stops are named by {other.label!r}, as {column.label!r} does not tell them apart.")
    elif guessed:
        del table.columns["id"]


def check_ids(table: Table, findings: Findings) -> None:
    first: dict[str, int] = {}
    repeats = []
    for row in table.rows:
        name = id_of(table, row)
        if name and first.setdefault(name, row.number) != row.number:
            repeats.append(f"{table.place(row, 'id')}: {name!r} is also the id in row {first[name]}")
    if repeats:
        by_row = table.columns["id"].option("note")
        repeats[0] += f" (--column id=HEADER reads another column, and {by_row} does without this one)"
    findings.problems.add(*repeats)
