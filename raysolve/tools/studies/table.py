"""A table of figures, as CSV, Markdown or terminal cells."""

import csv
import re
from collections.abc import Sequence
from io import StringIO
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.files import cell, write_atomically
from raysolve.io.messages import printable

StudyRow = dict[str, Any]
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~$!#]")


class StudyColumn(NamedTuple):
    """``key`` heads it in CSV and ``title`` for people, who do not see a column without one."""

    key: str
    title: str = ""
    decimals: int | None = None

    def show(self, value: Any) -> str:
        if value is None:
            return "-"
        return str(value) if self.decimals is None else f"{value:z.{self.decimals}f}"


class StudyTable(NamedTuple):
    """Each row has a value, or None, under every column's key."""

    columns: Sequence[StudyColumn]
    rows: Sequence[StudyRow]

    @property
    def shown(self) -> list[StudyColumn]:
        return [column for column in self.columns if column.title]

    @property
    def titles(self) -> list[str]:
        return [column.title for column in self.shown]

    def cells(self) -> list[list[str]]:
        return [[column.show(row[column.key]) for column in self.shown] for row in self.rows]

    def write_csv(self, path: Path) -> None:
        text = StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(column.key for column in self.columns)
        writer.writerows([_csv_value(row[column.key]) for column in self.columns] for row in self.rows)
        write_atomically(path, text.getvalue())

    def write_markdown(self, path: Path, title: str, paragraphs: Sequence[str]) -> None:
        """``title`` and ``paragraphs`` are Markdown already; the cells are text."""
        rule = ["---" if column.decimals is None else "--:" for column in self.shown]
        lines = [self.titles, rule, *([escape(text) for text in row] for row in self.cells())]
        table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        write_atomically(path, "\n\n".join([f"# {title}", *paragraphs, table]) + "\n")


def escape(text: str) -> str:
    """Text that Markdown shows as it is."""
    return _MARKUP.sub(r"\\\g<0>", printable(text))


def _csv_value(value: Any) -> Any:
    if isinstance(value, float):
        return f"{round(value, 9):z.10g}"
    return cell(str(value)) if isinstance(value, str) else value
