"""Times as people type them: 9:00, 9:00 AM, 9h30, 0930 and spreadsheet time cells."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from raysolve.formats.tables.numbers import Numbers, not_a, plain
from raysolve.model.errors import InputError

MINUTES = {"min": 1.0, "mins": 1.0, "minute": 1.0, "minutes": 1.0}
MINUTES |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0)
MINUTES |= dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60)
_DATED = re.compile(r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[t, ]+(.+)")
_SECONDS = r"(?::([0-5]\d(?:[.,]\d+)?))?"
_TWELVE = re.compile(rf"(0?\d|1[0-2])(?:[:.]([0-5]\d){_SECONDS})? ?([ap])\.? ?m\.?")
_CLOCK = re.compile(rf"(\d{{1,3}})(?::| ?h ?)([0-5]\d){_SECONDS}(?: ?(?:h|hrs|uhr))?")
_MILITARY = re.compile(r"(0\d)([0-5]\d)()")
_SPREADSHEET_EPOCH = 1904  # a time cell with no date comes with a day of this year or before


class Clocks:
    """Reads the times of one table, which must all lie on one day."""

    def __init__(self, cells: Iterable[Any]) -> None:
        self.day: str | None = None
        self.bare_are_minutes = _are_minutes(
            [text for text in map(str, cells) if re.fullmatch(r"[\d.]+", text)]
        )
        self.took_minutes = False

    def read(self, cell: Any, numbers: Numbers, scale: float | None = None) -> float:
        """Minutes after midnight. ``scale`` is the header's unit for plain numbers, in minutes."""
        if isinstance(cell, datetime | time | timedelta):
            return self._from_time_cell(cell)
        text = plain(str(cell)).lower().lstrip("'")
        if dated := _DATED.fullmatch(text):
            self._same_day(dated[1])
            text = dated[2]
        if match := _TWELVE.fullmatch(text):
            return _minutes(match) % 720 + (720 if match[4] == "p" else 0)
        if match := _CLOCK.fullmatch(text) or (None if scale else _MILITARY.fullmatch(text)):
            return _minutes(match)
        try:
            value = numbers.read(cell, scale=scale or 1.0)
        except InputError:
            raise InputError(not_a("a time such as 09:00", cell)) from None
        if value < 0:
            raise InputError(not_a("a time such as 09:00", cell))
        if scale is None and value:
            if value <= 24 or not self.bare_are_minutes:
                fix = "write it as HH:MM, or add (min) or (h) to the header"
                raise InputError(f"{str(cell)!r} could be a time of day or minutes after midnight: {fix}")
            self.took_minutes = True
        return value

    def _from_time_cell(self, cell: datetime | time | timedelta) -> float:
        if isinstance(cell, datetime) and cell.year > _SPREADSHEET_EPOCH:
            if cell.time() == time():
                raise InputError(not_a("a time such as 09:00", cell.date()))
            self._same_day(str(cell.date()))
        elif isinstance(cell, datetime) and cell.year == 1900:  # 24:00 and later, formatted as a time of day
            return _cell_minutes(cell - datetime(1899, 12, 31))
        return _cell_minutes(cell)

    def _same_day(self, day: str) -> None:
        self.day = self.day or day
        if day != self.day:
            raise InputError(f"is on {day}, but other times are on {self.day}: plan one day at a time")


def read_duration(cell: Any, numbers: Numbers, scale: float) -> float:
    """Minutes, from a number, a time cell or ``0:10:00``."""
    if isinstance(cell, time | timedelta):
        if (minutes := _cell_minutes(cell)) >= 120 and not minutes % 60:  # what typing 5:00 makes
            raise InputError(f"is {minutes / 60:g} hours as a time cell: write the minutes as a plain number")
        return minutes
    if match := _CLOCK.fullmatch(str(cell)):
        if ":" in cell and int(match[1]) and not match[3]:
            raise InputError(f"{cell!r} could be hours or minutes: write the minutes as a plain number")
        return _minutes(match)
    return numbers.read(cell, MINUTES, scale)


def cell_text(cell: Any) -> str:
    """A cell as the sheet shows it."""
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else cell.isoformat(" ", "minutes")
    if isinstance(cell, time | date):
        return re.sub(r"(?<=:\d\d):00$", "", cell.isoformat())
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _minutes(match: re.Match[str]) -> float:
    return int(match[1]) * 60 + int(match[2] or 0) + float((match[3] or "0").replace(",", ".")) / 60


def _cell_minutes(cell: datetime | time | timedelta) -> float:
    if not isinstance(cell, timedelta):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    return round(cell.total_seconds()) / 60


def _are_minutes(texts: list[str]) -> bool:
    """Whether plain numbers are minutes: 480 and 570 are, but 900 and 1030 may be 9:00 and 10:30."""
    values = [float(text) for text in texts if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text)]
    if any(value % 100 >= 60 or (value > 24 and value % 1) for value in values):
        return True
    return all(value % 15 == 0 for value in values) and any(value % 100 % 15 for value in values)
