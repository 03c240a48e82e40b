"""Which rows are planned: those that ``--where`` and ``--date`` choose."""

from collections import Counter
from collections.abc import Callable, Mapping
from datetime import date
from shlex import quote

from raysolve.io.formats.options import Condition, ReadOptions, split_condition
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.roles import ORDERS, Role
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.times import TimeReader, possible_dates
from raysolve.io.formats.tables.words import fold, is_nothing, spaced
from raysolve.io.messages import located, some
from raysolve.model.errors import InputError

_DATED_KEYS = ("earliest", "window", "latest")


class Selection:
    """Narrows ``table.rows``.

    A depot or a charger whose cell is blank is kept. If no depot would be left, all of them are kept.
    """

    def __init__(self, table: Table, roles: Mapping[int, Role]) -> None:
        self.table, self.roles = table, roles

    def apply(self, options: ReadOptions, clocks: TimeReader) -> bool:
        """Apply both options, and return whether it is now known which day is planned."""
        for text in options.where:
            with located(f"--where {text}"):
                self._where(split_condition(text))
        if options.date:
            with located("--date"):
                self._on(date.fromisoformat(options.date), clocks)
        else:
            self._require_one_day(clocks)
        return bool(self.table.columns.pop("date", None) or options.date)

    def _is_order(self, row: Row) -> bool:
        return self.roles[row.number] in ORDERS

    def _keep(self, value: Callable[[Row], str], wanted: Callable[[str], bool], why: str) -> None:
        rows = self.table.rows
        kept = {
            r.number for r in rows if wanted(value(r)) or (not self._is_order(r) and is_nothing(value(r)))
        }
        depots = {row.number for row in rows if self.roles[row.number] is Role.DEPOT}
        kept |= set() if kept & depots else depots
        orders = [row for row in rows if self._is_order(row)]
        if orders and not any(row.number in kept for row in orders):
            raise InputError(
                f"no row is left: the cells hold {some(list(dict.fromkeys(map(value, orders))))}"
            )
        self.table.rows = [row for row in rows if row.number in kept]
        self.table.say(f"Left out {len(rows) - len(kept):,} of {len(rows):,} rows: {why}.")

    def _where(self, condition: Condition) -> None:
        column = self.table.named(condition.header)
        values = {spaced(value) for value in condition.values}
        present = {spaced(text_at(row, column)) for row in self.table.rows}
        if missing := [value for value in condition.values if spaced(value) not in present]:
            self.table.warn(f"--where: no row has {some(missing)} under {column.label!r}.")
        why = f"{column.label!r} is {'not ' * condition.wanted}{' or '.join(map(repr, condition.values))}"
        self._keep(lambda row: text_at(row, column), lambda t: (spaced(t) in values) == condition.wanted, why)
        if condition.wanted:  # the user chose these values, so the column needs no warning
            self.table.explained.add(column.position)

    def _day(self, row: Row, clocks: TimeReader) -> str:
        if "date" in self.table.columns:
            return self.table.text(row, "date")
        with located(f"row {row.number}"):
            days = (clocks.day_of(self.table.text(row, key)) for key in _DATED_KEYS)
            return next(filter(None, days), "")

    def _on(self, day: date, clocks: TimeReader) -> None:
        texts = dict.fromkeys(self._day(row, clocks) for row in self.table.rows)
        days = {text: possible_dates(text, compact=True) for text in texts if not is_nothing(text)}
        if not days:
            raise InputError("the table has no column of delivery dates: name one with --column date=HEADER")
        if unread := [text for text, possible in days.items() if not possible]:
            raise InputError(f"{some(unread)} cannot be read as a date: choose the rows with --where")
        chosen = _texts_for(day, days)
        self._keep(
            lambda row: self._day(row, clocks), lambda t: t in chosen or is_nothing(t), f"not on {day}"
        )
        if undated := sum(is_nothing(self._day(r, clocks)) for r in self.table.rows if self._is_order(r)):
            self.table.warn(f"Planned {undated:,} rows that have no date on {day}.")
        if column := self.table.columns.get("date"):
            self.table.explained.add(column.position)

    def _require_one_day(self, clocks: TimeReader) -> None:
        texts = Counter(self._day(row, clocks) for row in self.table.rows if self._is_order(row))
        days = {
            frozenset(possible_dates(text, compact=True)) or fold(text): text
            for text in texts
            if not is_nothing(text)
        }
        column = self.table.columns.get("date")
        if column is None and len(days) > 1:
            raise InputError(f"has times on {some(list(days.values()))}: plan one day at a time, with --date")
        if column and len(days) > 1:
            fix = "--date YYYY-MM-DD" if frozenset in map(type, days) else where_option(column, "DAY")
            self.table.refuse_column(
                column, f"holds several days ({some(list(days.values()))})", f"choose one with {fix}"
            )
        elif column and days:
            self.table.say(
                f"All rows are for one day: {column.label!r} is {some(list(days.values()))}.", column
            )


def where_option(column: SheetColumn, value: str, sign: str = "=") -> str:
    return f"--where {quote(column.label + sign + value)}"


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
