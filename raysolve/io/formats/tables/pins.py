"""Stops that must come first or last on their route."""

import re

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn, sample
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import text_at
from raysolve.io.formats.tables.words import fold, most
from raysolve.io.messages import some

_STOP = re.compile("^(pin|pinned|must(be)?|go|deliver|visit)|(stop|drop|delivery|call|visit|stopp|parada)$")
_FREE = "free"
_PINS = (
    dict.fromkeys(words.FIRST, "first")
    | dict.fromkeys(words.LAST, "last")
    | dict.fromkeys((*words.NO, _FREE, "auto", "anywhere", "middle", "normal"), _FREE)
)


def read_pins(table: OrderSheet, orders: list[Row]) -> dict[int, str]:
    """``first`` or ``last`` by row, from a column of these words or from ticks under such a header."""
    pins: dict[int, str] = {}
    named = [table.columns["pin"]] if "pin" in table.columns else []
    for column in (*named, *table.unexplained()):
        by_text = _pins_in(table, column, is_named=column in named)
        for row in orders if by_text else ():
            pin = by_text.get(text_at(row, column), _FREE)
            if pin != _FREE and pins.setdefault(row.number, pin) != pin:
                table.problems.add(
                    f"row {row.number}, column {column.header!r}: a stop is first or last, not both"
                )
        if by_text:
            table.say(f"Read {column.label!r} as the stops that come first or last on their route.", column)
    return pins


def _pin(text: str) -> str | None:
    return _PINS.get(_STOP.sub("", fold(text)))


def _pins_in(table: OrderSheet, column: SheetColumn, *, is_named: bool) -> dict[str, str]:
    """The pin that each text in a column stands for; empty if the column is about something else."""
    texts = table.texts(column)
    side = _pin(column.header)
    if side in ("first", "last") and all(fold(text) in words.YES | words.NO for text in texts):
        return {text: side for text in texts if fold(text) in words.YES}
    if not is_named and not all(table.understood(text, _pin) for text in texts):
        return {}
    pins = {text: pin for text in texts if (pin := table.understood(text, _pin))}
    if not is_named and not {"first", "last"} <= set(pins.values()):
        if ends := [text for text, pin in pins.items() if pin != _FREE]:
            fix = f"if these stops come first or last on their route, give {column.option('pin')}"
            table.refuse_column(column, f"holds {some(ends)}", fix)
        return {}
    if unknown := [text for text in texts if text not in pins]:
        del table.columns["pin"]
        if most(is_number, sample(unknown)):
            why = f"puts the stops in an order ({some(unknown)}), which the search is free to change"
            table.refuse_column(
                column, why, "only first and last can be kept, so write those or give windows"
            )
        else:
            table.refuse_values(column, unknown, "which is neither first nor last", "first", "last", _FREE)
        return {}
    return pins
