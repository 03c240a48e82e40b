"""``summary.csv``: a row per instance."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from raysolve.io.formats.io.files import write_atomically
from raysolve.io.formats.io.text import cell
from raysolve.locking import locked
from raysolve.model.result import Result
from raysolve.tools.batch.retention import back_up

SOLVED, UNSERVED, INTERRUPTED, WAITING, ERROR = "solved", "unserved", "interrupted", "not started", "error"


class Row(NamedTuple):
    """``instance`` is the stem of its output files."""

    instance: str
    file: str
    status: str = WAITING
    feasible: bool = False
    customers: int | None = None
    unserved: int | None = None
    routes: int | None = None
    energy_kwh: float | None = None
    distance_km: float | None = None
    objective: str | None = None
    seconds: float | None = None
    iterations: int | None = None
    workers: int | None = None
    note: str = ""
    cost: float | None = None
    skipped: int | None = None

    def of(self, result: Result, notes: Sequence[str], *, interrupted: bool) -> "Row":
        status = INTERRUPTED if interrupted else SOLVED if result.feasible else UNSERVED
        return self._replace(
            status=status,
            feasible=result.feasible,
            customers=len(result.instance.customers),
            unserved=len(result.unserved),
            routes=len(result.routes),
            energy_kwh=result.energy_kwh,
            distance_km=result.distance_km,
            objective=result.instance.objective,
            seconds=round(result.run.seconds, 3),
            iterations=result.run.iterations,
            workers=result.run.workers,
            note=" ".join(notes),
            cost=result.cost if result.cost or result.instance.objective == "cost" else None,
            skipped=len(result.skipped),
        )


class Summary:
    """Replaces the rows of earlier runs, and keeps those that another run writes while this one lasts."""

    def __init__(self, out: Path) -> None:
        self.path = out / "summary.csv"
        self._earlier = self._read() or []

    def write(self, rows: Sequence[Row]) -> None:
        ours = [[cell(value) if isinstance(value, str) else value for value in row] for row in rows]
        names = {row[0] for row in ours}
        with locked(self.path.parent):
            if (present := self._read()) is None and self.path.is_file():
                back_up(self.path)
            others = [row for row in present or [] if row[0] not in names and row not in self._earlier]
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([Row._fields, *others, *ours])
            write_atomically(self.path, text.getvalue())

    def _read(self) -> list[list[str]] | None:
        """The rows on disk; None if there is no such file, or it is not one of ours."""
        try:
            with open(self.path, encoding="utf-8", newline="") as file:
                header, *rows = csv.reader(file)
        except (OSError, ValueError, csv.Error):
            return None
        if "note" not in header or tuple(header) != Row._fields[: len(header)]:
            return None
        return [row + [""] * (len(Row._fields) - len(row)) for row in rows if row]  # columns were added
