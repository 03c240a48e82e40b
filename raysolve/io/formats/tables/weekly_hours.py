"""Opening hours over a week, as registers write them: Mo-Fr 08:00-18:00; Sa off, or 7am-9pm M-F."""

import re
from collections.abc import Collection

from raysolve.io.formats.tables.numbers import NumberReader
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.windows import TimeWindow, overlap, read_windows
from raysolve.io.formats.tables.words import unaccented

WORKING_DAYS = range(5)  # Monday is 0
_DAYS = (
    "m mo mon monday montag lu lun lundi",
    "tu tue tues tuesday di dienstag mardi",
    "w we wed wednesday mi mittwoch mercredi",
    "th thu thur thurs thursday do donnerstag jeudi",
    "f fr fri friday freitag ven vendredi",
    "sa sat saturday samstag sam samedi",
    "su sun sunday so sonntag dim dimanche",
)
_NUMBERS = {name: number for number, names in enumerate(_DAYS) for name in names.split()}
_SEVERAL = {"daily": range(7), "weekdays": WORKING_DAYS, "weekends": range(5, 7), "ph": (), "holidays": ()}
_DAY = f"(?:{'|'.join(_NUMBERS)})"
_NAMED_DAYS = re.compile(rf"(?<![.\w])(?:({'|'.join(_SEVERAL)})|({_DAY})(?: ?(?:-|to) ?({_DAY}))?)\b[.:]?")
_REMARK = re.compile(r"[.;] \D*$")  # as in 24 hours daily; pay lot
_LIMITING = re.compile(r"\b(only|use|closed|off|except|not?|guests?|customers?|employees?|permits?|hours)\b")
_DAY_MIN = 24 * 60


def open_on(text: str, days: Collection[int]) -> list[TimeWindow]:
    """The times that are open on each of these days of the week. Unreadable hours raise an InputError."""
    text = unaccented(text[:500]).lower()
    if (remark := _REMARK.search(text)) and not (
        _LIMITING.search(remark[0]) or _NAMED_DAYS.search(remark[0])
    ):
        text = text[: remark.start()]
    week = _week(text)
    windows = [TimeWindow()]
    for day in days:
        windows = overlap(windows, week.get(day, []))
    return windows


def _week(text: str) -> dict[int, list[TimeWindow]]:
    """As in OpenStreetMap, days named after a semicolon lose their earlier times; a comma adds to them."""
    week: dict[int, list[TimeWindow]] = {}
    days: Collection[int] = range(7)
    waiting: list[int] = []  # days that are listed before their times, as in Mo,We 08:00-12:00
    for rule in text.split(";"):
        fresh: dict[int, list[TimeWindow]] = {}
        for part in rule.split(","):
            named = list(_NAMED_DAYS.finditer(part))
            waiting += [day for match in named for day in _days(match)]
            if not (times := _NAMED_DAYS.sub("", part).strip()):
                continue
            if named or waiting:
                days, waiting = waiting, []
            for day in days:
                earlier = fresh.get(day, [] if named else week.get(day, []))
                fresh[day] = [] if times in ("off", "closed") else earlier + _windows(times)
        week |= fresh
    return week | {day: [TimeWindow()] for day in waiting}


def _days(match: re.Match[str]) -> Collection[int]:
    if match[1]:
        return _SEVERAL[match[1]]
    first, last = _NUMBERS[match[2]], _NUMBERS[match[3] or match[2]]
    return [(first + step) % 7 for step in range((last - first) % 7 + 1)]


def _windows(times: str) -> list[TimeWindow]:
    windows = []
    for opens, closes in read_windows(times, TimeReader([times]), NumberReader()):
        closes += _DAY_MIN if closes <= opens else 0  # past midnight
        windows.append(
            TimeWindow() if closes - opens >= _DAY_MIN - 1 and opens == 0 else TimeWindow(opens, closes)
        )
    return windows
