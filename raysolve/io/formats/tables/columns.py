"""Which column of a table means what, and in which unit.

Orders, chargers, fleets, traffic and driving logs are all matched here. Each brings only its meanings.
"""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, NamedTuple

from raysolve.io.formats.tables.sheets import Row, Sheet, cell_text, header_row
from raysolve.io.formats.tables.times import NUMERIC_DATE
from raysolve.io.formats.tables.words import fold, is_nothing, spaced, words_of
from raysolve.io.messages import Problems

_FIGURE = re.compile(r"[-+']?\d|=")
_UNIT_ALONE = {"kg": "demand kg", "kgs": "demand kg", "kmh": "speed kmh", "mph": "speed mph"}
_UNIT_ALONE |= {"hour": "time h", "minute": "time min", "minutes": "time min"}
_NUMBERED = re.compile(r"(?<![0-9])[12](?![0-9])")
_LONGEST_HEADER = 100
_SAMPLE = 200  # different cells by which a column is judged
NAME, LOOSE, FURTHER = range(3)
Fits = Callable[[str, list[str]], bool]


class Meaning(NamedTuple):
    """One kind of column, and the headers that name it, spelled as ``fold`` gives them.

    There are three tiers. ``names`` always count. ``loose`` names count only if no column has one of
    ``names``. ``further`` holds patterns, the surest first, which count last and only if ``fits(name,
    cells)`` agrees.

    ``figure`` says that the cells are numbers or times: a loose or further name then needs such cells below
    it. An ``extra`` column does not help to find the header row, and if two claim it, the first is taken.
    """

    names: str = ""
    loose: str = ""
    units: Mapping[str, float] = {}
    figure: bool = True
    further: tuple[str, ...] = ()
    fits: Fits | None = None
    extra: bool = False


class SheetColumn(NamedTuple):
    """A column of a sheet. ``scale`` is the size of the ``unit`` in its header, or None if that names none.

    ``prefix`` tells options which table it is in, as in ``chargers.``.
    """

    position: int
    header: str
    scale: float | None = None
    unit: str = ""
    prefix: str = ""

    def in_unit(self, meaning: Meaning, unit: str) -> "SheetColumn":
        """The column with this unit, or with none if the meaning has no such unit."""
        scale = meaning.units.get(unit) or None
        return self._replace(scale=scale, unit=unit if scale else "")

    @property
    def label(self) -> str:
        """What the user can call it in an option."""
        return self.header if 0 < len(self.header) < _LONGEST_HEADER else f"column {self.position + 1}"

    def option(self, meaning: str) -> str:
        """The option that gives this column a meaning."""
        return f"--column {shlex.quote(f'{self.prefix}{meaning}={self.label}')}"

    def where(self, value: str, sign: str = "=") -> str:
        """The option that keeps the rows with this value, or with ``!=`` leaves them out."""
        return f"--where {shlex.quote(self.prefix + self.label + sign + value)}"


class Match(NamedTuple):
    """One reading of a header: a ``name`` of the meaning ``key``, followed by a ``unit`` or nothing.

    ``tier`` is NAME, LOOSE or FURTHER. ``rank`` is the name's position in the meaning's list.
    """

    key: str
    tier: int
    rank: int
    name: str
    unit: str


class Found(NamedTuple):
    """By meaning: the column that is read, and the other columns that claimed it, the likeliest first."""

    columns: dict[str, SheetColumn]
    rivals: dict[str, list[SheetColumn]]


def score(cells: Sequence[Any], meanings: Mapping[str, Meaning]) -> int:
    """How many kinds of column this row would name as a header."""
    telling = {key: meaning for key, meaning in meanings.items() if not meaning.extra}
    texts = (cell for cell in cells[:500] if isinstance(cell, str) and not _FIGURE.match(cell))
    return len({found[0].key for text in texts if (found := matches(text, telling))})


def find_header(sheet: Sheet, meanings: Mapping[str, Meaning]) -> Row | None:
    """The early row that reads most like a header, below any title."""
    return header_row(sheet, lambda cells: score(cells, meanings))


