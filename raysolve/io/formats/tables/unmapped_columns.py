"""Columns that no header gave a meaning, judged by their cells.

One that plainly holds a rule stops the run, and one that may hold a rule draws a warning. Only the others
pass as notes for the drivers.
"""

import re

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn, matches, sample
from raysolve.io.formats.tables.numbers import is_number
from raysolve.io.formats.tables.roles import role_named
from raysolve.io.formats.tables.selection import where_option
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.times import clock_shown, is_clock, possible_dates
from raysolve.io.formats.tables.vocabulary import ORDER_COLUMNS, TIME_COLUMNS, WINDOW
from raysolve.io.formats.tables.windows import is_plainly_window, is_window, mentions_time
from raysolve.io.formats.tables.words import fold, most, spaced
from raysolve.io.messages import some

_OF_THE_PAST = re.compile(
    r"actual|\beta\b|\betd\b|estimat|previous|\blast\b|\bold\b|histor|driver|shift|\bcall|phone|creat|placed|"
    r"updat|modif|stamp|invoic|\bpaid|payment|print|export|import|since|birth|expir|best before|packed|"
    r"picked|picking|packing|scan|confirm|signed|logged|receiv|regist|sync|delivered|completed|visited|"
    r"creaci|criac|erstellt|factur|fatur|rechnung|aangemaakt|ultim|dernier|letzt|laatst|pago|zahlung|betaal"
)
_OF_THE_ORDER = re.compile(r"order|\bbook|purchas|\bsale|pedido|encomenda|commande|bestel|auftrag")
_RULE = re.compile(rf"{WINDOW}|deliver(?!ed)|until|before|after|release|ready|deadline|\bdue|earliest|latest")
_FORBIDS = re.compile(
    r"closed|lunch|break|pause|avoid|\bno(t|\b)(?! later| earlier| before| after)\b|"
    r"except|block|cerrado|ferme|geschlossen|mittag"
)
_STATUS = re.compile(r"status|state|estado|situacao|statut|etat|zustand")
_CANCELLED_WHEN = re.compile(r"cancel(?:l?ed|lation)?(?:at|on|date|reason)")
_TICKED_OUT = frozenset(("skip", "hold", "exclude", "excluded"))
_TICKED_IN = frozenset(("deliver", "include", "included"))
_ACTIVE = frozenset(("active", "activo", "ativo", "actif", "aktiv", "actief"))
_OF_HOURS = re.compile(r"time|hour|avail|when|hora|heure|zeit|tijd")
_TIMED_COLUMNS = TIME_COLUMNS | {key: ORDER_COLUMNS[key] for key in ("service_min", "release")}
_BARE_TIME = re.compile(r"(?:[01]?\d|2[0-4])(?:\d|\.[0-5])[05]|1[,.][0-4]\d[05]")
_SMALL_HOURS_MIN = 3 * 60  # a column of times below this is likelier one of durations
_NEAR_DAYS = 31  # dates further apart are no delivery days

_CANCELLATION = re.compile(r"cancel|storn|annul|anulad|do not deliver", re.IGNORECASE)
_COLLECTION = re.compile(r"\bpick[- ]?up\b|click (&|and) collect|selbstabhol", re.IGNORECASE)
_ORIGIN = re.compile(r"(pick ?up|origin|collection) (lat|latitude|lon|lng|longitude|address|location)")
_COLLECTED = re.compile(r"(pick ?ups?|returns?|collections?|empties)( \w+)?")
_EQUIPMENT = re.compile(r"tail ?(lift|gate)|lift ?gate|hebebuhne|\badr\b|hazmat|hazard|fridge|reefer|crane")
_STAY = re.compile(r"\b(mins?|minutes|duration|(wait|waiting|load|loading) time)\b")
_SKILL = "to limit that, list it under a vehicle's skills"


