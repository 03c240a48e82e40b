"""Dates, times of day, durations and time zones, as people type them.

9:00, 9:00 AM, 9h30, 0930, 2030-01-02T08:00:00Z and a spreadsheet's time cells are all read.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from raysolve.io.formats.tables.nights import DAY_MIN, Night
from raysolve.io.formats.tables.numbers import NumberReader, not_a
from raysolve.io.formats.tables.sheets import DAY_ZERO, cell_minutes
from raysolve.io.formats.tables.words import plain, unaccented
from raysolve.io.units import MINUTES
from raysolve.model.errors import InputError

NUMERIC_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_MONTHS = "jan|ene feb|fev mar|mrt apr|abr|avr may|mai|mei jun|juin jul|juil aug|ago|aou sep|set oct|okt|out"
_MONTHS += " nov dec|dez|dic"
_WEEKDAY, _ANY_TIME = r"(?:[a-z]{2,10}\.?,? )?", r"(?:[t, ]+\d.{0,30})?"
_NUMERIC_DAY = re.compile(rf"{_WEEKDAY}(\d{{1,4}})([-/.])(\d{{1,2}})\2(\d{{1,4}}){_ANY_TIME}")
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,10})\.?"
_NAMED_MONTH = [
    re.compile(rf"{_WEEKDAY}{first}[- ](?:de )?{second},?[- ](?:de )?(?P<year>\d\d(?:\d\d)?){_ANY_TIME}")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]

NAMED_ZONE = r"z|utc|gmt|cest|cet|west|wet|eest|eet|bst|sgt|[ecmp][sd]t"
_FIXED_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?")
_HOURS_AHEAD = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}

_WORDED_DATE = r"(?:\d\d?[a-z.]{0,2}[- ][a-z]{3,10}\.?|[a-z]{3,10}\.? \d\d?[a-z]{0,2}),?[- ]\d\d(?:\d\d)?"
_DATED = re.compile(rf"({_WEEKDAY}(?:{NUMERIC_DATE}|{_WORDED_DATE}))[t, ]+(.+)")
_OFFSET = r"\d\d?(?::?\d\d)?"
_ZONED = re.compile(rf"(.*?[\dm]) ?({NAMED_ZONE}|(?:utc|gmt)[-+]{_OFFSET}|\+{_OFFSET})")
_BEHIND = re.compile(rf"(.*(?:t\d\d:\d\d|:\d\d:\d\d)[\d.]*) ?(-{_OFFSET})")  # 08:00-09:00 is a window
_SECONDS = r"(?::([0-5]\d(?:[.,]\d+)?))?"
_TWELVE = re.compile(rf"(0?\d|1[0-2])(?:[:.]([0-5]\d){_SECONDS})? ?([ap])\.? ?m\.?")
_CLOCK = re.compile(rf"(\d{{1,3}})(?::| ?[hu] ?)([0-5]\d){_SECONDS}(?: ?(?:h|hrs|uhr|uur))?")
_O_CLOCK = re.compile(r"([01]?\d|2[0-4])(?:\.([0-5]\d)(?= ?u))?() ?(?:h|u|uhr|uur)")
_MILITARY = re.compile(r"([01]\d|2[0-4])([0-5]\d)()")
_BARE_RANGE = re.compile(r"(\d{3,4})[^\d.,:]{1,7}(\d{3,4})")
_WORDS = {"noon": "12:00", "midday": "12:00", "12 noon": "12:00"}
LONGEST_TIME = 60  # characters of a time, with its date and zone
_SPREADSHEET_EPOCH = 1904  # a time cell with no date comes with a day of this year or before
_WEEK_MIN = 7 * 24 * 60
_NO_LIMIT = re.compile(r"9+|10+")


def possible_dates(text: str, *, compact: bool = False) -> set[date]:
    """The days that a cell may mean: two for ``01/02/2030``, and none if it is no date.

    With ``compact``, ``20300102`` is a date too.
    """
    days = set()
    for year, month, day in _years_months_days(unaccented(text[:80]).lower(), compact):
        with suppress(ValueError):
            days.add(date(year + 2000 if year < 100 else year, month, day))
    return days


def _years_months_days(text: str, compact: bool) -> list[tuple[int, int, int]]:
    if compact and (match := _COMPACT.fullmatch(text)):
        return [(int(match[1]), int(match[2]), int(match[3]))]
    if match := _NUMERIC_DAY.fullmatch(text):
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return [(first, second, last)]
        if len(match[4]) not in (2, 4):
            return []
        return [(last, second, first)] + ([] if match[2] == "." else [(last, first, second)])
    return [
        (int(match["year"]), number, int(match["day"]))
        for form in _NAMED_MONTH
        if (match := form.fullmatch(text))
        for number, names in enumerate(_MONTHS.split(), 1)
        if re.match(names, match["month"])
    ]


class ZoneConverter:
    """Converts one table's times to the ``local`` zone. Without one, they must share a zone, and are kept."""

    def __init__(self, local: str | None = None, day: str | None = None) -> None:
        self.local = None if local is None else fixed_zone(local.lower()) or named_zone(local)
        self.day = day
        self.seen: str | None = None

    @property
    def is_utc(self) -> bool:
        """Whether times were left in UTC, which is seldom the clock that drivers go by."""
        return (
            self.local is None
            and self.seen not in (None, "gmt", "wet")
            and fixed_zone(self.seen or "") == UTC
        )

    def to_local(self, day: str | None, minutes: float, zone: str) -> tuple[str | None, float]:
        """The day and the minute on the local clock."""
        self.seen = self.seen or zone
        if self.local is None:
            if (fixed_zone(zone) or zone) != (fixed_zone(self.seen) or self.seen):
                others = f"other times are in {self.seen.upper()}"
                raise InputError(f"is in the zone {zone.upper()}, but {others}: give --time-zone")
            return day, minutes
        if (source := fixed_zone(zone)) is None:
            raise InputError(f"--time-zone cannot convert from {zone.upper()}: write it as an offset, +01:00")
        days = possible_dates(day or self.day or "")
        if len(days) != 1 and (day or isinstance(self.local, ZoneInfo)):
            raise InputError("needs its date as YYYY-MM-DD, in the cell or with --date, to change its zone")
        midnight = datetime.combine(min(days, default=date(2000, 1, 1)), time(), source)
        try:
            moment = (midnight + timedelta(minutes=minutes)).astimezone(self.local)
        except OverflowError:
            raise InputError("is beyond the calendar") from None
        return day and str(moment.date()), moment.hour * 60 + moment.minute + moment.second / 60


