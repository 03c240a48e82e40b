"""One log file as signals in SI units, a row for each of its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd

from raysolve.io.files import PathLike
from raysolve.io.formats.options import split_pair
from raysolve.io.formats.tables.columns import SheetColumn, matches, unit_named
from raysolve.io.formats.tables.header import Header, called
from raysolve.io.formats.tables.times import LONGEST_TIME
from raysolve.io.formats.tables.words import words_of
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.tools.calibration.log_cells import Floats, LogCells, read_text
from raysolve.tools.calibration.signals import CELSIUS_AT_ZERO, LIMITS, SIGNALS, USUAL_UNITS
from raysolve.tools.calibration.times import LogTimes, packed_times, times_from_numbers, times_from_text

_MAX_BAD_SHARE = 0.2  # of a column's cells; beyond it the column is misread, not glitchy
_MAX_KILOWATTS = 1_000  # a power without a unit that goes beyond this is in watts
_ENERGY_SOURCES = (("power",), ("voltage", "current"), ("energy", "regenerated"), ("energy",))
_OPTIONAL = ("temperature", "height", "load", "soc")
_LABELS = ("vehicle", "trip")
_UNITS_OFFERED: dict[str, tuple[str, ...]] = {
    "time": ("s", "ms", "min"),
    "speed": ("kmh", "mph", "ms"),
    "power": ("kw", "w"),
}
_UNITS_OFFERED |= dict.fromkeys(("energy", "regenerated"), ("kwh", "wh"))

Candidates = dict[str, list[tuple[int, SheetColumn]]]  # by signal, each with a rank: the lower, the surer


class LogOptions(NamedTuple):
    column: Sequence[str] = ()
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
    assigned: list[str]  # the pairs of --column that name a column of this log
    columns: dict[str, SheetColumn]
    warnings: list[str] = field(default_factory=list)


def read_log(path: PathLike, options: LogOptions) -> Log:
    """Problems do not name the file: see ``located``."""
    text = read_text(path, options.column, options.encoding)
    titled = [SheetColumn(*pair) for pair in enumerate(text.headers)]
    assigned = [pair for pair in options.column if called(split_pair(pair)[1], titled)]  # logs may differ
    header = Header(text.headers, SIGNALS, assigned)
    found, others = _candidates(header)
    _require(found, header, others)
    positions = {key: [column.position for _, column in ranked] for key, ranked in found.items()}
    figures = [position for key in found if SIGNALS[key].units for position in positions[key]]
    cells = LogCells(text, {p for each in positions.values() for p in each}, figures, options.decimal)
    filled = {k: [c for c in v if cells.frame[c[1].position].notna().any()] for k, v in found.items()}
    found = {key: ranked for key, ranked in filled.items() if ranked}
    _require(found, header, others, "readings")
    columns = {key: _best(key, found[key]) for key in _wanted(found)}
    warnings, signals, problems = list(_passed_over(found, others)), {}, Problems()
    for key in [key for key in columns if key not in _LABELS]:
        with problems.at():
            signals[key], columns[key] = _signal(key, columns[key], cells, warnings)
    with problems.at():
        clock = _times(found, cells, options.zone, columns, warnings)
    problems.finish()
    labels = pd.DataFrame({key: cells.frame[columns[key].position] for key in _LABELS if key in columns})
    return Log(clock, signals, labels, text.headers, assigned, columns, warnings)


def _candidates(header: Header) -> tuple[Candidates, list[SheetColumn]]:
    """The columns that may hold each signal, and those that hold none."""
    found, others = {key: [(0, column)] for key, column in header.columns.items()}, []
    for column in header.free():
        readings = (m for m in matches(column.header, SIGNALS) if m.unit in ("", *SIGNALS[m.key].units))
        if match := next(readings, None):
            ranked = 1 + match.rank, column.in_unit(SIGNALS[match.key], match.unit)
            found.setdefault(match.key, []).append(ranked)
        else:
            others.append(column)
    return found, others


def _resembling(key: str, columns: list[SheetColumn]) -> SheetColumn | None:
    """The first column whose header mentions this signal, whatever else it says."""

    def mentions(word: str) -> bool:
        return bool(matches(word, {key: SIGNALS[key]})) or (key == "load" and word in ("mass", "weight"))

    plain = (column for column in columns if "%" not in column.header)
    return next((c for c in plain if any(len(w) > 2 and mentions(w) for w in words_of(c.header[:200]))), None)


def _require(found: Candidates, header: Header, others: list[SheetColumn], what: str = "column") -> None:
    def option(key: str) -> str:
        alike = _resembling(key, others)
        stated = key in USUAL_UNITS or (alike and unit_named(alike.header, SIGNALS[key].units))
        meaning = key if stated else f"{key}_{_UNITS_OFFERED[key][0]}"
        return alike.option(meaning) if alike else f"--column {meaning}=HEADER"

    lacks = [] if found.keys() & {"time", "date"} else [f"time: give {option('time')}"]
    lacks += [] if "speed" in found else [f"speed: give {option('speed')}"]
    if not any(found.keys() >= set(source) for source in _ENERGY_SOURCES):
        ways = (" ".join(option(key) for key in keys if key not in found) for keys in _ENERGY_SOURCES[:2])
        what_for = "battery power, voltage and current, or an energy counter"
        lacks.append(f"{what_for}: give {', or '.join(ways)}, or {option('energy')}")
    if lacks:
        lacks[-1] += f". Its header: {header.header_text()}"
        raise InputError(*(f"has no {what} for {lack}" for lack in lacks))


def _wanted(found: Candidates) -> list[str]:
    """The signals to read. The energy's source is the one that ``--column`` names, or the most direct."""
    sources = [source for source in _ENERGY_SOURCES if found.keys() >= set(source)]
    source = min(sources, key=lambda keys: all(rank for key in keys for rank, _ in found[key]))
    return ["speed", *source, *(key for key in (*_OPTIONAL, *_LABELS) if key in found)]