class _UnmappedColumn:
    """One such column. Each of its checks returns whether it has dealt with the column."""

    def __init__(self, table: Table, column: SheetColumn, day_is_known: bool) -> None:
        self.table, self.column, self.day_is_known = table, column, day_is_known
        self.header, self.texts = spaced(column.header), table.texts(column)
        self.sample = sample(self.texts)
        self.of_the_past = bool(_OF_THE_PAST.search(self.header))
        self.rule = bool(_RULE.search(self.header)) and not self.of_the_past
        self.harmless = self.of_the_past or (bool(_OF_THE_ORDER.search(self.header)) and not self.rule)

    def judge(self) -> None:
        judges = (self._status, self._pickups, self._windows, self._clocks, self._days, self._hints)
        any(judge() for judge in judges)

    def _among(self, known: frozenset[str]) -> list[str]:
        return [text for text in self.texts if len(text) < 40 and fold(text) in known]

    def _warn(self, why: str) -> bool:
        self.table.not_planned(self.column, why)
        return True

    def _stop(self, why: str, fix: str) -> bool:
        self.table.refuse_column(self.column, why, fix)
        return True

    def _status(self) -> bool:
        name = fold(self.header).removeprefix("is")
        if self.texts and _CANCELLED_WHEN.fullmatch(name):
            return self._stop("marks cancelled rows", f"leave them out with {where_option(self.column, '')}")
        status, done = _STATUS.search(self.header), self._among(words.DELIVERED)
        if name in words.CANCELLED | _TICKED_OUT:
            over = self._among(words.YES)
        elif name in _TICKED_IN:
            over = self._among(words.NO)
        else:
            worded = filter(_CANCELLATION.match, self.texts) if status else ()
            over = list(dict.fromkeys([*self._among(words.CANCELLED), *worded]))
        if status and len(done) < len(self.texts):  # if all are delivered, a past day is planned again
            over += done
        if over and not self.of_the_past:
            fix = f"leave them out with {where_option(self.column, '|'.join(t[:60] for t in over[:5]), '!=')}"
            return self._stop(f"has rows that are not to be delivered ({some(over)})", fix)
        inactive = self._among(words.NO) if name in _ACTIVE else []
        if doubtful := over or inactive or (status and done + self._among(words.MAYBE_OVER)):
            return self._warn(
                f"rows that say {some(doubtful)} are planned like the rest; --where leaves rows out"
            )
        return False

    def _pickups(self) -> bool:
        if not (pickups := self._among(words.PICKUP | words.BOTH)):
            return False
        if (
            self.of_the_past
            or re.search("vehicle|truck", self.header)
            or not all(map(role_named, self.texts))
        ):
            return self._warn(f"rows that say {some(pickups)} are planned as deliveries")
        leave = where_option(self.column, pickups[0], "!=")
        fix = f"if vans collect there, give {self.column.option('action')}; if not, {leave}"
        return self._stop(f"has rows that say {some(pickups)}", fix)

    def _windows(self) -> bool:
        if not most(is_plainly_window, self.sample) and not self._are_bare_hours():
            return self._unread_times()
        if self.of_the_past:
            return self._warn(f"it holds times such as {self.texts[0]!r:.40}")
        if _FORBIDS.search(self.header):
            fix = "write the times when the stop is open instead, as 08:00-12:00; 14:00-18:00"
            return self._stop("looks like times when no one may come", fix)
        key = next((key for key in ("window", "hours") if key not in self.table.columns), None)
        if key and self.rule and all(map(is_window, self.texts)):
            self.table.adopt(key, self.column)
            return True
        fix = f"give {self.column.option(key)}" if key else "put a stop's windows in one cell"
        return self._stop(f"looks like time windows ({some(self.texts)})", fix)

    def _are_bare_hours(self) -> bool:
        """Whether cells such as 8-12 stand under a header about time. 1-3 is likelier to be days."""
        by_day = re.compile(r"(0?[6-9]|1\d)\D")
        hours = most(lambda text: by_day.match(text) and is_window(text), self.sample)
        return hours and bool(_OF_HOURS.search(self.header)) and "lead" not in self.header

    def _unread_times(self) -> bool:
        """Refuse times that cannot be read, if their header is that of a window."""
        if not matches(self.column.header, TIME_COLUMNS) or most(is_clock, self.sample):
            return False
        if self.harmless or most(possible_dates, self.sample) or not most(mentions_time, self.sample):
            return False
        return self._stop(
            f"holds times that cannot be read ({some(self.texts)})", "write them as 09:00-11:30"
        )

    def _clocks(self) -> bool:
        if not (most(is_clock, self.sample) or self._are_bare_times()):
            return self._numbers_for_times()
        bounded = self.table.columns.keys() & {"window", "latest"}
        shown = [minutes for text in self.sample if (minutes := clock_shown(text)) is not None]
        short = max(shown, default=0) < _SMALL_HOURS_MIN
        if self.harmless or (shown and not self.rule and (bounded or short)):
            return self._warn(f"it holds times such as {self.texts[0]!r:.40}; --column can give it a meaning")
        keys = [key for key in ("earliest", "latest", "opens", "closes") if key not in self.table.columns]
        options = " or ".join(map(self.column.option, [*keys[:2], "release"]))
        return self._stop(f"holds times of day ({some(self.texts)})", f"give {options}")

    def _are_bare_times(self) -> bool:
        """Whether cells such as 0830 or 8.30 stand under the header of a time.

        The header Van is Dutch for from, but likelier to name a vehicle.
        """
        named = len(self.header) > 2 and self.header != "van" and matches(self.column.header, TIME_COLUMNS)
        return bool(named and self.sample) and all(map(_BARE_TIME.fullmatch, self.sample))

    def _numbers_for_times(self) -> bool:
        if not most(is_number, self.sample):
            return False
        known = len(self.header) > 2 and matches(self.column.header, _TIMED_COLUMNS)
        if known or (self.rule and most(re.compile(r"\d{3,5}$").match, self.sample)):
            return self._warn("its numbers may be times; --column can give it a meaning")
        return False

    def _days(self) -> bool:
        weekdays = most(lambda text: fold(text) in words.WEEKDAYS, self.sample)
        if not (weekdays or most(possible_dates, self.sample)):
            return False
        days = sorted({min(possible) for text in self.sample if (possible := possible_dates(text))})
        several = len(self.texts) > 1 if weekdays else len(days) > 1 and _spread(self.sample) <= _NEAR_DAYS
        if self.harmless or not several or self.day_is_known:
            return self._warn(
                f"it holds days such as {self.texts[0]!r:.40}, and all rows are planned as one day"
            )
        fix = (
            where_option(self.column, self.texts[0])
            if weekdays
            else f"{self.column.option('date')} --date YYYY-MM-DD"
        )
        return self._stop(f"holds several days ({some(self.texts)})", f"choose one with {fix}")

    def _hints(self) -> bool:
        why = _hint(self.column, self.texts) or self._second_choice()
        return why is not None and self._warn(why)

    def _second_choice(self) -> str | None:
        """Of two columns that could state one rule, only one is read."""
        for key, read in self.table.columns.items():
            rivals = [rival.position for rival in self.table.rivals.get(key, ())]
            if key not in ("id", "type", "lat", "lon") and self.texts and self.column.position in rivals:
                return f"{read.label!r} is read instead; --column chooses another"
        return None


