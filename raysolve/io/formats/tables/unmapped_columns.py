"""Columns that no header gave a meaning, judged by their cells.

One that may hold a rule stops the run. A record of the past, or a comment that mentions a rule, draws a
warning. The others pass as notes for the drivers.
"""

import re
from shlex import quote

from raysolve.io.formats.tables import words
from raysolve.io.formats.tables.columns import SheetColumn, matches, sample, unit_in
from raysolve.io.formats.tables.needs import SKILL_FIX
from raysolve.io.formats.tables.numbers import NumberReader, is_number
from raysolve.io.formats.tables.order_sheet import OrderSheet
from raysolve.io.formats.tables.roles import role_named
from raysolve.io.formats.tables.table import text_at
from raysolve.io.formats.tables.times import TimeReader, clock_shown, is_clock, possible_dates
from raysolve.io.formats.tables.vocabulary import (
    BEGINS,
    CLOSES,
    ENDS,
    FROM,
    OPENS,
    ORDER_COLUMNS,
    ORIGIN,
    TIME_COLUMNS,
    WINDOW,
)
from raysolve.io.formats.tables.windows import is_plainly_window, is_window, mentions_time
from raysolve.io.formats.tables.words import fold, most, spaced
from raysolve.io.messages import some
from raysolve.io.units import MINUTES
from raysolve.model.errors import InputError

_OVER = re.compile(r"actual|previous|\bold\b|histor")
_OF_THE_PAST = re.compile(
    r"\beta\b|\betd\b|estimat|\bcall|phone|creat|placed|"
    r"updat|modif|stamp|invoic|\bpaid|payment|print|export|import|since|birth|expir|best before|packed|"
    r"picked|picking|packing|scan|signed|logged|received|regist|sync|delivered|completed|visited|"
    r"creaci|criac|erstellt|factur|fatur|rechnung|aangemaakt|ultim|dernier|letzt|laatst|pago|zahlung|betaal"
)
_OF_THE_ORDER = re.compile(r"order|purchas|\bsale|pedido|encomenda|commande|bestel|auftrag")
_RULE = re.compile(rf"{WINDOW}|deliver(?!ed)|until|before|after|release|ready|deadline|\bdue|earliest|latest")
_BEGINS, _ENDS = re.compile(rf"\b({BEGINS}|{OPENS}|ready)\b"), re.compile(rf"\b({ENDS}|{CLOSES})\b")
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
_TIMED_COLUMNS = TIME_COLUMNS | {"release": ORDER_COLUMNS["release"]}
_BARE_TIME = re.compile(r"(?:[01]?\d|2[0-4])(?:\d|\.[0-5])[05]|1[,.][0-4]\d[05]")
_LONGEST_STAY_MIN = 3 * 60  # a column of times below this may be one of durations
_NEAR_DAYS = 31  # dates further apart are no delivery days

_COMMENT = re.compile(r"note|comment|remark|instruction|memo|messag|descr|obs|bemerk|hinweis|opmerk|info")
_CANCELLATION = re.compile(r"cancel|storn|annul|anulad|do not deliver", re.IGNORECASE)
_COLLECTION = re.compile(r"\bpick[- ]?up\b|click (&|and) collect|selbstabhol", re.IGNORECASE)
_ORIGIN = re.compile(rf"({ORIGIN}|from)( up)? (lat|lon|lng|address|location|street|post|zip|city|town)")
_EQUIPMENT = re.compile(r"tail ?(lift|gate)|lift ?gate|hebebuhne|\badr\b|hazmat|hazard|fridge|reefer|crane")
_STAY = re.compile(
    r"\b(mins?|minutes|secs?|seconds|duration|(wait|waiting|load|loading) time|time (on|at))\b"
)
_LEVELS = frozenset(words.PRIORITIES) - {
    "economy",
    "standard",
    "regular",
    "normal",
    "default",
    "express",
    "vip",
}
_LATITUDE = re.compile(r"\b(lat|latitude) ?\d?\b")
_LATE = re.compile(r"\b(late|lateness|tardiness)\b")
_RESTRICTS = re.compile(r"^(?!.*credit).*\b(max|maximum|limit|restrictions?|must|mandatory|locked|only)\b")


