"""A log's time column: seconds from any origin, Unix time, times of day or dates with times."""

import re
import warnings
from datetime import tzinfo
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from raysolve.io.formats.tables.times import LONGEST_TIME, fixed_zone
from raysolve.tools.calibration.log_cells import Floats

DAY_S = 86_400.0
_UNIX_S = (6e8, 4.2e9)  # 1989 to 2103
_ZONE = r"\s*(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)$"
_BARE = re.compile(r"\d{1,2}:\d\d:\d\d")
_FORMATS_TRIED = 4  # a logger may leave out a fraction of zero, and a file may be joined from several


class LogTimes(NamedTuple):
    """Seconds for each row, NaN where there are none. ``local`` counts from some local midnight.

    ``dated`` times order the rows by themselves; others start again with each trip.
    """

    seconds: Floats
    local: Floats | None = None
    dated: bool = False
    utc: bool = False  # whether ``local`` is in UTC, for want of a zone


def times_from_numbers(values: Floats, scale: float | None, zone: tzinfo | None) -> LogTimes | None:
    """Times from a column of numbers. ``scale`` is the size of the header's unit in seconds.

    Without a unit they are Unix time, or seconds if their steps look like that. Otherwise returns None.
    """
    typical = np.nanmedian(values)
    for unit in (scale,) if scale else (1, 1e-3, 1e-6, 1e-9):
        if _UNIX_S[0] < typical * unit < _UNIX_S[1]:
            return _in_zone(values * unit, zone)
    steps = np.abs(np.diff(values[~np.isnan(values)]))
    if scale is None and steps.any() and not 0.005 <= np.median(steps[steps > 0]) < 20:
        return None
    return LogTimes(values * (scale or 1))


def packed_times(values: Floats) -> LogTimes | None:
    """Times from a clock without separators, such as hhmmss, MMDDhhmmss or YYYYMMDDhhmmss; else None.

    A count of seconds passes through 60 to 99 in its last two digits, and a clock never does.
    """
    known = ~np.isnan(values)
    dates, clock = np.divmod(values[known], 1e6)
    hours, minutes, seconds = clock // 1e4, clock // 100 % 100, clock % 100
    if not (seconds % 50).any() or np.ptp(clock) < 200 or values[known].min() < 0:
        return None
    if hours.max() > 23 or max(minutes.max(), seconds.max()) >= 60:
        return None
    days = np.unique(dates, return_inverse=True)[1]  # only their order matters
    times = np.full(len(values), np.nan)
    times[known] = days * DAY_S + hours * 3600 + minutes * 60 + seconds
    if not dates.any():
        times = _past_midnight(times)
    return LogTimes(times, times, dated=bool(dates.any()))


def times_from_text(cells: "pd.Series[str]", zone: tzinfo | None) -> LogTimes:
    """Times from a column of text. They are local as written, unless they carry a zone to convert from."""
    if cells.isna().all():
        return LogTimes(np.full(len(cells), np.nan))
    first = cells.dropna().iloc[0]
    if _BARE.match(first):
        seconds = _past_midnight(_seconds("2000-01-01 " + cells) % DAY_S)
        elapsed = np.nanmin(seconds, initial=np.inf) < 2  # a stopwatch, not a clock
        return LogTimes(seconds, None if elapsed else seconds)
    if not re.search(r":\d\d(?:[.,]\d+)?" + _ZONE, first):
        seconds = _seconds(cells)
        return LogTimes(seconds, seconds, dated=True)
    codes, zones = pd.factorize(cells.str.extract(_ZONE, expand=False))
    offsets = np.array([*map(_offset_s, zones), 0.0])[codes]
    written = _seconds(cells.str.replace(_ZONE, "", regex=True))
    if zone or not offsets.any():
        return _in_zone(written - offsets, zone)
    return LogTimes(written - offsets, written, dated=True)


def _offset_s(text: str) -> float:
    zone = fixed_zone(text.lower())
    return zone.utcoffset(None).total_seconds() if zone else np.nan


def _in_zone(unix: Floats, zone: tzinfo | None) -> LogTimes:
    unix = np.where((unix > _UNIX_S[0]) & (unix < _UNIX_S[1]), unix, np.nan)
    if zone is None:
        return LogTimes(unix, unix, dated=True, utc=True)
    local = pd.to_datetime(np.floor(unix), unit="s", utc=True).tz_convert(zone).tz_localize(None)
    return LogTimes(unix, _since_1970(pd.Series(local)), dated=True)


def _past_midnight(seconds: Floats) -> Floats:
    known = np.flatnonzero(~np.isnan(seconds))
    seconds[known[1:]] += DAY_S * np.cumsum(np.diff(seconds[known]) < -DAY_S / 2)
    return seconds


def _seconds(cells: "pd.Series[str]") -> Floats:
    """Seconds since 1970. Day first or month first, whichever reads more cells, or else spans less time."""
    first = cells.dropna().iloc[0]
    if re.search(r":\d\d,\d", first):
        cells = cells.str.replace(r"(?<=:\d\d),", ".", regex=True)
    if re.match(r"\d{4}-\d\d-\d\d", first) and not first.lower().endswith("m"):
        return _since_1970(pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True))
    readings = [_by_guessed_format(cells, day_first) for day_first in (True, False)]
    return min(readings, key=lambda s: (np.isnan(s).sum(), np.ptp(s[~np.isnan(s)]) if (s == s).any() else 0))


def _by_guessed_format(cells: "pd.Series[str]", day_first: bool) -> Floats:
    seconds, untried = np.full(len(cells), np.nan), cells.notna().to_numpy(copy=True)
    for _ in range(_FORMATS_TRIED):
        if not untried.any():
            break
        first = int(np.argmax(untried))
        if form := _guess(cells.iloc[first], day_first):
            parsed = pd.to_datetime(cells[untried], format=form, errors="coerce", utc=True)
            seconds[untried] = _since_1970(parsed)
        untried &= np.isnan(seconds)
        untried[first] = False
    return seconds


def _guess(cell: str, day_first: bool) -> str | None:
    """The cell's format, if it has a time and its day and month can stand in this order."""
    twelve = re.fullmatch(r"(.*\d)(\s*)[ap]m", cell[:LONGEST_TIME], re.IGNORECASE)
    try:
        with warnings.catch_warnings(action="ignore"):
            form = guess_datetime_format(twelve[1] if twelve else cell[:LONGEST_TIME], dayfirst=day_first)
    except (ValueError, ArithmeticError):
        return None
    if not form or "%M" not in form or ("%m" in form and (form.find("%d") < form.find("%m")) != day_first):
        return None
    return f"{form.replace('%H', '%I')}{twelve[2]}%p" if twelve else form


def _since_1970(stamps: "pd.Series[pd.Timestamp]") -> Floats:
    naive = stamps.dt.tz_localize(None).to_numpy().astype("datetime64[us]")
    return (naive - np.datetime64(0, "us")) / np.timedelta64(1, "s")
