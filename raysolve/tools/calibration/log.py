"""One log file as signals in SI units, a row for each of its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from raysolve.io.files import PathLike
from raysolve.io.formats.tables.times import LONGEST_TIME
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.tools.calibration.headers import (
    CELSIUS_AT_ZERO,
    SIGNALS,
    ColumnChoices,
    LogColumn,
    candidates,
    resembling,
)
from raysolve.tools.calibration.log_cells import Floats, LogCells, read_text
from raysolve.tools.calibration.times import LogTimes, times_from_numbers, times_from_text

_MAX_BAD_SHARE = 0.2  # of a column's cells; beyond it the column is misread, not glitchy
_MAX_KILOWATTS = 1_000  # a power without a unit that goes beyond this is in watts
_ENERGY_SOURCES = (("power",), ("voltage", "current"), ("energy", "regenerated"), ("energy",))
_OPTIONAL = ("temperature", "height", "load", "soc")
_LABELS = ("vehicle", "trip")

Candidates = dict[str, list[tuple[int, LogColumn]]]


class LogOptions(NamedTuple):
    choices: ColumnChoices
    encoding: str | None = None
    decimal: str | None = None
    zone: tzinfo | None = None


@dataclass
class Log:
    """``signals`` are NaN where a row has no reading. ``labels`` has the vehicle and trip columns, if any."""

    times: LogTimes
    signals: dict[str, Floats]
    labels: pd.DataFrame
    headers: list[str]
    columns: dict[str, LogColumn]
    warnings: list[str] = field(default_factory=list)


def read_log(path: PathLike, options: LogOptions) -> Log:
    """Problems do not name the file: see ``located``."""
    text = read_text(path, options.choices, options.encoding)
    found = candidates(text.headers, options.choices)
    _require(found, text.headers)
    positions = {key: [column.position for _, column in ranked] for key, ranked in found.items()}
    figures = [position for key in found if SIGNALS[key].units for position in positions[key]]
    cells = LogCells(text, {p for each in positions.values() for p in each}, figures, options.decimal)
    filled = {k: [c for c in v if cells.frame[c[1].position].notna().any()] for k, v in found.items()}
    named, found = found, {key: ranked for key, ranked in filled.items() if ranked}
    _require(found, text.headers, "readings")
    columns = {key: _best(key, found[key]) for key in _wanted(found)}
    warnings, signals, problems = list(_passed_over(found, named, text.headers, options)), {}, Problems()
    for key in [key for key in columns if key not in _LABELS]:
        with problems.at():
            signals[key], columns[key] = _signal(key, columns[key], cells, warnings)
    with problems.at():
        clock = _times(found, cells, options.zone, columns, warnings)
    problems.finish()
    labels = pd.DataFrame({key: cells.frame[columns[key].position] for key in _LABELS if key in columns})
    return Log(clock, signals, labels, text.headers, columns, warnings)


def _require(found: Candidates, headers: list[str], what: str = "column") -> None:
    lacks = [] if found.keys() & {"time", "date"} else [("time", "time_s")]
    lacks += [] if "speed" in found else [("speed", "speed_kmh")]
    if not any(found.keys() >= set(source) for source in _ENERGY_SOURCES):
        lacks.append(("battery power, voltage and current, or an energy counter", "power_kw"))
    if lacks:
        has = ", ".join(f"{header!r:.40}" for header in headers[:25] if header)
        names, flags = zip(*((name, f"--column {key}=HEADER") for name, key in lacks), strict=True)
        raise InputError(f"has no {what} for {'; '.join(names)}: give {' '.join(flags)}. Its header: {has}")


def _wanted(found: Candidates) -> list[str]:
    """The signals to read. The energy's source is the one that ``--column`` names, or the most direct."""
    sources = [source for source in _ENERGY_SOURCES if found.keys() >= set(source)]
    source = min(sources, key=lambda keys: all(rank for key in keys for rank, _ in found[key]))
    return ["speed", *source, *(key for key in (*_OPTIONAL, *_LABELS) if key in found)]


def _surest(ranked: list[tuple[int, LogColumn]]) -> list[LogColumn]:
    return [column for rank, column in ranked if rank == min(ranked)[0]]


def _best(key: str, ranked: list[tuple[int, LogColumn]]) -> LogColumn:
    first, *others = _surest(ranked)
    twins = len({column.unit for column in (first, *others)} - {""}) > len(others)  # one signal, two units
    if others and not twins and key != "soc":
        both = f"{first.header!r:.60} and {others[0].header!r:.60}"
        raise InputError(f"columns {both} could both be the {key}: choose with --column {key}=HEADER")
    return first


def _passed_over(
    found: Candidates, named: Candidates, headers: list[str], options: LogOptions
) -> Iterator[str]:
    """Warnings on columns that may hold a signal which the log seems to lack."""
    taken = {column.header for ranked in named.values() for _, column in ranked}
    others = [h for h in headers if h not in taken and h.casefold() not in options.choices.ignored]
    for key in ("temperature", "height", "load"):
        if key not in found and (alike := resembling(key, others)):
            yield f"Column {alike[0]!r:.60} is not used: if it is the {key}, give --column {key}=HEADER."


