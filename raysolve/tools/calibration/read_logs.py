"""The trips of all logs, with what the user should know of how they were read."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from raysolve.io.files import PathLike
from raysolve.io.formats.options import split_pair
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError, suggest
from raysolve.tools.calibration.log import Log, LogOptions, read_log
from raysolve.tools.calibration.log_cells import EmptyLogError
from raysolve.tools.calibration.timeline import Timeline
from raysolve.tools.calibration.trips import WINDOW_S, Trip, trips_of

_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".xlsx")
_NEWTONS_PER_KG = (0.02, 8.0)  # energy per metre and kg; vans take about 0.3, so this catches units alone
_SLOW_PERIOD_S = 3.0
_MAX_WARNINGS = 12


@dataclass
class LoggedTrips:
    trips: list[Trip] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    layouts: Counter[str] = field(default_factory=Counter)  # the columns read, and in how many files
    headers: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)  # the pairs of --column that some log has a column for
    utc: bool = False
    lost_s: float = 0.0
    parked_s: float = 0.0

    def notes(self) -> Iterator[str]:
        for layout, files in self.layouts.most_common(_MAX_WARNINGS):
            yield f"Read from {files:,} file{'s' * (files > 1)}: {layout}. No other column is used."
        for seconds, what in ((self.lost_s, "gaps"), (self.parked_s, "parking and charging")):
            if seconds >= 60:
                yield f"Left out {seconds / 60:,.0f} min of {what}."


def find_logs(paths: Iterable[PathLike]) -> list[Path]:
    """Each file once. Folders are searched recursively."""
    files: dict[str, Path] = {}
    for path in map(Path, paths):
        inside = sorted(filter(_may_be_log, path.rglob("*"))) if os.path.isdir(path) else [path]
        if not inside:
            raise InputError(f"{path}: holds no {', '.join(_SUFFIXES)} file, plain or gzipped")
        for file in inside:
            files.setdefault(os.path.realpath(file), file)
    if not files:
        raise InputError("logs: name at least one file")
    return list(files.values())


def _may_be_log(path: Path) -> bool:
    name = path.name.lower().removesuffix(".gz")
    return name.endswith(_SUFFIXES) and not name.startswith((".", "~$")) and path.is_file()


def read_logs(files: list[Path], options: LogOptions, mass_kg: float) -> LoggedTrips:
    """Read the files one at a time, and keep only their trips."""
    logged, problems, by_file = LoggedTrips(), Problems(), dict[str, list[Path]]()
    for file in files:
        with problems.at(), located(file):
            try:
                warnings = _add(logged, read_log(file, options), file.name, mass_kg)
            except EmptyLogError as error:
                if len(files) == 1:
                    raise
                warnings = [f"Passed over, as it {error}."]
            for warning in warnings:
                by_file.setdefault(warning, []).append(file)
    problems.finish()
    if not logged.trips:
        raise InputError(f"none of the {len(files):,} logs holds any driving")
    for _, header in (split_pair(pair) for pair in options.column if pair not in logged.assigned):
        problems.add(f"--column: no log has a column {header!r:.60}: {suggest(header, logged.headers):.300}")
    problems.finish()
    for warning, (first, *others) in list(by_file.items())[:_MAX_WARNINGS]:
        logged.warnings.append(f"{first}{f' and {len(others):,} more' if others else ''}: {warning}")
    if len(by_file) > _MAX_WARNINGS:
        logged.warnings.append(f"{len(by_file) - _MAX_WARNINGS:,} more such warnings are not shown.")
    _drop_copies(logged)
    _even_out(logged, "temperature", "mild", lambda trip: not np.isnan(trip.temperature))
    _even_out(logged, "load", "empty", lambda trip: trip.has_load)
    _even_out(logged, "height", "flat", lambda trip: trip.has_height)
    return logged


def _add(logged: LoggedTrips, log: Log, name: str, mass_kg: float) -> list[str]:
    timeline = Timeline(log)
    if not (trips := list(trips_of(timeline, name))):
        raise EmptyLogError("holds no driving with both speed and energy")
    layout = ", ".join(_described(key, column) for key, column in log.columns.items())
    _require_plausible(trips, mass_kg, layout)
    logged.trips += trips
    logged.layouts[layout] += 1
    logged.headers |= set(log.headers)
    logged.assigned |= set(log.assigned)
    logged.utc |= log.times.utc
    logged.lost_s += timeline.lost_s
    logged.parked_s += timeline.parked_s
    if timeline.period_s > _SLOW_PERIOD_S:
        slow = f"A reading every {timeline.period_s:.0f} s misses part of the accelerating"
        log.warnings.append(f"{slow}, which the other coefficients then take up.")
    if "vehicle" in log.labels and (count := log.labels["vehicle"].nunique()) > 1:
        log.warnings.append(f"Its {count:,} vehicles are fitted as one type.")
    return log.warnings


def _described(key: str, column: SheetColumn) -> str:
    return f"{key}{'_' * bool(column.unit)}{column.unit}={column.header!r:.60}"


def _require_plausible(trips: list[Trip], mass_kg: float, layout: str) -> None:
    """Refuse an energy that no vehicle uses, as a wrong unit would put every coefficient at a bound."""
    metres = np.concatenate([trip.windows["metres"] for trip in trips])
    joules = np.concatenate([trip.joules for trip in trips])
    moving = metres > 2 * WINDOW_S
    if metres[moving].sum() < 1_000:
        return
    newtons = np.abs(joules[moving]).sum() / metres[moving].sum()
    if not _NEWTONS_PER_KG[0] <= newtons / mass_kg <= _NEWTONS_PER_KG[1]:
        found = f"shows {newtons / 3600:.3g} kWh per km, which no vehicle of {mass_kg:,.0f} kg uses"
        raise InputError(f"{found}: correct --mass-kg, or with --column a unit of {layout}")


def _drop_copies(logged: LoggedTrips) -> None:
    """Keep one of identical trips, or a trip could be both fitted and tested."""
    distinct = {(trip.metres, trip.joules.tobytes()): trip for trip in logged.trips}
    if copies := len(logged.trips) - len(distinct):
        logged.warnings.append(f"Trips that repeat another were left out: {copies:,}.")
        logged.trips = list(distinct.values())


def _even_out(logged: LoggedTrips, signal: str, otherwise: str, has: Callable[[Trip], bool]) -> None:
    """Leave out the trips that lack a signal, which would blur its effect, unless most trips lack it."""
    having, count = list(filter(has, logged.trips)), len(logged.trips)
    if 0 < len(having) < count:
        keep = 2 * len(having) < count
        fate = f"are taken as {otherwise}" if keep else "were left out"
        logged.warnings.append(f"{count - len(having):,} of {count:,} trips have no {signal}, and {fate}.")
        logged.trips = logged.trips if keep else having
