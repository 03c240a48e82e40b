"""Priorities as numbers, words or ranks. A higher one is served first when not all can be."""

import re
from collections.abc import Sequence

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.words import fold, spaced
from raysolve.io.messages import some
from raysolve.model.errors import InputError

_HIGH = words.PRIORITIES["high"]
_RANK = re.compile(r"(?:p|prio|priority|tier)?(\d{1,4})|([a-e])")
_FIRST = re.compile(r"(?:p|prio|priority|tier)?1|a")
_FEW_RANKS = 5  # with no more ranks than this, each counts ten times as much as the next


def read_priorities(table: Table, orders: Sequence[Row]) -> dict[str, float]:
    """The priority for each text in the column. A column that cannot be read is left out, with a warning."""
    key = "rank" if "rank" in table.columns else "priority"
    if not (column := table.columns.get(key)) or not (texts := table.texts(column)):
        return {}
    readers = (_ranks,) if key == "rank" else (_numbers, _words, _ranks)
    only_firsts = len(texts) == 1 and _FIRST.fullmatch(fold(texts[0]))
    for read in (_marked,) if only_firsts and not all(table.text(row, key) for row in orders) else readers:
        if found := read(table, texts):
            priorities, how = found
            if len(texts) > 1 or read is not _numbers:
                table.say(f"When not all can be served, {column.label!r} decides: {how}.")
            return priorities
    why = f"{some(texts)} are not all numbers, ranks such as P1, or words such as low, normal and high"
    if key in table.assigned:
        raise InputError(f"column {column.label!r}: {why}")
    table.not_planned(table.columns.pop(key), why)
    return {}


def _marked(table: Table, texts: list[str]) -> tuple[dict[str, float], str] | None:
    """A 1 or a P1 among blanks marks the rows that come first."""
    return _described(dict.fromkeys(texts, _HIGH))


def _numbers(table: Table, texts: list[str]) -> tuple[dict[str, float], str] | None:
    try:
        numbers = {text: table.numbers["priority"].read(text) for text in texts}
    except InputError:
        return None
    if not all(0 <= number < 1e9 for number in numbers.values()):
        return None
    shift = 0 in numbers.values()
    how = f"a larger number counts more{', and 1 is added to each' * shift}"
    how += f" (if 1 comes first, give {table.columns['priority'].option('rank')})"
    return {text: number + shift for text, number in numbers.items()}, how


def _words(table: Table, texts: list[str]) -> tuple[dict[str, float], str] | None:
    known = words.PRIORITIES | dict.fromkeys(words.YES, _HIGH) | dict.fromkeys(words.NO, 1.0)
    bare = {text: re.sub(r"^p?\d+ (?=\w)| priority$", "", spaced(text)).replace(" ", "") for text in texts}
    if not all(word in known for word in bare.values()):
        return None
    return _described({text: known[word] for text, word in bare.items()})


def _ranks(table: Table, texts: list[str]) -> tuple[dict[str, float], str] | None:
    found = {text: match for text in texts if (match := _RANK.fullmatch(fold(text)))}
    if len(found) < len(texts) or len({bool(match[1]) for match in found.values()}) > 1:
        return None
    ranks = {text: int(match[1]) if match[1] else ord(match[2]) for text, match in found.items()}
    order = sorted(set(ranks.values()), reverse=True)
    levels = {
        rank: _HIGH**step if len(order) <= _FEW_RANKS else step + 1.0 for step, rank in enumerate(order)
    }
    return _described({text: levels[rank] for text, rank in ranks.items()})


def _described(priorities: dict[str, float]) -> tuple[dict[str, float], str]:
    """The priorities, and a sentence that tells the user the highest of them."""
    ordered = sorted(priorities.items(), key=lambda pair: -pair[1])
    return priorities, ", ".join(f"{text!r:.20} counts {weight:g}" for text, weight in ordered[:_FEW_RANKS])
