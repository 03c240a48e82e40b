"""Which rows are planned: those that ``--where`` and ``--date`` choose."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from raysolve.io.formats.options import Condition, ReadOptions, split_condition
from raysolve.io.formats.tables.nights import DAWN_MIN, EVENING_MIN, NOON_MIN
from raysolve.io.formats.tables.roles import ORDERS, Role
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.times import TimeReader, possible_dates
from raysolve.io.formats.tables.windows import ends_of
from raysolve.io.formats.tables.words import fold, is_nothing, signed, spaced
from raysolve.io.messages import located, some
from raysolve.model.errors import InputError

_ONE_DAY = timedelta(days=1)


class _When(NamedTuple):
    """What a row's window shows: the date in it, and its ends as times of day. Any may be missing."""

    day: str
    opens: float | None
    closes: float | None

    @property
    def begins(self) -> float | None:
        return self.closes if self.opens is None else self.opens


class Selection:
    """Narrows ``table.rows``.

    A depot or a charger whose cell is blank is kept. If no depot would be left, all of them are kept.
    """

    def __init__(self, table: Table, roles: Mapping[int, Role], clocks: TimeReader) -> None:
        self.table, self.roles, self.clocks = table, roles, clocks
        self._read_when = cache(self._when_of)
        self._small_hours: set[int] = set()  # the rows whose date is the morning after their night began

    def apply(self, options: ReadOptions) -> bool:
        """Apply both options, and return whether it is now known which day is planned."""
        for text in options.where:
            with located(f"--where {text}"):
                self._where(split_condition(text))
        wanted = date.fromisoformat(options.date) if options.date else None
        self._small_hours = early = self._find_small_hours()
        if self._dates_name_nights(wanted):
            self._small_hours = set()
        if wanted:
            with located("--date"):
                self._on(wanted)
        else:
            self._require_one_day()
        days = (_shifted(self._when(r).day, r.number in early) for r in self.table.rows if self._is_order(r))
        self.clocks.first_day = set(min(filter(None, days), key=min, default=()))
        return bool(self.table.columns.pop("date", None) or options.date)

    def _is_order(self, row: Row) -> bool:
        return self.roles[row.number] in ORDERS

    def _keep(self, value: Callable[[Row], str], wanted: Callable[[Row], bool], why: str) -> None:
        rows = self.table.rows
        kept = {r.number for r in rows if wanted(r) or (not self._is_order(r) and is_nothing(value(r)))}
        depots = {row.number for row in rows if self.roles[row.number] is Role.DEPOT}
        kept |= set() if kept & depots else depots
        orders = [row for row in rows if self._is_order(row)]
        if orders and not any(row.number in kept for row in orders):
            raise InputError(
                f"no row is left: the cells hold {some(list(dict.fromkeys(map(value, orders))))}"
            )
        self.table.rows = [row for row in rows if row.number in kept]
        if len(kept) < len(rows):
            self.table.say(f"Left out {len(rows) - len(kept):,} of {len(rows):,} rows: {why}.")

    def _where(self, condition: Condition) -> None:
        column = self.table.named(condition.header)
        values = {signed(value) for value in condition.values}
        present = {signed(text_at(row, column)) for row in self.table.rows}
        if missing := [value for value in condition.values if signed(value) not in present]:
            self.table.warn(f"--where: no row has {some(missing)} under {column.label!r}.")
        why = f"{column.label!r} is {'not ' * condition.wanted}{' or '.join(map(repr, condition.values))}"
        self._keep(
            lambda row: text_at(row, column),
            lambda row: (signed(text_at(row, column)) in values) == condition.wanted,
            why,
        )
        if condition.wanted:  # the user chose these values, so the column needs no warning
            self.table.explained.add(column.position)

    def _when(self, row: Row) -> _When:
        with located(f"row {row.number}"):
            return self._read_when(*(self.table.text(row, key) for key in ("earliest", "window", "latest")))

    def _when_of(self, earliest: str, window: str, latest: str) -> _When:
        first, last = ends_of(window)
        (day, opens), (last_day, closes) = map(self.clocks.moment, (earliest or first, latest or last))
        return _When(day or last_day or "", opens, closes)

    def _day(self, row: Row) -> str:
        text = self.table.text(row, "date") if "date" in self.table.columns else self._when(row).day
        return "" if is_nothing(text) else text

    def _find_small_hours(self) -> set[int]:
        """In a table of nights, the rows whose window lies in the morning after its night began.

        It is one if the vehicles leave in the evening, or, if that is not known, no order is for the daytime.
        """
        whens = {row.number: self._when(row) for row in self.table.rows}
        depots = (whens[row.number].opens for row in self.table.rows if self.roles[row.number] is Role.DEPOT)
        starts = self.clocks.night.starts or [opens for opens in depots if opens is not None]
        begins = [when.begins for when in whens.values() if when.begins is not None]
        if starts:
            morning = min(starts) - NOON_MIN if min(starts) >= EVENING_MIN else -1
        else:
            by_day = [minute for minute in begins if minute >= DAWN_MIN]
            morning = DAWN_MIN if by_day and min(by_day) >= EVENING_MIN else -1
        return {
            number
            for number, when in whens.items()
            if when.begins is not None and when.begins <= morning and (when.closes or 0) < EVENING_MIN
        }

    def _dates_name_nights(self, wanted: date | None) -> bool:
        """Whether the date column gives a whole night the date on which it begins.

        It does if even its first date has rows in the small hours, which else would belong to no night.
        """
        if "date" not in self.table.columns:
            return False
        days = {row.number: min(_dates(self._day(row)), default=date.max) for row in self.table.rows}
        first = min(days.values(), default=date.max)
        return first <= (wanted or first) and any(days[number] == first for number in self._small_hours)

    def _on(self, day: date) -> None:
        days = {text: set(_dates(text)) for text in map(self._day, self.table.rows) if text}
        if not days:
            raise InputError("the table has no column of delivery dates: name one with --column date=HEADER")
        if unread := [text for text, possible in days.items() if not possible]:
            raise InputError(f"{some(unread)} cannot be read as a date: choose the rows with --where")
        today = {"", *_texts_for(day, days)}
        tomorrow = {"", *_texts_for(day + _ONE_DAY, days)} if self._small_hours and day < date.max else {""}
        self._keep(
            self._day,
            lambda row: self._day(row) in (tomorrow if row.number in self._small_hours else today),
            f"not on {day}",
        )
        if undated := sum(not self._day(row) for row in self.table.rows if self._is_order(row)):
            self.table.warn(f"Planned {undated:,} rows that have no date on {day}.")
        if column := self.table.columns.get("date"):
            self.table.explained.add(column.position)

    def _require_one_day(self) -> None:
        dated = [(row, text) for row in self.table.rows if self._is_order(row) and (text := self._day(row))]
        texts = list({_dates(text) or fold(text): text for _, text in dated}.values())
        days = {
            (row.number in self._small_hours, _shifted(text, row.number in self._small_hours))
            for row, text in dated
        }
        before, after = ([each for early, each in days if early is side] for side in (False, True))
        one_night = len(before) == len(after) == 1 and before[0] & after[0]
        column = self.table.columns.get("date")
        if not (len(days) > 1 or len(texts) > 1) or one_night:
            if column and texts:
                self.table.say(f"All rows are for one day: {column.label!r} is {some(texts)}.", column)
            return
        first = min((day for _, each in days for day in each), default=None)
        fix = f"--date {first}" if first or not column else column.where(texts[0])
        if column is None:
            raise InputError(f"has times on {some(texts)}: plan one day or night at a time, as with {fix}")
        self.table.refuse_column(column, f"holds several days ({some(texts)})", f"choose one, as with {fix}")