def _signal(key: str, column: LogColumn, cells: LogCells, warnings: list[str]) -> tuple[Floats, LogColumn]:
    signal = SIGNALS[key]
    values, problem = cells.numbers(column.position)
    values[~(np.abs(values) < 1e18)] = np.nan
    if not column.unit:
        column = column._replace(unit=_unstated_unit(key, column, values))
        if key not in ("voltage", "current", "soc"):
            assumed = f"Column {column.header!r:.60} has no unit, and was read as {key}_{column.unit}"
            warnings.append(f"{assumed}: --column can say otherwise.")
    scale = signal.units[column.unit]
    values = values * scale + CELSIUS_AT_ZERO.get(column.unit, 0.0)
    if key == "soc" and np.nanmax(values, initial=0) <= scale:  # a fraction, not a percentage
        values /= scale
    beyond = (values < signal.limits[0]) | (values > signal.limits[1])
    if beyond.any() and not problem:
        index = int(np.argmax(beyond))
        cell = cells.frame[column.position].iloc[index]
        problem = (
            f"{cells.place(column.position, index)}: {cell!s:.40} is out of range for {key}_{column.unit}"
        )
    values[beyond] = np.nan
    _judge(values, column, cells, problem, warnings)
    return values, column


def _unstated_unit(key: str, column: LogColumn, values: Floats) -> str:
    if key == "power":
        known = np.abs(values[~np.isnan(values)])
        return "w" if len(known) and np.quantile(known, 0.99) > _MAX_KILOWATTS else "kw"
    if not SIGNALS[key].usual:
        units = ("kmh", "mph", "ms") if key == "speed" else ("kwh", "wh")
        ways = " or ".join(f"{key}_{unit}=HEADER" for unit in units)
        raise InputError(f"column {column.header!r:.60} has no unit: give --column {ways}")
    return SIGNALS[key].usual


def _judge(values: Floats, column: LogColumn, cells: LogCells, problem: str, warnings: list[str]) -> None:
    """Warn of a few bad cells, which become gaps. Refuse many, as the column must then be something else."""
    written = cells.frame[column.position].notna().to_numpy()
    if not (bad := written & np.isnan(values)).any():
        return
    problem = problem or f"{cells.place(column.position, int(np.argmax(bad)))}: cannot be read"
    count = f"{bad.sum():,} of the column's {written.sum():,} cells"
    if bad.sum() > _MAX_BAD_SHARE * written.sum():
        raise InputError(f"{problem}; {count} are faulty: --column gives it another unit, or ignores it")
    warnings.append(f"{problem[0].upper()}{problem[1:]}; {count} were left out as gaps.")


def _times(
    found: Candidates,
    cells: LogCells,
    zone: tzinfo | None,
    columns: dict[str, LogColumn],
    warnings: list[str],
) -> LogTimes:
    """The log's times. Of a counter and a column of clock times, the first gives steps, the second hours."""
    surest = _surest(found.get("time") or found["date"])
    written = [c for c in surest if "time" not in found or ":" in "".join(_text(cells, c, first=5))]
    counted = [(0, column) for column in surest if column not in written]
    clock = None
    if written:
        columns["time"] = column = written[0]._replace(unit="")
        text = _text(cells, column)
        if "time" in found and "date" in found and ":" in _text(cells, column, first=1).iloc[0][:3]:
            columns["date"] = _best("date", found["date"])
            text = _text(cells, columns["date"]).str.removesuffix(" 00:00:00") + " " + text
        clock = times_from_text(text, zone)
        _judge(clock.seconds, column, cells, "", warnings)
        if not counted:
            return clock
    columns["time"] = _best("time", counted)
    steps = _counted_times(columns["time"], cells, zone, warnings)
    return steps if clock is None else steps._replace(local=clock.local, utc=clock.utc)


def _text(cells: LogCells, column: LogColumn, first: int | None = None) -> "pd.Series[str]":
    """The whole column, or its first cells that are not blank."""
    values = cells.frame[column.position]
    values = values.dropna().head(first) if first else values
    return values.astype("string").str.strip().str.slice(0, LONGEST_TIME)


def _counted_times(column: LogColumn, cells: LogCells, zone: tzinfo | None, warnings: list[str]) -> LogTimes:
    values, problem = cells.numbers(column.position)
    values[~(np.abs(values) < 1e19)] = np.nan
    _judge(values, column, cells, problem, warnings)
    scale = SIGNALS["time"].units[column.unit] if column.unit else None
    if (found := times_from_numbers(values, scale, zone)) is None:
        unknown = f"column {column.header!r:.60} has no unit, and its steps do not look like seconds"
        raise InputError(f"{unknown}: give --column time_ms=HEADER, or another unit")
    return found
