"""What each row is: a delivery, a pickup, a depot or a charger; or a total, which is none of them."""

import math
import re
from enum import Enum

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.model.errors import InputError

_TOTALS = ("total", "totals", "sum", "grandtotal", "summe", "gesamt", "totaal", "totales", "suma", "soma")
_SAYS_KIND = re.compile(
    "action|activity|operation|pickup|collect|direction|task|movement|accion|aktion|actie"
)
# Under such a header, "pickup" means that the customer fetches the goods.
_SELF_SERVICE = re.compile("method|fulfil|shipping|mode|option|versand|metodo")
_NOT_A_STOP = re.compile("vehicle|truck|van|fahrzeug|vehicul|reason")


class Role(Enum):
    DELIVERY = "delivery"
    PICKUP = "pickup"
    BOTH = "pickup and delivery"
    DEPOT = "depot"
    CHARGER = "charger"


ORDERS = (Role.DELIVERY, Role.PICKUP, Role.BOTH)
_ROLES = {
    word: role
    for role, known in (
        (Role.DELIVERY, words.DELIVERY),
        (Role.PICKUP, words.PICKUP),
        (Role.BOTH, words.BOTH),
        (Role.DEPOT, ("depot",)),
        (Role.CHARGER, words.CHARGER),
    )
    for word in known
}
_LETTERS = {"p": Role.PICKUP, "pu": Role.PICKUP, "d": Role.DELIVERY}


def role_named(text: str) -> Role | None:
    return _ROLES.get(fold(text))


def drop_total(table: Table) -> None:
    """Leave out a last row of totals.

    A customer may be called Total, so the row must also lack a position or hold the sum of the weights.
    """
    if not table.rows:
        return
    last = table.rows[-1]
    if fold(next(str(cell) for cell in last.cells if cell != "")) not in _TOTALS:
        return
    placed = any(table.cell(last, key) != "" for key in ("lat", "lon", "x_km", "y_km", "position"))
    if not placed or _adds_up(table):
        table.say(f"Left out row {last.number}, a total.")
        table.rows.pop()


def _adds_up(table: Table) -> bool:
    try:
        *rest, last = (table.number(r, "demand_kg") if table.cell(r, "demand_kg") else 0 for r in table.rows)
    except InputError:
        return False
    return sum(map(bool, rest)) > 1 and math.isclose(sum(rest), last)


def find_roles(table: Table) -> dict[int, Role]:
    """Each row's role, by its number."""
    _adopt_action(table)
    roles = dict.fromkeys((row.number for row in table.rows), Role.DELIVERY)
    for key in ("action", "type"):
        if key in table.columns:
            roles |= _stated_roles(table, key)
    ids = [*table.rivals.get("id", []), table.columns["id"]] if "id" in table.columns else []
    for column in reversed(ids):  # an id that is not the one read may still say which row is the depot
        if ids[-1] is column or Role.DEPOT not in roles.values():
            marked = (row for row in table.rows if fold(text_at(row, column)) == "depot")
            roles |= {row.number: Role.DEPOT for row in marked if ids[-1] is column or _is_empty(table, row)}
    if Role.DEPOT not in roles.values():
        roles |= {row.number: Role.DEPOT for row in table.rows if _may_be_depot(table, row)}
    return roles


def _adopt_action(table: Table) -> None:
    """Find a column whose cells say delivery or pickup, whatever its header, and read it as ``action``."""
    if "action" in table.columns.keys() - table.assigned:
        del table.columns["action"]
    for column in table.free():
        header, cells = fold(column.header), {fold(text) for text in table.texts(column)}
        if "action" in table.columns or _SELF_SERVICE.search(header) or _NOT_A_STOP.search(header):
            continue
        roles = {_ROLES.get(cell) for cell in cells}
        worded = None not in roles and roles & {Role.PICKUP, Role.BOTH, Role.CHARGER}
        lettered = cells >= {"p", "d"} and cells <= {*_LETTERS, "depot"} and header in ("pd", "dp")
        ticked = header in ("pickup", "ispickup", "collection") and cells <= words.YES | words.NO
        if (
            (worded and (Role.DELIVERY in roles or _SAYS_KIND.search(header)))
            or lettered
            or (ticked and cells)
        ):
            table.adopt("action", column)


def _stated_roles(table: Table, key: str) -> dict[int, Role]:
    column = table.columns[key]
    cells = {fold(text) for text in table.texts(column)}
    known = dict(_ROLES)
    if cells >= {"p", "d"} and cells <= {*_LETTERS, *_ROLES}:
        known |= _LETTERS
    if key == "action":
        known |= dict.fromkeys(words.YES, Role.PICKUP)
    roles = {}
    for row in table.rows:
        word = fold(text_at(row, column))
        if word in words.CHARGER_IF_EMPTY and _is_empty(table, row):
            roles[row.number] = Role.CHARGER
        elif known.get(word, Role.DELIVERY) is not Role.DELIVERY:
            roles[row.number] = known[word]
    doubtful = (text for text in table.texts(column) if fold(text) not in known)
    if pickups := [text for text in doubtful if words.PICKUP & set(words.words_of(text))]:
        fix = "if it is a pickup, write 'pickup'"
        table.warn(f"{pickups[0]!r:.40} under {column.label!r} is planned as a delivery: {fix}.")
    return roles


def _is_empty(table: Table, row: Row) -> bool:
    weight = table.text(row, "demand_kg")
    return is_nothing(weight) or not re.search("[1-9]", weight)


def _may_be_depot(table: Table, row: Row) -> bool:
    named = (
        fold(table.text(row, "type")) in words.DEPOT_TYPES or fold(table.text(row, "id")) in words.DEPOT_IDS
    )
    ticked = fold(table.text(row, "depot")) in words.YES and is_marker(table)
    return (named or ticked) and _is_empty(table, row)


def is_marker(table: Table) -> bool:
    """Whether the depot column holds yes and no, and so marks the depots' rows instead of naming depots."""
    return {fold(text) for text in table.texts(table.columns["depot"])} <= words.YES | words.NO