@lru_cache(maxsize=4096)
def _dates(text: str) -> frozenset[date]:
    return frozenset(possible_dates(text, compact=True))


def _shifted(text: str, after_midnight: bool) -> frozenset[date]:
    """The days whose work a row with this date may belong to."""
    return frozenset(day - _ONE_DAY * after_midnight for day in _dates(text) if day > date.min)


def _texts_for(day: date, days: Mapping[str, set[date]]) -> set[str]:
    """The cells that mean this day. A cell such as 13/02/2030 settles for all that the day comes first."""

    def leads(text: str, number: int) -> bool:
        return spaced(text).lstrip("abcdefghijklmnopqrstuvwxyz 0").startswith(f"{number} ")

    sure = [(text, min(possible)) for text, possible in days.items() if len(possible) == 1]
    orders = {
        leads(text, one.day)
        for text, one in sure
        if one.day > 12 and (leads(text, one.day) or leads(text, one.month))
    }
    chosen = {text for text, possible in days.items() if day in possible}
    doubtful = {text: leads(text, day.day) for text in chosen if len(days[text]) > 1}
    if len(orders) == 1:
        return chosen - {text for text, day_first in doubtful.items() if day_first not in orders}
    if len(set(doubtful.values())) > 1:
        raise InputError(f"{some(sorted(doubtful))} could each be {day}: choose the rows with --where")
    return chosen
