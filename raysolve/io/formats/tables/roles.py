"""What each row is: a delivery, a pickup, a depot or a charger; or a total, which is none of them."""

import math
import re
from enum import Enum
from shlex import quote

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.words import fold, is_nothing
from raysolve.io.messages import some
from raysolve.model.errors import InputError

_TOTALS = ("total", "totals", "sum", "grandtotal", "summe", "gesamt", "totaal", "totales", "suma", "soma")
_SAYS_KIND = re.compile(
    "action|activity|operation|pickup|collect|direction|task|movement|accion|aktion|actie"
)
_NAMES_KIND = re.compile(
    "(stop|job|order)?(action|activity|operation|direction|movement|accion|aktion|actie|pd|dp)(type)?"
    "|(pickup|collect)[a-z]{0,6}(deliver|drop)[a-z]{0,3}|(deliver|drop)[a-z]{0,6}(pickup|collect)[a-z]{0,3}"
)
_FEW_KINDS = 6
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
_TICKS = dict.fromkeys(words.YES, Role.PICKUP) | dict.fromkeys(words.NO, Role.DELIVERY)
_DEEDS = (words.DELIVERY | words.PICKUP | words.BOTH) - words.RECIPIENT
_CODE_LENGTH = 3  # a type this short is a code, which may well stand for a pickup


def role_named(text: str) -> Role | None:
    return _ROLES.get(fold(text))


def drop_total(table: Table) -> None:
    """Leave out a last row of totals.

    A customer may be called Total, so the row must also lack a position or hold the sum of a column.
    """
    if not table.rows:
        return
    last = table.rows[-1]
    if fold(next(str(cell) for cell in last.cells if cell != "")) not in _TOTALS:
        return
    placed = any(table.cell(last, key) != "" for key in ("lat", "lon", "x_km", "y_km", "position"))
    if not placed or any(_adds_up(table, key) for key in ("demand_kg", "lat")):
        table.say(f"Left out row {last.number}, a total.")
        table.rows.pop()


def _adds_up(table: Table, key: str) -> bool:
    try:
        *rest, last = (table.number(r, key) if table.cell(r, key) else 0 for r in table.rows)
    except InputError:
        return False
    return sum(map(bool, rest)) > 1 and math.isclose(sum(rest), last)


def find_roles(table: OrderSheet) -> dict[int, Role]:
    """Each row's role, by its number. A row whose type is not understood is a delivery for now."""
    _adopt_action(table)
    roles = dict.fromkeys((row.number for row in table.rows), Role.DELIVERY)
    for key in ("action", "type"):
        if key in table.columns:
            by_text = _roles_by_text(table, key)
            for row in table.rows:
                text = table.text(row, key)
                if fold(text) in words.CHARGER_IF_EMPTY and _is_empty(table, row):
                    roles[row.number] = Role.CHARGER
                elif by_text.get(text, Role.DELIVERY) is not Role.DELIVERY:
                    roles[row.number] = by_text[text]
    if "id" in table.columns:
        roles |= {row.number: Role.DEPOT for row in table.rows if fold(table.text(row, "id")) == "depot"}
    if Role.DEPOT not in roles.values():  # an id or a type that is not read may still say which row it is
        others = [*table.rivals.get("id", []), *(table.all[position] for position in table.only_notes)]
        marked = (row for row in table.rows if any(fold(text_at(row, c)) == "depot" for c in others))
        roles |= {row.number: Role.DEPOT for row in marked if _is_empty(table, row)}
    if Role.DEPOT not in roles.values():
        roles |= {row.number: Role.DEPOT for row in table.rows if _may_be_depot(table, row)}
    return roles


def _adopt_action(table: OrderSheet) -> None:
    """Find a column whose cells or header say delivery or pickup, and read it as ``action``."""
    if "action" in table.columns.keys() - table.assigned:
        del table.columns["action"]
    for column in table.free():
        header, texts = fold(column.header), table.texts(column)
        if "action" in table.columns or _SELF_SERVICE.search(header) or _NOT_A_STOP.search(header):
            continue
        cells, roles = set(map(fold, texts)), {table.understood(text, role_named) for text in texts}
        worded = None not in roles and roles & {Role.PICKUP, Role.BOTH, Role.CHARGER}
        named = _NAMES_KIND.fullmatch(header) and 1 < len(cells) <= _FEW_KINDS
        lettered = "p" in cells and (_NAMES_KIND.fullmatch(header) or _SAYS_KIND.search(header))
        ticked = header in ("pickup", "ispickup", "collection") and cells and cells <= words.YES | words.NO
        if (worded and (Role.DELIVERY in roles or _SAYS_KIND.search(header))) or named or lettered or ticked:
            table.adopt("action", column)


def _roles_by_text(table: OrderSheet, key: str) -> dict[str, Role]:
    """The role that each text in a column stands for, where that is known."""
    texts, known = table.texts(table.columns[key]), dict(_ROLES)
    cells = set(map(fold, texts))
    if "d" in cells and (cells & {"p", "pu"} or cells <= {"d", *_ROLES}):
        known |= _LETTERS
    if key == "action":
        known |= _LETTERS | _TICKS
    return {text: role for text in texts if (role := table.understood(text, lambda t: known.get(fold(t))))}


def check_roles(table: OrderSheet, orders: list[Row]) -> None:
    """Refuse the types that are not understood, except for one kind of customer, such as Shop."""
    for key in (key for key in ("action", "type") if key in table.columns):
        column, known = table.columns[key], _roles_by_text(table, key)
        texts = [
            text for text in dict.fromkeys(table.text(row, key) for row in orders) if not is_nothing(text)
        ]
        unknown = [text for text in texts if text not in known]
        if unknown and (key == "action" or len(unknown) > 1 or any(map(_says_what_is_done, texts))):
            table.refuse_values(column, unknown, "which is neither delivery nor pickup", "delivery", "pickup")
        elif unknown:
            fix = f"for a pickup, give --value {quote('pickup=' + unknown[0][:60])}"
            table.warn(f"{some(unknown)} under {column.label!r} is planned as a delivery: {fix}.")
        table.explained.add(column.position)


def _says_what_is_done(text: str) -> bool:
    named = set(words.words_of(text)) | {fold(text)}
    return len(fold(text)) <= _CODE_LENGTH or bool(named & _DEEDS)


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
