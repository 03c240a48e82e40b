"""Put a job's files into the local output folder, by the rules of a local run: no better plan is lost.

Plans are compared by what their files state, so the instances need not be here, nor unchanged.
"""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.files import read_bytes, write_atomically
from raysolve.io.messages import Problems, located
from raysolve.locking import locked
from raysolve.model.errors import InputError
from raysolve.solver.run.ranking import Merit, kept_note
from raysolve.tools.batch.outputs import (
    ANOTHER_PLAN,
    REPLACED_PLAN,
    SOLVED,
    UNSERVED,
    UNUSABLE_PLAN,
    Summary,
    SummaryRow,
    back_up,
    copy_note,
)
from raysolve.tools.remote.log_transfer import DRIVERS, EXPORTS, PLAN, SUMMARY, VERIFICATION, is_result


class _PlanFigures(NamedTuple):
    """What a plan file states of itself."""

    problem: str  # its fingerprint
    merit: Merit
    figures: dict[str, Any]  # by the summary's columns
    replaces: bool  # even a better plan, as one with --least-change or --balance does


class Download:
    """Saves the files of a job. One that cannot be written is added to ``problems``, and the rest go on."""

    def __init__(self, files: Mapping[str, bytes], out: Path) -> None:
        self.files, self.out = files, out
        self.plans = 0
        self.notes: list[str] = []
        self.problems = Problems()
        self._kept: dict[str, tuple[_PlanFigures, str]] = {}

    def save(self) -> None:
        for stem in sorted(name.removesuffix(PLAN) for name in self.files if name.endswith(PLAN)):
            with self.problems.at(), locked(self.out):
                self._save_plan(stem)
                self.plans += 1
        if VERIFICATION in self.files:
            with self.problems.at():
                write_atomically(self.out / VERIFICATION, self.files[VERIFICATION])
        if SUMMARY in self.files:
            with self.problems.at():
                Summary(self.out).write([self._corrected(row) for row in _rows(self.files[SUMMARY])])

    def _save_plan(self, stem: str) -> None:
        path, content = self.out / f"{stem}{PLAN}", self.files[f"{stem}{PLAN}"]
        if (new := _figures(content)) is None:
            raise InputError(f"{path.name}: what the cluster sent is not a plan: left out")
        before = _content(path)
        saved = _figures(before) if before else None
        if not saved or saved.problem != new.problem:
            if before is not None:
                self._set_aside(path, ANOTHER_PLAN if saved else UNUSABLE_PLAN)
        elif saved.merit.beats(new.merit):
            if not new.replaces:
                self._kept[stem] = saved, kept_note(saved.merit, new.merit)
                self.notes.append(f"{stem}: {self._kept[stem][1]}")
                return
            self._set_aside(path, REPLACED_PLAN)
        write_atomically(path, content)
        for name in self._exports(stem):
            export, sent = self.out / name, self.files.get(name)
            stale = sent is None and before != content
            foreign = sent is not None and before is None and export.suffix == ".sol"
            if (stale or foreign) and export.is_file():
                self._set_aside(export, f"{name} was of an earlier plan")
            if sent is not None:
                write_atomically(export, sent)

    def _exports(self, stem: str) -> list[str]:
        """The names of a plan's exports, including every driver's page that is here or was sent."""
        folder = f"{stem}{DRIVERS}"
        here = (f"{folder}/{path.name}" for path in (self.out / folder).glob("*"))
        pages = {name for name in (*here, *self.files) if name.startswith(f"{folder}/") and is_result(name)}
        return [*(f"{stem}{suffix}" for suffix in EXPORTS), *sorted(pages)]

    def _set_aside(self, path: Path, why: str) -> None:
        self.notes.append(copy_note(why, back_up(path)))
        try:
            path.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot be removed: {error.strerror}") from None

    def _corrected(self, row: SummaryRow) -> SummaryRow:
        """The row for the plan that is now on disk."""
        kept = self._kept.get(row.instance) or self._kept.get(row.instance.removeprefix("'"))
        if kept is None:
            return row
        plan, note = kept
        feasible = not plan.merit.unserved
        status = SOLVED if row.status == UNSERVED and feasible else row.status
        return row._replace(
            **plan.figures, status=status, feasible=feasible, note=f"{row.note} {note}".strip()
        )


def _content(path: Path) -> bytes | None:
    with located(path):
        return read_bytes(path) if path.exists() else None


def _figures(content: bytes) -> _PlanFigures | None:
    try:
        plan = json.loads(content)
        merit, checkpoint = Merit.stated(plan), plan["checkpoint"]
        figures = {
            "unserved": merit.unserved,
            "energy_kwh": float(plan["energy_kwh"]),
            "distance_km": float(plan["distance_km"]),
            "routes": len(plan["routes"]),
            "cost": float(plan["cost"]) if "cost" in plan else None,
            "skipped": len(plan.get("skipped", ())),
        }
        replaces = not {"least_change", "balance"}.isdisjoint(checkpoint.get("search", {}))
        return _PlanFigures(checkpoint["problem"], merit, figures, replaces)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        return None


def _rows(content: bytes) -> list[SummaryRow]:
    try:
        rows: list[Any] = list(csv.DictReader(io.StringIO(content.decode(), newline=""), restval=""))
        return [SummaryRow(**row) for row in rows]
    except (ValueError, TypeError, csv.Error):
        raise InputError(f"{SUMMARY}: what the cluster sent is not a summary: left out") from None
