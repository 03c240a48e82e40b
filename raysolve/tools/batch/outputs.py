"""The output folder's other files: the exports beside each plan, ``summary.csv``, and backups.

The plan file itself is written by ``plan_store.py``.
"""

import csv
import hashlib
import io
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from raysolve.io.files import cell, read_bytes, write_atomically
from raysolve.io.messages import located
from raysolve.locking import locked
from raysolve.model.result import Result

ANOTHER_PLAN = "The earlier plan here was for other orders or options"
UNUSABLE_PLAN = "The earlier plan here is damaged or edited, or was not saved by a run"
REPLACED_PLAN = "The earlier plan here is replaced"
SOLVED, UNSERVED, INTERRUPTED, WAITING, ERROR = "solved", "unserved", "interrupted", "not started", "error"


def report_path(out: Path, stem: str) -> Path:
    return out / f"{stem}.report.html"


def write_exports(result: Result, out: Path, stem: str, *, report: bool, drivers: bool) -> None:
    """Write the schedule, and the GeoJSON and ``.sol`` files where they apply.

    The report and the drivers' pages are written if they are asked for. They are also rewritten if an
    earlier run left them, so that they never show another plan.
    """
    from raysolve.io.formats.benchmarks.sol import has_sol, write_sol
    from raysolve.io.formats.export.geojson import is_geographic, write_geojson
    from raysolve.io.formats.export.schedule import write_schedule

    instance, page, folder = result.instance, report_path(out, stem), out / f"{stem}.drivers"
    write_schedule(instance, result, out / f"{stem}.schedule.csv")
    if is_geographic(instance):
        write_geojson(instance, result, out / f"{stem}.geojson")
    if has_sol(instance):
        write_sol(instance, result, out / f"{stem}.sol")
    if report or page.exists():
        from raysolve.io.report.pages import write_report

        write_report(instance, result, page)
    if drivers or folder.is_dir():
        from raysolve.io.report.pages import write_driver_pages

        write_driver_pages(instance, result, folder)


def back_up(path: Path) -> Path:
    """Copy a file that is about to be replaced. The copy's name holds a digest of its content."""
    with located(path):
        content = read_bytes(path)
    copy = path.with_name(f"{path.name}.{hashlib.sha256(content).hexdigest()[:8]}.bak")
    write_atomically(copy, content)
    return copy


def copy_note(why: str, copy: Path) -> str:
    return f"{why}: it is now {copy}."


class SummaryRow(NamedTuple):
    """One instance's row in ``summary.csv``. ``instance`` is the stem of its output files."""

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

    def with_result(self, result: Result, notes: Sequence[str], *, interrupted: bool) -> "SummaryRow":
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
    """``summary.csv``. The rows of earlier runs are replaced, but those of a concurrent run are kept."""

    def __init__(self, out: Path) -> None:
        self.path = out / "summary.csv"
        self._earlier = self._read() or []

    def write(self, rows: Sequence[SummaryRow]) -> None:
        ours = [[cell(value) if isinstance(value, str) else value for value in row] for row in rows]
        names = {row[0] for row in ours}
        with locked(self.path.parent):
            if (present := self._read()) is None and self.path.is_file():
                back_up(self.path)
            others = [row for row in present or [] if row[0] not in names and row not in self._earlier]
            text = io.StringIO()
            csv.writer(text, lineterminator="\n").writerows([SummaryRow._fields, *others, *ours])
            write_atomically(self.path, text.getvalue())

    def _read(self) -> list[list[str]] | None:
        """The rows on disk; None if there is no such file, or it is not one of ours."""
        try:
            with open(self.path, encoding="utf-8", newline="") as file:
                header, *rows = csv.reader(file)
        except (OSError, ValueError, csv.Error):
            return None
        if "note" not in header or tuple(header) != SummaryRow._fields[: len(header)]:
            return None
        # An earlier release wrote fewer columns.
        return [row + [""] * (len(SummaryRow._fields) - len(row)) for row in rows if row]
