"""The header row of any table, with the meanings that ``--column`` gives to its columns."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from raysolve.io.formats.options import split_pair
from raysolve.io.formats.tables.columns import Meaning, SheetColumn, matches, unit_named
from raysolve.io.formats.tables.words import fold
from raysolve.io.messages import listed, located
from raysolve.model.errors import InputError, suggest

_ONLY_A_NOTE = ("note", "notes", "ignore")


class Header:
    """``all`` holds every column, and ``columns`` those that have a meaning, by that meaning.

    ``assigned`` holds the ``MEANING=HEADER`` pairs of ``--column``. ``name`` is how options address this
    table, as in ``--column chargers.kw=Rating``; it is empty for the table that a command is about.
    """

    def __init__(
        self, titles: Sequence[str], meanings: Mapping[str, Meaning], assigned: Sequence[str], name: str = ""
    ) -> None:
        self.meanings, self.prefix = meanings, name and f"{name}."
        self.all = [SheetColumn(k, title, prefix=self.prefix) for k, title in enumerate(titles)]
        self.columns: dict[str, SheetColumn] = {}
        self.only_notes: set[int] = set()  # positions of the columns that --column calls notes
        with located("--column"):
            for word, title in map(split_pair, assigned):
                self._assign(word, title)
        self.assigned = set(self.columns)

    def _assign(self, word: str, title: str) -> None:
        column = self.named(title)
        if column not in self.free():
            raise InputError(f"{title!r} is given two meanings")
        key, unit = meaning_of(word, self.meanings)
        if not key:
            self.only_notes.add(column.position)
        elif key in self.columns:
            raise InputError(f"{key} is given two columns")
        else:  # demand_kg=Weight (lb) only names the meaning, but weight_kg=Weight (lb) corrects the unit
            meaning = self.meanings[key]
            written = unit_named(column.header, meaning.units)
            self.columns[key] = column.in_unit(meaning, (written or unit) if word == key else unit or written)

    def named(self, title: str) -> SheetColumn:
        """The column that the user means by a header, or by ``column 5``."""
        same = called(title, self.all)
        if len(same) > 1:
            numbers = " or ".join(f"'column {column.position + 1}'" for column in same)
            raise InputError(f"several columns are called {title!r}: say {numbers}")
        if not same:
            near = get_close_matches(title, [column.header for column in self.all], n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the header reads {self.header_text()}"
            raise InputError(f"there is no column {title!r:.60}: {hint}")
        return same[0]

    def free(self) -> list[SheetColumn]:
        """The columns that have no meaning yet, and that the user has not called notes."""
        used = self.only_notes | {column.position for column in self.columns.values()}
        return [column for column in self.all if column.position not in used]

    def header_text(self) -> str:
        return listed([f"{column.header!r:.40}" for column in self.all if column.header], 25)


def called(title: str, columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The columns with this header, in this or else in any spelling, or the one that ``column 5`` means."""
    same = [column for column in columns if column.header == title]
    same = same or [column for column in columns if fold(title) and fold(column.header) == fold(title)]
    return same or [column for column in columns if fold(title) == f"column{column.position + 1}"]


def meaning_of(word: str, meanings: Mapping[str, Meaning]) -> tuple[str, str]:
    """The meaning and the unit in the left half of a ``--column``. The meaning is empty for a note."""
    if fold(word) in _ONLY_A_NOTE:
        return "", ""
    if known := matches(word, meanings):
        best = next((match for match in known if match.key == word), known[0])
        key, unit = best.key, best.unit
    else:
        key, _, unit = (word, "", "") if word in meanings else word.lower().partition("_")
        if key not in meanings or (unit and not meanings[key].units):
            raise InputError(f"unknown meaning {word!r:.60}: {suggest(word, [*meanings, 'note'])}")
    if (units := meanings[key].units) and unit and unit not in units:
        raise InputError(f"unknown unit {unit!r:.60} for {key}: {suggest(unit, units)}")
    return key, unit


def with_assigned(meanings: Mapping[str, Meaning], assigned: Sequence[str]) -> dict[str, Meaning]:
    """The meanings by which to find a header row: a header that ``--column`` names counts as known."""
    return {**meanings, **{pair: Meaning(fold(split_pair(pair)[1]), figure=False) for pair in assigned}}