def fixed_zone(zone: str) -> timezone | None:
    """The zone of a common abbreviation or an offset in lower case, such as ``cet`` or ``+01:00``."""
    return timezone(timedelta(hours=_HOURS_AHEAD[zone])) if zone in _HOURS_AHEAD else _offset_zone(zone)


def _offset_zone(zone: str) -> timezone | None:
    if match := _FIXED_OFFSET.fullmatch(zone):
        return timezone(int(match[1] + "1") * timedelta(hours=int(match[2]), minutes=int(match[3] or 0)))
    return None


def named_zone(name: str) -> tzinfo:
    """The zone that ``--time-zone`` names, such as Europe/Berlin or +01:00."""
    try:
        return _offset_zone(name.lower()) or ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"--time-zone: unknown zone {name!r:.60}: give one such as Europe/Berlin, or an offset, +01:00"
        ) from None


class TimeReader:
    """Reads the times of one table, which lie on one day or count on from ``first_day``.

    It is given all the cells first, because together they show whether 900 means 09:00 or minute 900.
    """

    def __init__(self, cells: Iterable[Any], zones: ZoneConverter | None = None) -> None:
        self.day: str | None = None
        self.first_day: set[date] = set()  # two days, if its cell reads in two ways
        self.night = Night()
        self.zones = zones or ZoneConverter()
        texts = set(map(str, cells))
        bare = [text for text in texts if re.fullmatch(r"[\d.]+", text)]
        bare += [end for text in texts if (ends := _BARE_RANGE.fullmatch(text)) for end in ends.groups()]
        self.bare_are_minutes = _are_minutes(bare)
        self.bare_are_military = all(map(_MILITARY.fullmatch, bare)) and any(text[0] == "0" for text in bare)
        self.most_minutes = 0.0  # the largest plain number that was taken as minutes

    def read(self, cell: Any, numbers: NumberReader, scale: float | None = None) -> float:
        """Minutes after midnight. ``scale`` is the header's unit for plain numbers, in minutes."""
        if isinstance(cell, datetime | time | timedelta):
            return self._from_time_cell(cell)
        day, text, zone = _day_time_zone(str(cell))
        military = not scale and (text.startswith("0") or self.bare_are_military)
        if (minutes := _written_minutes(text, military)) is None:
            return self._from_number(cell, numbers, scale)
        if zone:
            day, minutes = self.zones.to_local(day, minutes, zone)
        return minutes + self._midnight_of(day) if day else minutes

    def moment(self, text: str) -> tuple[str | None, float | None]:
        """The local day and minute of a time, as far as it plainly shows them."""
        day, clock, zone = _day_time_zone(text)
        if (minutes := _written_minutes(clock)) is not None and day and zone and self.zones.local:
            return self.zones.to_local(day, minutes, zone)
        return day, minutes

    def _from_number(self, cell: Any, numbers: NumberReader, scale: float | None) -> float:
        """A plain number as minutes after midnight. It is refused if it could as well be a time of day."""
        try:
            value = numbers.read(cell, scale=scale or 1.0)
        except InputError:
            raise InputError(not_a("a time such as 09:00", cell)) from None
        if value < 0:
            raise InputError(not_a("a time such as 09:00", cell))
        if scale or not value:
            return value
        unlimited = value > _WEEK_MIN / 2 and _NO_LIMIT.fullmatch(f"{value:.0f}")
        if value > _WEEK_MIN and value % 1:
            raise InputError(
                f"{str(cell)!r} looks like a spreadsheet's number for a date: format it as a time"
            )
        if value > _WEEK_MIN and not unlimited:
            fix = "for seconds after midnight, add (s) to the header; otherwise write it as HH:MM"
            raise InputError(f"{str(cell)!r} minutes after midnight is {value // 1440:g} days later: {fix}")
        if value <= 24 or not self.bare_are_minutes:
            fix = "write it as HH:MM, or add (min) or (h) to the header"
            raise InputError(f"{str(cell)!r} could be a time of day or minutes after midnight: {fix}")
        self.most_minutes = max(self.most_minutes, 1.0 if unlimited else value)
        return value

    def _from_time_cell(self, cell: datetime | time | timedelta) -> float:
        if isinstance(cell, datetime) and cell.year > _SPREADSHEET_EPOCH:
            if cell.time() == time() and not (self.first_day and cell.date() > min(self.first_day)):
                raise InputError(not_a("a time such as 09:00", cell.date()))
            return cell_minutes(cell) + self._midnight_of(str(cell.date()))
        if isinstance(cell, datetime) and cell.year in DAY_ZERO:  # 24:00 and later, shown as a time of day
            return cell_minutes(cell - DAY_ZERO[cell.year])
        return cell_minutes(cell)

    def _midnight_of(self, day: str) -> float:
        """The minute at which this day begins."""
        gaps = [(each - first).days for each in possible_dates(day) for first in self.first_day]
        if not gaps:
            self.day = self.day or day
            if day != self.day:
                raise InputError(f"is on {day}, but other times are on {self.day}: keep to one day")
            return 0
        if (days := min(gaps, key=abs)) < 0:
            raise InputError(f"is on {day}, before the day that is planned: write a time of that day")
        self.night.counted_on |= days > 0
        return days * DAY_MIN


