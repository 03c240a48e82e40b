"""Time windows in one cell: 09:00-11:30, 9-11am, before noon, PM, 8-12 and 14-18."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from raysolve.io.formats.tables.numbers import NumberReader, not_a
from raysolve.io.formats.tables.sheets import cell_text
from raysolve.io.formats.tables.times import NAMED_ZONE, NUMERIC_DATE, TimeReader, clock_shown, is_clock
from raysolve.io.formats.tables.words import fold, unaccented
from raysolve.model.errors import InputError


class TimeWindow(NamedTuple):
    """Minutes after midnight, infinite at an open end."""

    opens: float = -math.inf
    closes: float = math.inf


_PARTS_OF_DAY = {
    word: ends
    for ends, words in (
        (("", "12:00"), "am morning mornings manana manha matin vormittag vormittags morgens ochtend"),
        (("12:00", ""), "pm afternoon afternoons tarde apresmidi nachmittag nachmittags middag namiddag"),
        (("17:00", ""), "evening evenings noche noite soir abend abends avond"),
    )
    for word in words.split()
}
_ALWAYS = re.compile(
    r"any(time)?|allday|flexible|nopreference|24(7|h|hrs|hours)(daily)?|todoeldia|cualquierhora|odiatodo|"
    r"qualquerhora(rio)?|toutelajournee|ganztags|ganztagig|jederzeit|(de)?heledag"
)
_LONGEST = 300
_CLOCK = r"\d{1,4}(?:[:.hu]\d\d(?::\d\d(?:[.,]\d+)?)?)?(?: ?(?:[ap]\.? ?m\.?|(?:hrs|uhr|uur|h|u)(?![a-z])))?"
_ISO = rf"{NUMERIC_DATE}t[\d:.]+[-+]\d\d:?\d\d(?=[ /\u2013\u2014]|-\d{{4}}-|$)"
_TIME = re.compile(
    rf"{_ISO}|(?:{NUMERIC_DATE}[t, ]+)?(?:(?:12 )?\b(?:noon|midday|midnight)\b|{_CLOCK})"
    rf"(?: ?(?:{NAMED_ZONE})(?![a-z]))?"
)
_ZONE = re.compile(rf"(?<=[\dm]) ?(?:{NAMED_ZONE})$")
# These match a cell without its spaces, in which each time has become "#".
_UNTIL = (
    r"before|by|until|till|upto|nolaterthan|latest|<=?|\u2264|antesd(?:e|elas|as)|hasta(?:las)?|ate(?:as)?"
)
_UNTIL += r"|avant|jusqu'?a|vor|bis|voor|tot|uiterlijk"
_FROM = r"after|from|notbefore|>=?|\u2265|despuesde(?:las)?|apartird(?:e|elas|as)|desde(?:las)?|apos(?:as)?"
_FROM += r"|depoisdas|apres|des|nach|ab|na|vanaf"
_BETWEEN = re.compile(r"(?:between|entre(?:las|as)?|zwischen|tussen)#(?:and|&|y(?:las)?|e(?:as)?|et|und|en)#")
_PART = re.compile(
    rf"(?:(?P<range>(?:{_FROM}|de|das|von|van)?#(?:[-\u2014~]|to|a|alas|as|{_UNTIL})#)"
    rf"|(?P<until>(?:{_UNTIL})#|^-#$)|(?P<from>(?:{_FROM})#(?:onwards?)?|#onwards?|^#[-+]$))"
    r"(?:,?(?:and|oder|or|ou|of|o|und|et|en|e|y)(?=.)|[,;/|&+])?"
)
_LABEL = re.compile(rf"(?:{'|'.join(_PARTS_OF_DAY)})(?:\((.*)\)|:?(#.*))")
_HALF = re.compile(r"([ap])\.? ?m\.?$")
_HOUR = re.compile(r"([01]?\d|2[0-4])(?:[:.]([0-5]\d))?")
_QUARTER = re.compile(r"(?:[01]\d\.?|2[0-4]\.?|\d\.)(?:00|15|30|45)")
_EARLIEST_LIKELY_MIN = 6 * 60  # 2-4 is hardly the small hours


def read_windows(cell: Any, clocks: TimeReader, numbers: NumberReader) -> list[TimeWindow]:
    """The windows that a cell names, any of which will do."""
    text = cell_text(cell)
    if (pairs := _pairs(text)) is None:
        raise InputError(not_a("two times such as 09:00-11:30, or a slot such as 'before 12:00'", text))
    windows = []
    for pair in pairs:
        first, last = _completed(*pair, text) if all(pair) else pair
        opens = clocks.read(first.replace("midnight", "00:00"), numbers) if first else -math.inf
        closes = clocks.read(last.replace("midnight", "24:00"), numbers) if last else math.inf
        windows.append(TimeWindow(opens, closes))
    return windows


def ends_of(text: str) -> tuple[str, str]:
    """The two ends of a cell's first window as text, blank where it is open or cannot be read."""
    first, last = (_pairs(text) or [("", "")])[0]
    with suppress(InputError):
        return _completed(first, last, text) if first and last else (first, last)
    return "", ""