class _UnmappedColumn:
    """One such column. Each of its checks returns whether it has dealt with the column.

    ``offered`` holds the meanings that were advised for other columns, so that all advice can be followed.
    """

    def __init__(
        self, table: OrderSheet, column: SheetColumn, offered: dict[str, SheetColumn], day_is_known: bool
    ) -> None:
        self.table, self.column, self.offered, self.day_is_known = table, column, offered, day_is_known
        self.header, self.texts = spaced(column.header), table.texts(column)
        self.sample = sample(self.texts)
        self.numbers = most(is_number, self.sample)
        self.begins, self.ends = _BEGINS.search(self.header), _ENDS.search(self.header)
        says_last = "last" in self.header.split() and not most(_is_bare_clock, self.sample)
        self.is_over = says_last or bool(_OVER.search(self.header))
        self.of_the_past = self.is_over or bool(_OF_THE_PAST.search(self.header))
        self.rule = bool(_RULE.search(self.header)) and not self.of_the_past
        bounds = self.rule or self.begins or self.ends
        self.harmless = self.of_the_past or (bool(_OF_THE_ORDER.search(self.header)) and not bounds)

    def judge(self) -> None:
        judges = (
            *(self._status, self._pickups, self._windows, self._minutes, self._clocks, self._days),
            *(
                self._mentions,
                self._equipment,
                self._other_stops,
                self._second_choice,
                self._levels,
                self._restriction,
            ),
        )
        any(judge() for judge in judges if self.texts)

    def _among(self, known: frozenset[str]) -> list[str]:
        return [text for text in self.texts if len(text) < 40 and fold(text) in known]

    def _warn(self, why: str) -> bool:
        self.table.not_planned(self.column, why)
        return True

    def _stop(self, why: str, fix: str) -> bool:
        self.table.refuse_column(self.column, why, fix)
        return True

    def _offer(self, *keys: str, unit: str = "", most: int = 2) -> str:
        """Advice to give the column one of these meanings, the likeliest first. Blank if all are taken."""
        if re.search(ORIGIN, fold(self.header)) and any(key.startswith(FROM) for key in self.table.columns):
            keys = tuple(FROM + key for key in keys if FROM + key in self.table.meanings)
        free = [key for key in keys if key not in self.table.columns and key not in self.offered][:most]
        self.offered.update(dict.fromkeys(free[:1], self.column))
        return "give " * bool(free) + " or ".join(self.column.option(key + unit) for key in free)

    def _leave_out(self, texts: list[str]) -> str:
        return f"leave them out with {self.column.where('|'.join(t[:60] for t in texts[:12]), '!=')}"

    def _status(self) -> bool:
        name = fold(self.header).removeprefix("is")
        if _CANCELLED_WHEN.fullmatch(name):
            return self._stop("marks cancelled rows", f"leave them out with {self.column.where('')}")
        if name in words.CANCELLED | _TICKED_OUT:
            over = self._among(words.YES)
        elif name in _TICKED_IN | _ACTIVE:
            over = self._among(words.NO)
        elif _STATUS.search(self.header):
            done = self._among(words.DELIVERED | words.MAYBE_OVER)
            if len(done) == len(self.texts):  # a past day is planned again
                return self._warn(f"rows that say {some(done)} are planned like any others")
            over = [*self._among(words.CANCELLED), *filter(_CANCELLATION.match, self.texts), *done]
        else:
            over = self._among(words.CANCELLED)
        if not (over := list(dict.fromkeys(over))):
            return False
        if self.of_the_past:
            return self._warn(
                f"rows that say {some(over)} are planned like the rest; --where leaves rows out"
            )
        return self._stop(
            f"has rows that are perhaps not to be delivered ({some(over)})", self._leave_out(over)
        )

    def _pickups(self) -> bool:
        if not (pickups := self._among(words.PICKUP | words.BOTH)):
            return False
        if self.of_the_past or re.search("vehicle|truck", self.header) or _COMMENT.search(self.header):
            return self._warn(f"rows that say {some(pickups)} are planned as deliveries")
        fix = self._leave_out(pickups)
        if collect := self._offer("action"):
            if others := [text[:60] for text in self.texts[:12] if not role_named(text)]:
                collect += f" --value {quote('delivery=' + '|'.join(others))}"
            fix = f"if vans collect there, {collect}; if not, {fix}"
        return self._stop(f"has rows that say {some(pickups)}", fix)

    def _windows(self) -> bool:
        if not most(is_plainly_window, self.sample) and not self._are_bare_hours():
            return self._unread_times()
        if self.is_over:
            return self._warn(f"it holds times such as {self.texts[0]!r:.40}")
        if _FORBIDS.search(self.header):
            return self._closed_times()
        if not all(map(is_window, self.texts)):
            unread = [text for text in self.texts if not is_window(text)]
            return self._stop(f"holds windows, and {some(unread)}", "write each as 09:00-11:30")
        key = next((key for key in ("window", "hours") if key not in self.table.columns), None)
        if key and self.rule and not re.search(f"{ORIGIN}|[2-9]", fold(self.header)):
            self.table.adopt(key, self.column)
            return True
        keys = ("window_2", "window") if "2" in self.header and "window" in self.table.columns else ()
        fix = self._offer(*keys, "window", "hours", most=1) or "put a stop's windows in one cell"
        return self._stop(f"looks like time windows ({some(self.texts)})", fix)

    def _closed_times(self) -> bool:
        fix = "write the times when the stop is open instead, as 08:00-12:00; 14:00-18:00"
        return self._stop("looks like times when no one may come", fix)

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

    def _minutes(self) -> bool:
        """Numbers that may be the time at a stop, or say how late a van may be."""
        if not self.numbers or self.is_over:
            return False
        if _LATE.search(self.header):
            price = re.search("cost|price|penalty|fee", self.header)
            what, key = ("price of an hour", "late_per_hour") if price else ("most minutes", "max_late_min")
            fix = self._offer(key) or "keep one such column"
            return self._stop("is about being late", f"if it is the {what} late, {fix}")
        if not (
            matches(self.column.header, {"stay": ORDER_COLUMNS["service_min"]}) or _STAY.search(self.header)
        ):
            return False
        if self.begins or self.ends or not (fix := self._offer("service_min", "setup_min", most=1)):
            return False
        if not unit_in(self.column.header, MINUTES):
            seconds = self.column.option("service (s)" if "service_min=" in fix else "setup (s)")
            fix = f"if it is in seconds, give {seconds}; if in minutes, {fix}"
        return self._stop(f"may be the time spent at each stop ({some(self.texts)})", fix)

    def _clocks(self) -> bool:
        if not (most(is_clock, self.sample) or self._are_numbers_for_times()):
            return False
        if self.harmless:
            return self._warn(f"it holds times such as {self.texts[0]!r:.40}; --column can give it a meaning")
        if _FORBIDS.search(self.header):
            return self._closed_times()
        keys = self._likely_bounds()
        shown = [minutes for text in self.sample if (minutes := clock_shown(text)) is not None]
        if shown and max(shown) < _LONGEST_STAY_MIN and not (self.begins or self.ends):
            keys = ["service_min", *keys]
        if (unit := self._unit_of_times()) is None:
            fix = "write them as 09:30"
        else:
            fix = self._offer(*keys, unit=unit) or "put a stop's windows in one cell"
        return self._stop(f"may hold times of day ({some(self.texts)})", fix)

    def _likely_bounds(self) -> list[str]:
        """The meanings that these times may have. A header like that of a column before it adds a window."""
        if not (side := self.ends or self.begins):
            return ["earliest", "latest", "closes", "opens", "release"]
        keys = ["latest", "closes"] if self.ends else ["earliest", "opens", "release"]
        earlier = self.offered | self.table.columns
        twins = [f"{k}_2" for k in keys[:2] if k in earlier and side[0] in words.words_of(earlier[k].header)]
        return twins if twins and re.search(r"\d", self.header) else twins + keys

    def _are_numbers_for_times(self) -> bool:
        """The header Van is Dutch for from, but likelier to name a vehicle."""
        named = len(self.header) > 2 and self.header != "van" and matches(self.column.header, _TIMED_COLUMNS)
        bounded = self.rule or self.begins or self.ends
        return self.numbers and bool(named or (bounded and all(map(_BARE_TIME.fullmatch, self.sample))))

    def _unit_of_times(self) -> str | None:
        """What to add to a meaning for the cells to be read: nothing, or a unit. None if nothing helps."""
        clocks = TimeReader(self.sample)
        try:
            for text in self.sample:
                if not is_clock(text):
                    clocks.read(text, NumberReader(point_is_decimal=True))
        except InputError:
            for form, unit in ((r"[01]?\d|2[0-4]", " (h)"), (r"[1-8]\d{4}|0", " (s)")):
                if all(re.fullmatch(form, text) for text in self.sample):
                    return unit
            return None
        return ""

    def _days(self) -> bool:
        weekdays = most(_lists_weekdays, self.sample)
        if not (weekdays or most(possible_dates, self.sample)):
            return False
        days = sorted({min(possible) for text in self.sample if (possible := possible_dates(text))})
        several = len(self.texts) > 1 if weekdays else len(days) > 1 and _spread(self.sample) <= _NEAR_DAYS
        if self.harmless or not several or (self.day_is_known and not weekdays):
            return self._warn(
                f"it holds days such as {self.texts[0]!r:.40}, and all rows are planned as one day"
            )
        if weekdays:
            day = words.words_of(self.texts[0])[0]
            fix = self.column.where("|".join(t for t in self.texts[:40] if day in words.words_of(t)))
        else:
            fix = f"{self.column.option('date')} --date {days[0]}"
        return self._stop(f"holds several days ({some(self.texts)})", f"choose one, as with {fix}")

    def _mentions(self) -> bool:
        """Free text that speaks of a rule. Only a column of comments may do so without stopping the run."""
        for what, found in (
            ("a cancellation", _CANCELLATION.search),
            ("a time", mentions_time),
            ("a pickup", _COLLECTION.search),
        ):
            if not (cells := list(filter(found, self.texts))):
                continue
            is_stray = what == "a time" and not most(found, self.texts)
            if self.of_the_past or is_stray or _COMMENT.search(self.header) or len(cells[0]) > 60:
                return self._warn(f"it mentions {what}, as in {cells[0]!r:.60}")
            fix = (
                "write them as 09:00-11:30 in a column Window" if what == "a time" else self._leave_out(cells)
            )
            return self._stop(f"has rows that mention {what} ({some(cells)})", fix)
        return False

    def _equipment(self) -> bool:
        needed = self._among(words.COLD)
        if _EQUIPMENT.search(self.header) or fold(self.header) in words.COLD:
            needed = needed or [self.column.label] * bool(self._among(words.YES))
        return bool(needed) and self._stop(f"asks for {some(needed)}, which is no vehicle's skill", SKILL_FIX)

    def _other_stops(self) -> bool:
        """A place where goods come from, or the ids of other rows."""
        is_place = _ORIGIN.match(self.header) or (self.numbers and _LATITUDE.search(self.header))
        if is_place and not self.of_the_past and not any(key.startswith(FROM) for key in self.table.columns):
            fix = (
                "to collect the goods there, add the columns from_lat and from_lon, or a map to look it up in"
            )
            fix += ", or give a map or a geocoder to look up its address"
            return self._stop("names a second place", fix)
        own = {self.table.text(row, "id"): text_at(row, self.column) for row in self.table.rows}
        if all(text in own and own[text] != text for text in self.texts) and not self.numbers:
            fix = "for goods that go from one stop to another, give both rows one number in a column Shipment"
            return self._stop(f"names other stops ({some(self.texts)})", fix)
        return False

    def _second_choice(self) -> bool:
        """Of two columns that could state one rule, only one is read."""
        for key, read in self.table.columns.items():
            rivals = [rival.position for rival in self.table.rivals.get(key, ())]
            if key not in ("id", "type", "lat", "lon", "vehicle") and self.column.position in rivals:
                fix = f"to read it instead, give {self.column.option(key)} {read.option('note')}"
                return self._stop(f"could be {key}, like {read.label!r}", fix)
        return False

    def _levels(self) -> bool:
        """Words for priorities. Those that also name a tariff, such as Express, are not enough."""
        if not self._among(_LEVELS) or not all(fold(text) in words.PRIORITIES for text in self.texts):
            return False
        fix = self._offer("priority")
        return bool(fix) and self._stop(f"may hold priorities ({some(self.texts)})", fix)

    def _restriction(self) -> bool:
        if not _RESTRICTS.match(self.header) or self.harmless or self._among(words.NO) == self.texts:
            return False
        return self._stop(
            "looks like a restriction", "if only some vehicles keep it, name them in a column Vehicle"
        )


def _spread(texts: list[str]) -> int:
    """How many days the dates lie from the first, with each ambiguous one read as near to it as it can be."""
    possible = [days for text in texts if (days := possible_dates(text))]
    return min(
        max(min(abs((day - anchor).days) for day in days) for days in possible) for anchor in possible[0]
    )


def judge_unmapped_columns(table: OrderSheet, *, day_is_known: bool) -> None:
    offered: dict[str, SheetColumn] = {}
    for column in table.unexplained():
        _UnmappedColumn(table, column, offered, day_is_known).judge()


def _is_bare_clock(text: str) -> bool:
    return is_clock(text) and not possible_dates(text)


def _lists_weekdays(text: str) -> bool:
    return bool(names := words.words_of(text[:80])) and words.WEEKDAYS.issuperset(names)