def clock_shown(text: str) -> float | None:
    """The minutes of a cell that is plainly a time of day. A date at midnight is only a date."""
    day, clock, _ = _day_time_zone(text)
    minutes = _written_minutes(clock)
    return None if day and not minutes else minutes


def is_clock(text: str) -> bool:
    return clock_shown(text) is not None


def _day_time_zone(text: str) -> tuple[str | None, str, str | None]:
    """The date, the time and the zone."""
    text, zone = plain(text).lower().lstrip("'"), None
    if len(text) > LONGEST_TIME:
        return None, "", None
    if zoned := _ZONED.fullmatch(text) or _BEHIND.fullmatch(text):
        text, zone = zoned[1], zoned[2]
    dated = _DATED.fullmatch(text)
    return (dated[1], dated[2], zone) if dated else (None, text, zone)


def _written_minutes(text: str, military: bool = False) -> float | None:
    """The minutes of a time such as 9:30, 9.30 pm or 9h. ``military`` also takes 0930."""
    text = _WORDS.get(text, text)
    if match := _TWELVE.fullmatch(text):
        return _minutes(match) % 720 + (720 if match[4] == "p" else 0)
    match = (
        _CLOCK.fullmatch(text)
        or _O_CLOCK.fullmatch(text)
        or (_MILITARY.fullmatch(text) if military else None)
    )
    return _minutes(match) if match else None


def read_duration(cell: Any, numbers: NumberReader, scale: float) -> float:
    """Minutes, from a number, a time cell or ``0:10:00``."""
    if isinstance(cell, time | timedelta):
        if (minutes := cell_minutes(cell)) >= 120 and not minutes % 60:  # what typing 5:00 makes
            raise InputError(f"is {minutes / 60:g} hours as a time cell: write the minutes as a plain number")
        return minutes
    if match := _CLOCK.fullmatch(str(cell)):
        if ":" in cell and int(match[1]) and not match[3]:
            raise InputError(f"{cell!r} could be hours or minutes: write the minutes as a plain number")
        return _minutes(match)
    return numbers.read(cell, MINUTES, scale)


def _minutes(match: re.Match[str]) -> float:
    return int(match[1]) * 60 + int(match[2] or 0) + float((match[3] or "0").replace(",", ".")) / 60


def _are_minutes(texts: list[str]) -> bool:
    """Whether plain numbers are minutes: 480 and 570 are, but 900 and 1030 may be 9:00 and 10:30."""
    values = [float(text) for text in texts if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text)]
    if any(value % 100 >= 60 or (value > 24 and value % 1) for value in values):
        return True
    return all(value % 15 == 0 for value in values) and any(value % 100 % 15 for value in values)