def is_window(text: str) -> bool:
    """Whether a cell can be read as a window. That includes ``9-11``, which could also be something else."""
    return _pairs(text) is not None


def is_plainly_window(text: str) -> bool:
    """Whether a cell can hardly be anything but a window, as ``09:00-11:30`` and ``0830-1200``."""
    return any(any(map(is_clock, pair)) or _are_quarters(*pair) for pair in _pairs(text) or ())


def _are_quarters(first: str, last: str) -> bool:
    """Whether two ends are whole quarter-hours of the daytime, as in 0830-1200 or 8.30-12.00."""
    ends = [int(end.replace(".", "")) for end in (first, last) if _QUARTER.fullmatch(end)]
    return len(ends) == 2 and ends[0] // 100 * 60 >= _EARLIEST_LIKELY_MIN and ends[0] < ends[1]


def is_part_of_day(text: str) -> bool:
    return fold(text) in _PARTS_OF_DAY


def mentions_time(text: str) -> bool:
    """Whether free text holds a time of day."""
    return bool(re.search(r"(?<![\d:])\d\d?(:[0-5]\d| ?[ap]m\b| ?uhr\b)", text[:_LONGEST].lower()))


def overlap(these: Sequence[TimeWindow], those: Sequence[TimeWindow]) -> list[TimeWindow]:
    """The times that lie in one of these and in one of those."""
    both = (TimeWindow(max(a.opens, b.opens), min(a.closes, b.closes)) for a in these for b in those)
    return sorted({window for window in both if window.opens <= window.closes})


def _pairs(text: str) -> list[tuple[str, str]] | None:
    """The two ends of each window as text, blank where open; None if the cell is something else."""
    if len(text) > _LONGEST or "#" in text:
        return None
    if _ALWAYS.fullmatch(fold(text)):
        return [("", "")]
    if is_part_of_day(text):
        return [_PARTS_OF_DAY[fold(text)]]
    text = unaccented(text).lower().lstrip("'")
    times = iter(_TIME.findall(text))
    shape = _BETWEEN.sub("#-#", re.sub(r"\s", "", _TIME.sub("#", text.replace("\n", ";"))))
    if labelled := _LABEL.fullmatch(shape):
        shape = labelled[1] or labelled[2] or ""
    if shape == "#/#" and re.match(NUMERIC_DATE, text):
        shape = "#-#"
    pairs, position = [], 0
    while part := _PART.match(shape, position):
        pairs.append(("" if part["until"] else next(times), "" if part["from"] else next(times)))
        position = part.end()
    return pairs if pairs and position == len(shape) else None


def _completed(first: str, last: str, cell: str) -> tuple[str, str]:
    """Both ends of a window as full times, where one borrows from the other, as in 9-11am or 9-11 Uhr."""
    zone = match[0] if (match := _ZONE.search(last)) and not _ZONE.search(first) else ""
    last = last.removesuffix(zone)
    if bool(_HALF.search(first)) != bool(_HALF.search(last)):
        first, last = _both_halves(first, last, cell)
    elif re.fullmatch(r"0\d{3}", first) and re.fullmatch(r"\d{4}", last):
        last = f"{last[:2]}:{last[2:]}"
    elif (start := _HOUR.fullmatch(first)) and _is_likely_start(start, last):
        first, last = _as_clock(first), _as_clock(last)
    elif is_clock(first):
        last = _as_clock(last)
    if (dated := re.match(rf"{NUMERIC_DATE}[t, ]+", first)) and not re.match(NUMERIC_DATE, last):
        last = dated[0] + last
    return first + zone, last + zone


def _is_likely_start(start: re.Match[str], last: str) -> bool:
    plainly = ":" in start[0] or start[0].startswith("0") or int(start[1]) * 60 >= _EARLIEST_LIKELY_MIN
    return (plainly or is_clock(last)) and bool(_HOUR.fullmatch(last) or is_clock(last))


def _as_clock(text: str) -> str:
    return f"{match[1]}:{match[2] or '00'}" if (match := _HOUR.fullmatch(text)) else text


def _both_halves(first: str, last: str, cell: str) -> tuple[str, str]:
    """Give the end without AM or PM the only half of the day that makes sense."""
    open_end = last if _HALF.search(first) else first
    halves = [f"{open_end} {half}" for half in ("am", "pm") if is_clock(f"{open_end} {half}")]
    if not halves:  # 13:00 or noon, which need none
        return _as_clock(first), _as_clock(last)
    choices = [(first, end) if open_end is last else (end, last) for end in halves]
    rising = [pair for pair in choices if (clock_shown(pair[0]) or 0) < (clock_shown(pair[1]) or 0)]
    if len(rising) == 2 and open_end is first and (clock_shown(rising[0][0]) or 0) <= _EARLIEST_LIKELY_MIN:
        del rising[0]
    if len(rising) != 1:
        raise InputError(f"{cell!r:.60} has AM or PM at one end only: give it at both")
    return rising[0]
