"""Dates as people type them. ``01/02/2030`` has two readings, and both are kept."""

import re
from contextlib import suppress
from datetime import date

from raysolve.io.formats.tables.words import unaccented

NUMERIC_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
_MONTHS = "jan|ene feb|fev mar|mrt apr|abr|avr may|mai|mei jun|juin jul|juil aug|ago|aou sep|set oct|okt|out"
_MONTHS += " nov dec|dez|dic"
_WEEKDAY, _TIME = r"(?:[a-z]{2,10}\.?,? )?", r"(?:[t, ]+\d.{0,30})?"
_NUMERIC = re.compile(rf"{_WEEKDAY}(\d{{1,4}})([-/.])(\d{{1,2}})\2(\d{{1,4}}){_TIME}")
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?P<month>[a-z]{3,10})\.?"
_NAMED = [
    re.compile(rf"{_WEEKDAY}{first}[- ](?:de )?{second},?[- ](?:de )?(?P<year>\d\d(?:\d\d)?){_TIME}")
    for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))
]


def readings(text: str, *, compact: bool = False) -> set[date]:
    """The days that a cell may mean; none if it is no date. ``compact`` also takes ``20300102``."""
    days = set()
    for year, month, day in _orders(unaccented(text[:80]).lower(), compact):
        with suppress(ValueError):
            days.add(date(year + 2000 if year < 100 else year, month, day))
    return days


def _orders(text: str, compact: bool) -> list[tuple[int, int, int]]:
    if compact and (match := _COMPACT.fullmatch(text)):
        return [(int(match[1]), int(match[2]), int(match[3]))]
    if match := _NUMERIC.fullmatch(text):
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return [(first, second, last)]
        if len(match[4]) not in (2, 4):
            return []
        return [(last, second, first)] + ([] if match[2] == "." else [(last, first, second)])
    return [
        (int(match["year"]), number, int(match["day"]))
        for form in _NAMED
        if (match := form.fullmatch(text))
        for number, names in enumerate(_MONTHS.split(), 1)
        if re.match(names, match["month"])
    ]