def _spread(texts: list[str]) -> int:
    """How many days the dates lie from the first, with each ambiguous one read as near to it as it can be."""
    possible = [days for text in texts if (days := possible_dates(text))]
    return min(
        max(min(abs((day - anchor).days) for day in days) for days in possible) for anchor in possible[0]
    )


def judge_unmapped_columns(table: Table, *, day_is_known: bool) -> None:
    for column in table.free():
        if column.position not in table.explained:
            _UnmappedColumn(table, column, day_is_known).judge()


def _hint(column: SheetColumn, texts: list[str]) -> str | None:
    """Why a column may matter, if its header or cells hint at a rule. A hint only ever draws a warning."""
    header, numbers = spaced(column.header), most(is_number, sample(texts))
    if cold := [text for text in texts if len(text) < 40 and fold(text) in words.COLD]:
        return f"any van may carry {some(cold)}; {_SKILL}"
    for what, found in (
        ("a cancellation", _CANCELLATION.search),
        ("a time", mentions_time),
        ("a pickup", _COLLECTION.search),
    ):
        if cell := next(filter(found, texts), None):
            return f"it mentions {what}, as in {cell!r:.60}"
    if texts and _ORIGIN.fullmatch(header):
        return "every delivery is loaded at a depot"
    if numbers and _COLLECTED.fullmatch(header):
        return f"it may be what is collected; for kg, give {column.option('pickup_kg')}"
    if numbers and _STAY.search(header):
        return f"it may be time spent at the stop; if so, give {column.option('service_min')}"
    ticked = any(fold(text) in words.YES for text in sample(texts))
    if ticked and (_EQUIPMENT.search(header) or fold(header) in words.COLD):
        return f"any van may take the ticked rows; {_SKILL}"
    if most(_lists_weekdays, sample(texts)):
        return f"it holds days such as {texts[0]!r:.40}, and all rows are planned as one day"
    return None


def _lists_weekdays(text: str) -> bool:
    return bool(names := words.words_of(text[:80])) and words.WEEKDAYS.issuperset(names)