def texts_of(rows: Sequence[Row], position: int) -> list[str]:
    """The different cells of a column, without the blank ones."""
    cells = [cells[position] for _, cells in rows if position < len(cells)]
    texts = dict.fromkeys([cell if type(cell) is str else cell_text(cell) for cell in cells])
    return [text for text in texts if not is_nothing(text)]


def sample(texts: list[str]) -> list[str]:
    """A few hundred of these cells, evenly spread, which are enough to judge a column."""
    return texts[:: len(texts) // _SAMPLE + 1]


def find_columns(
    free: Sequence[SheetColumn], body: Sequence[Row], meanings: Mapping[str, Meaning], taken: Sequence[str]
) -> Found:
    """Find the meanings of the ``free`` columns, other than the meanings already ``taken``.

    Two columns with one meaning, an unknown unit and a misspelt header are refused.
    """
    fitting = {column: _fitting(column, body, meanings) for column in free}
    found, problems = Found({}, {}), Problems()
    for choice in (0, 1):  # a column that loses its first meaning may have a second
        claims: dict[str, list[tuple[Match, SheetColumn]]] = {}
        used = {column.position for column in found.columns.values()}
        for column, options in fitting.items():
            if column.position not in used and len(options) > choice:
                match = options[choice]
                claim = match, column.in_unit(meanings[match.key], match.unit)
                claims.setdefault(match.key, []).append(claim)
        for key in [key for key in claims if key not in found.columns and key not in taken]:
            (best, *rivals), faults = _choose(key, meanings[key], claims[key])
            found.columns[key], found.rivals[key] = best, rivals
            problems.add(*faults)
    known = {*found.columns, *taken}
    absent = {fold(key): key for key in meanings if meanings[key].names and key not in known and len(key) > 5}
    for column in (column for column, options in fitting.items() if not options):
        near = get_close_matches(fold(column.header), absent, n=1, cutoff=0.86)
        if near and not matches(column.header, meanings) and _holds_figures(body, column.position):
            fix = f"Give {column.option(absent[near[0]])} or {column.option('note')}"
            problems.add(f"column {column.header!r}: did you mean {absent[near[0]]!r}? {fix}")
    problems.finish()
    return found


def _fitting(column: SheetColumn, body: Sequence[Row], meanings: Mapping[str, Meaning]) -> list[Match]:
    """The readings of a column's header that its cells bear out."""

    def fits(match: Match) -> bool:
        meaning = meanings[match.key]
        if match.tier < FURTHER:
            sure = match.tier == NAME and not (match.unit and possible[0] is not match)  # as in Opening hours
            return sure or not meaning.figure or _holds_figures(body, column.position)
        texts = sample(texts_of(body, column.position))
        if not texts or (meaning.units and match.unit and match.unit not in meaning.units):
            return False
        if meaning.fits and not meaning.units.get(match.unit):
            return meaning.fits(match.name, texts)
        return not meaning.figure or _holds_figures(body, column.position)

    possible = matches(column.header, meanings)
    return list(filter(fits, possible))


def _choose(
    key: str, meaning: Meaning, claims: list[tuple[Match, SheetColumn]]
) -> tuple[list[SheetColumn], list[str]]:
    """The columns that claim one meaning, the best first, and what is wrong with the best."""

    def standing(claim: tuple[Match, SheetColumn]) -> tuple[bool, bool, bool, int, int]:
        match, column = claim
        own_name = fold(column.header) == fold(key)
        unknown_unit = bool(match.unit) and match.unit not in meaning.units
        rank = 0 if meaning.figure and match.tier < FURTHER else match.rank
        return not own_name, match.tier == FURTHER, unknown_unit, match.tier, rank

    best, *others = ordered = sorted(claims, key=standing)
    (match, column), faults = best, []
    first_will_do = match.tier == FURTHER and (meaning.extra or not meaning.figure)
    if others and standing(others[0]) == standing(best) and not first_will_do:
        other = others[0][1]
        fix = f"choose one, as with {column.option(key)} {other.option('note')}"
        faults.append(f"columns {column.header!r} and {other.header!r} could both be {key}: {fix}")
    elif meaning.units and match.unit and match.unit not in meaning.units:
        known = {scale: unit for unit, scale in list(meaning.units.items())[::-1] if scale}.values()
        faults.append(f"column {column.header!r}: unknown unit {match.unit!r}: use one of {', '.join(known)}")
    return [column for _, column in ordered], faults


def _holds_figures(body: Sequence[Row], position: int) -> bool:
    """Whether the column is empty, or has a cell that is a number or a time and not an address or a date."""
    texts = [cell_text(row.cells[position]) for row in body if position < len(row.cells)]
    figures = (text for text in texts if _FIGURE.match(text) and sum(map(str.isalpha, text)) <= 7)
    return not any(texts) or any(not re.fullmatch(NUMERIC_DATE, text) for text in figures)


def matches(header: str, meanings: Mapping[str, Meaning]) -> list[Match]:
    """The readings of a header, the one with the longest name first.

    A reading is a known name that is followed by nothing, by one of its units, or by anything in brackets.
    Where a second column of a kind exists, as ``window_2`` does, the header may hold a 1 or a 2.
    """
    if len(header) >= _LONGEST_HEADER:
        return []
    header = header.replace("%", " percent ")
    found = _unnumbered(header, meanings)
    if not found and (number := _NUMBERED.search(header)):
        twins = [m for m in _unnumbered(_NUMBERED.sub(" ", header), meanings) if f"{m.key}_2" in meanings]
        return [m._replace(key=m.key + ("_2" if number[0] == "2" else ""), tier=FURTHER) for m in twins]
    return found


def _unnumbered(header: str, meanings: Mapping[str, Meaning]) -> list[Match]:
    words = _UNIT_ALONE.get(fold(header), spaced(header)).split()
    before_bracket = len(words_of(re.split(r"[(\[]", header)[0]))
    found: dict[str, Match] = {}
    for length in range(len(words), 0, -1):
        name = "".join(words[:length])
        unit = "".join(word for word in words[length:] if word not in ("in", "en", "em"))
        possible = (
            _match(key, meaning, name, unit)
            for key, meaning in meanings.items()
            if not unit or unit in meaning.units or length == before_bracket
        )
        for match in sorted(filter(None, possible), key=_precedence):
            longer = found.setdefault(match.key, match)
            if longer.tier == FURTHER and match.unit in meanings[match.key].units:
                found[match.key] = match  # a pattern has swallowed the unit
    return list(found.values())


def _precedence(match: Match) -> int:
    return match.rank if match.tier == FURTHER else -1


def _match(key: str, meaning: Meaning, name: str, unit: str) -> Match | None:
    ranks, strict = _ranks(meaning.names, meaning.loose)
    if name in ranks:
        loose = ranks[name] >= strict and unit not in meaning.units
        return Match(key, LOOSE if loose else NAME, ranks[name], name, unit)
    if not unit and name == key.replace("_", ""):
        tail = key.rpartition("_")[2]
        if meaning.names:
            return Match(key, NAME, 0, name, tail)
        return Match(key, FURTHER, 0, name, tail if tail in meaning.units else "")
    rank = next((rank for rank, form in enumerate(meaning.further) if _compiled(form).fullmatch(name)), None)
    return None if rank is None else Match(key, FURTHER, rank, name, unit)


@cache
def _ranks(names: str, loose: str) -> tuple[dict[str, int], int]:
    ranked = [*names.split(), *loose.split()]
    return {name: ranked.index(name) for name in ranked}, len(names.split())


_compiled = cache(re.compile)


def unit_named(header: str, units: Mapping[str, float]) -> str:
    """The one of these units with which a header ends, or nothing. It may be several words, as km/h is."""
    words = words_of(header.replace("%", " percent "))
    return next((unit for size in (3, 2, 1) if (unit := "".join(words[-size:])) in units), "")


def unit_in(header: str, units: Mapping[str, float]) -> float | None:
    """The size of the unit with which a header ends, if it is one of these."""
    return units.get(unit_named(header, units))
