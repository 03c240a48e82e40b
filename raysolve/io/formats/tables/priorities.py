"""Priorities as numbers, words or ranks. A higher one is served first when not all can be."""

import re
from collections.abc import Sequence
from contextlib import suppress

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.words import fold, is_nothing, signed, spaced
from raysolve.model.errors import InputError

_HIGH = words.PRIORITIES["high"]
_WORDS = words.PRIORITIES | dict.fromkeys(words.YES, _HIGH) | dict.fromkeys(words.NO, 1.0)
_RANK = re.compile(r"(?:p|prio|priority|tier)? ?(-?\d{1,4})|([a-e])")
_FIRST = re.compile(r"(?:p|prio|priority|tier)? ?1|a")
_FEW_RANKS = 5  # with no more ranks than this, each counts ten times as much as the next
_NEXT_TO_NOTHING = 0.001  # what a priority of 0 counts, as the model needs more than 0


def read_priorities(table: OrderSheet, orders: Sequence[Row]) -> dict[int, float]:
    """The priority of each row, by its number."""
    key = "rank" if "rank" in table.columns else "priority"
    if not (column := table.columns.get(key)):
        return {}
    cells = {row.number: table.text(row, key) for row in orders}
    if not (texts := [text for text in dict.fromkeys(cells.values()) if not is_nothing(text)]):
        return {}
    if len(texts) == 1 and _FIRST.fullmatch(signed(texts[0])) and not all(cells.values()):
        found = {texts[0]: _HIGH}  # a 1 or a P1 among blanks marks the rows that come first
    elif key == "priority" and (found := _numbers(table, texts)):
        _explain_numbers(table, found)
        blank = _NEXT_TO_NOTHING if min(found.values()) <= 0 else 1.0
        return {
            number: _above_zero(found[text]) if text in found else blank for number, text in cells.items()
        }
    else:
        found = (key == "priority" and _words(table, texts)) or _ranks(table, texts)
    if not found:
        del table.columns[key]
        unknown = [text for text in texts if not table.understood(text, _word)]
        table.refuse_values(column, unknown or texts, "which is no known priority", "high", "normal", "low")
        return {}
    highest = sorted(found, key=found.__getitem__, reverse=True)[:_FEW_RANKS]
    how = ", ".join(f"{text!r:.20} counts {found[text]:g}" for text in highest)
    table.say(f"When not all can be served, {column.label!r} decides: {how}.")
    return {number: found.get(text, 1.0) for number, text in cells.items()}


def _numbers(table: OrderSheet, texts: list[str]) -> dict[str, float]:
    def number(text: str) -> float | None:
        with suppress(InputError):
            return table.numbers["priority"].read(text)
        return None

    found = {text: table.understood(text, number) for text in texts}
    numbers = {text: value for text, value in found.items() if value is not None and abs(value) < 1e9}
    return numbers if len(numbers) == len(texts) else {}


def _above_zero(number: float) -> float:
    """0 counts next to nothing, and a negative number less still, in the same order."""
    return number if number > 0 else _NEXT_TO_NOTHING / (1 - number)


def _explain_numbers(table: OrderSheet, numbers: dict[str, float]) -> None:
    if len(numbers) > 1:
        column = table.columns["priority"]
        zero = ", and 0 or less next to nothing" * (min(numbers.values()) <= 0)
        how = f"a larger number counts more{zero} (if the smallest comes first, give {column.option('rank')})"
        table.say(f"When not all can be served, {column.label!r} decides: {how}.")


def _word(text: str) -> float | None:
    """The priority of a word such as ``High``, ``1 - Urgent`` or ``low priority``."""
    if re.search("[-+]$|^-", text):  # A+ and -1 are not A and 1
        return None
    return _WORDS.get(fold(re.sub(r"^p?\d+ (?=[a-z])| priority$", "", spaced(text))))


def _words(table: OrderSheet, texts: list[str]) -> dict[str, float]:
    found = {text: priority for text in texts if (priority := table.understood(text, _word))}
    return found if len(found) == len(texts) else {}


def _ranks(table: OrderSheet, texts: list[str]) -> dict[str, float]:
    found = {text: match for text in texts if (match := _RANK.fullmatch(signed(text)))}
    if len(found) < len(texts) or len({bool(match[1]) for match in found.values()}) > 1:
        return _words(table, texts)
    ranks = {text: int(match[1]) if match[1] else ord(match[2]) for text, match in found.items()}
    order = sorted(set(ranks.values()), reverse=True)
    levels = {
        rank: _HIGH**step if len(order) <= _FEW_RANKS else step + 1.0 for step, rank in enumerate(order)
    }
    return {text: levels[rank] for text, rank in ranks.items()}
