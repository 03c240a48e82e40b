"""A table of orders, with the options that say how to take what is not understood in it."""

from collections.abc import Callable, Mapping, Sequence
from shlex import quote
from typing import TypeVar

from raysolve.io.formats.options import ALL_OTHERS_ARE_NOTES, ReadOptions, split_pair
from raysolve.io.formats.tables.columns import Meaning, SheetColumn
from raysolve.io.formats.tables.sheets import Sheet
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.words import signed
from raysolve.io.messages import some

_T = TypeVar("_T")
_MOST_NAMED = 12  # different cells in one option that is offered


class OrderSheet(Table):
    """A column that may hold a rule stops the run, unless the user has called it, or all such, a note."""

    def __init__(
        self, sheet: Sheet, meanings: Mapping[str, Meaning], most: int, options: ReadOptions
    ) -> None:
        assigned = [pair for pair in options.column if pair != ALL_OTHERS_ARE_NOTES]
        super().__init__(sheet, meanings, most, options.decimal, assigned)
        self._only_warns = ALL_OTHERS_ARE_NOTES in options.column
        self._meant: dict[str, list[str]] = {}
        self._used: set[str] = set()
        for meaning, cells in map(split_pair, options.value):
            for cell in cells.split("|"):
                self._meant.setdefault(signed(cell), []).append(meaning)

    def understood(self, text: str, understand: Callable[[str], _T]) -> _T:
        """What ``understand`` makes of the word that ``--value`` puts for a cell, or else of the cell."""
        meant = self._meant.get(signed(text), ()) if self._meant else ()
        for found in filter(None, map(understand, meant)):
            self._used.add(signed(text))
            return found
        return understand(text)

    def unused_values(self) -> list[str]:
        return [cell for cell in self._meant if cell not in self._used]

    def unexplained(self) -> list[SheetColumn]:
        """The columns without a meaning that no note or problem has named yet."""
        return [column for column in self.free() if column.position not in self.explained]

    def refuse_column(self, column: SheetColumn, why: str, fix: str) -> None:
        if self._only_warns:
            self.not_planned(column, f"it {why}")
        else:
            super().refuse_column(column, why, fix)

    def refuse_values(self, column: SheetColumn, texts: Sequence[str], why: str, *meanings: str) -> None:
        """Refuse cells that are not understood in a column that is planned on, offering these meanings."""
        cells = "|".join(text[:60] for text in texts[:_MOST_NAMED])
        options = " or ".join(f"--value {quote(f'{meaning}={cells}')}" for meaning in meanings)
        self.refuse_column(column, f"holds {some(texts)}, {why}", f"say what each means, as with {options}")