def _surest(ranked: list[tuple[int, SheetColumn]]) -> list[SheetColumn]:
    return [column for rank, column in ranked if rank == min(ranked)[0]]


def _best(key: str, ranked: list[tuple[int, SheetColumn]]) -> SheetColumn:
    first, *others = _surest(ranked)
    twins = len({column.unit for column in (first, *others)} - {""}) > len(others)  # one signal, two units
    if others and not twins and key != "soc":
        both = f"{first.header!r:.60} and {others[0].header!r:.60}"
        raise InputError(
            f"columns {both} could both be the {key}: give {first.option(key)} or {others[0].option(key)}"
        )
    return first


def _passed_over(found: Candidates, others: list[SheetColumn]) -> Iterator[str]:
    """Warnings on columns that may hold a signal which the log seems to lack."""
    for key in ("temperature", "height", "load"):
        if key not in found and (alike := _resembling(key, others)):
            yield f"Column {alike.header!r:.60} is not used: if it is the {key}, give {alike.option(key)}."


def _signal(
    key: str, column: SheetColumn, cells: LogCells, warnings: list[str]
) -> tuple[Floats, SheetColumn]:
    values, problem = cells.numbers(column.position)
    values[~(np.abs(values) < 1e18)] = np.nan
    if not column.unit:
        column = column.in_unit(SIGNALS[key], _unstated_unit(key, column, values))
        if key not in ("voltage", "current", "soc"):
            assumed = f"Column {column.header!r:.60} has no unit, and was read as {key}_{column.unit}"
            warnings.append(f"{assumed}: --column can say otherwise.")
    values = values * SIGNALS[key].units[column.unit] + CELSIUS_AT_ZERO.get(column.unit, 0.0)
    if key == "soc" and np.nanmax(values, initial=0) <= 0.01:  # a fraction, not a percentage
        values *= 100
    elif key == "soc" and np.nanmedian(values) > 100:  # in millionths, as LeafSpy logs it
        values /= 10_000
    low, high = LIMITS.get(key, (-np.inf, np.inf))
    beyond = (values < low) | (values > high)
    if beyond.any() and not problem:
        index = int(np.argmax(beyond))
        cell = cells.frame[column.position].iloc[index]
        problem = (
            f"{cells.place(column.position, index)}: {cell!s:.40} is out of range for {key}_{column.unit}"
        )
    values[beyond] = np.nan
    _judge(values, column, cells, problem, warnings)
    return values, column


def _unstated_unit(key: str, column: SheetColumn, values: Floats) -> str:
    if key == "power":
        known = np.abs(values[~np.isnan(values)])
        return "w" if len(known) and np.quantile(known, 0.99) > _MAX_KILOWATTS else "kw"
    if key not in USUAL_UNITS:
        raise InputError(f"column {column.header!r:.60} has no unit: give {_with_units(key, column)}")
    return USUAL_UNITS[key]


def _with_units(key: str, column: SheetColumn) -> str:
    """The options that state a column's unit."""
    return " or ".join(column.option(f"{key}_{unit}") for unit in _UNITS_OFFERED[key])


def _judge(values: Floats, column: SheetColumn, cells: LogCells, problem: str, warnings: list[str]) -> None:
    """Warn of a few bad cells, which become gaps. Refuse many, as the column must then be something else."""
    written = cells.frame[column.position].notna().to_numpy()
    if not (bad := written & np.isnan(values)).any():
        return
    problem = problem or f"{cells.place(column.position, int(np.argmax(bad)))}: cannot be read"
    count = f"{bad.sum():,} of the column's {written.sum():,} cells"
    if bad.sum() > _MAX_BAD_SHARE * written.sum():
        fix = f"--column can give it another unit, and {column.option('ignore')} does without it"
        raise InputError(f"{problem}; {count} are faulty: {fix}")
    warnings.append(f"{problem[0].upper()}{problem[1:]}; {count} were left out as gaps.")


def _times(
    found: Candidates,
    cells: LogCells,
    zone: tzinfo | None,
    columns: dict[str, SheetColumn],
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


def _text(cells: LogCells, column: SheetColumn, first: int | None = None) -> "pd.Series[str]":
    """The whole column, or its first cells that are not blank."""
    values = cells.frame[column.position]
    values = values.dropna().head(first) if first else values
    return values.astype("string").str.strip().str.slice(0, LONGEST_TIME)


def _counted_times(
    column: SheetColumn, cells: LogCells, zone: tzinfo | None, warnings: list[str]
) -> LogTimes:
    values, problem = cells.numbers(column.position)
    values[~(np.abs(values) < 1e19)] = np.nan
    _judge(values, column, cells, problem, warnings)
    if not column.unit and (found := packed_times(values)):
        warnings.append(f"Column {column.header!r:.60} was read as a clock whose last digits are hhmmss.")
    elif (found := times_from_numbers(values, column.scale, zone)) is None:
        unknown = f"column {column.header!r:.60} has no unit, and its steps do not look like seconds"
        raise InputError(f"{unknown}: give {_with_units('time', column)}")
    return found
