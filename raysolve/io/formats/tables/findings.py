"""What reading a table has to tell the user."""

import re
from collections.abc import Iterable, Sequence

from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.messages import Problems, some, warning

_SHOWN = 3  # problems of one kind, or values in one message
_IN_A_ROW = re.compile(r"row (\d+)(, column .*?|): (.*)", re.DOTALL)
_PARTICULARS = re.compile(r"""'[^']*'?|"[^"]*"?|-?\d[\d.:e+]*""")


class Findings:
    """``explained`` holds the positions of the columns that have a line of their own."""

    def __init__(self, notes: Iterable[str] = ()) -> None:
        self.notes = list(notes)
        self.problems = Problems()
        self.explained: set[int] = set()
        self.day_is_known = False

    def say(self, text: str, column: SheetColumn | None = None) -> None:
        self.notes.append(text)
        if column:
            self.explained.add(column.position)

    def warn(self, text: str) -> None:
        self.notes.append(warning(text))

    def not_planned(self, column: SheetColumn, why: str) -> None:
        """Warn of a column that looks like a rule, but may be harmless."""
        self.say(warning(f"{column.label!r} is not planned on: {why}."), column)

    def stop(self, column: SheetColumn, why: str, fix: str) -> None:
        """Refuse a column that looks like a rule, until an option settles it."""
        self.explained.add(column.position)
        way_out = f"{fix}; if it is only a note, give {column.option('note')}"
        self.problems.add(f"column {column.label!r} {why}: {way_out}")

    def finish(self) -> None:
        self.problems.found = grouped(self.problems.found)
        self.problems.finish()


def rows_text(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {some(numbers)}"


def grouped(problems: Sequence[str]) -> list[str]:
    """The problems, with many of one kind in one column cut down to the first few and a count."""
    kinds: dict[object, list[str]] = {}
    for problem in problems:
        match = _IN_A_ROW.fullmatch(problem)
        kinds.setdefault((match[2], _PARTICULARS.sub("", match[3])) if match else problem, []).append(problem)
    lines: list[str] = []
    for alike in kinds.values():
        rest = [match for problem in alike[_SHOWN:] if (match := _IN_A_ROW.fullmatch(problem))]
        if len(rest) < 2:
            lines += dict.fromkeys(alike)
        else:
            numbers = rows_text([int(match[1]) for match in rest])
            lines += [*alike[:_SHOWN], f"{numbers}{rest[0][2]}: likewise, {len(alike):,} rows in all"]
    return lines
