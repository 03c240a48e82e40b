"""Reading the cells of one row as a depot, a customer or a charger."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.loads import PICKUP_SIZE, SIZE
from raysolve.io.formats.tables.nights import DAY_MIN
from raysolve.io.formats.tables.positions import read_position
from raysolve.io.formats.tables.roles import Role
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table, text_at
from raysolve.io.formats.tables.times import TimeReader, read_duration
from raysolve.io.formats.tables.windows import TimeWindow, is_part_of_day, overlap, read_windows
from raysolve.io.formats.tables.words import PLAIN_STOP, fold, is_nothing
from raysolve.io.messages import Problems
from raysolve.io.units import KILOGRAMS
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text, to_number
from raysolve.model.places import Customer, Depot

# A stop must be reached within one window of each group. A window is a pair of columns, or one column.
_GROUPS = (
    (("earliest", "latest"), ("earliest_2", "latest_2")),
    (("opens", "closes"), ("opens_2", "closes_2")),
    (("hours",),),
    (("window",), ("window_2",)),
)
CLOCK_KEYS = ("release", *(key for group in _GROUPS for keys in group for key in keys))
_UNIT_COLUMN = re.compile("(weight|demand|mass|load)?(units?|uom)")
_CURRENCY = re.compile(r"(?i)[$\u20ac\u00a3]|\b(eur|usd|gbp|sgd|chf)\b|(/|per) ?kwh")
_P = TypeVar("_P")


class RowReader:
    """Reads the cells of one row, and keeps their problems until the place is built."""

    def __init__(self, table: Table, row: Row, position: Sequence[str], clocks: TimeReader) -> None:
        self.table, self.row, self.clocks = table, row, clocks
        self.problems = Problems()
        self.values: dict[str, Any] = {**read_position(table, row, position, self.problems)}
        self.take("height_m", self.number)

    def has(self, key: str) -> bool:
        return key in self.table.columns and not is_nothing(self.table.text(self.row, key))

    def fault(self, key: str, cause: str) -> None:
        self.problems.add(f"{self.table.place(self.row, key)}: {cause}")

    def read(self, key: str, how: Callable[[str], _P], *, required: bool = False) -> _P | None:
        """The result of ``how(key)``. None if the cell is blank or faulty; a fault is kept for later."""
        if required or self.has(key):
            with self.problems.at(self.table.place(self.row, key)):
                return how(key)
        return None

    def take(self, key: str, how: Callable[[str], Any]) -> None:
        """Read a cell, and keep its value as the field of that name for the place that is built."""
        if (value := self.read(key, how)) is not None:
            self.values[key] = value

    def number(self, key: str) -> float:
        return self.table.number(self.row, key)

    def amount(self, key: str) -> float:
        return to_number(self.number(key))

    def price(self, key: str) -> float:
        cell = self.table.cell(self.row, key)
        if isinstance(cell, str) and (cell := _CURRENCY.sub("", cell).strip()).casefold() == "free":
            return 0.0
        return to_number(self.table.numbers[key].read(cell))

    def minutes(self, key: str) -> float:
        table = self.table
        return to_number(
            read_duration(table.cell(self.row, key), table.numbers[key], table.columns[key].scale or 1)
        )

    def clock(self, key: str) -> float:
        return self.table.time(self.row, key, self.clocks)

    def windows(self) -> list[TimeWindow]:
        """The times that every column allows."""
        allowed, said = [TimeWindow()], ""
        for group in _GROUPS:
            given = [keys for keys in group if any(map(self.has, keys))]
            if not (windows := [window for keys in given for window in self._windows(keys)]):
                continue
            key = next(filter(self.has, given[0]))
            if both := overlap(allowed, windows):
                allowed, said = both, key
            elif not is_part_of_day(self.table.text(self.row, key)):  # exact times outrank a word
                self.fault(key, f"has no time in common with {self.table.columns[said].label!r}")
        return allowed

    def _windows_in_cell(self, key: str) -> list[TimeWindow]:
        return read_windows(self.table.cell(self.row, key), self.clocks, self.table.numbers[key])

    def _windows(self, keys: tuple[str, ...]) -> list[TimeWindow]:
        if len(keys) == 1:
            windows = self.read(keys[0], self._windows_in_cell) or []
        else:
            opens, closes = (self.read(key, self.clock) for key in keys)
            windows = [
                TimeWindow(-math.inf if opens is None else opens, math.inf if closes is None else closes)
            ]
        windows = [TimeWindow(*span) for window in windows for span in self.clocks.night.spans(*window)]
        for opens, closes in windows:
            if closes < opens:
                times = f"closes at {clock_text(closes)}, before it opens at {clock_text(opens)}"
                self.fault(keys[-1], f"the window {times} (after midnight, count on: 24:00, 26:00)")
        return [window for window in windows if window.opens <= window.closes]

    def one_window(self) -> dict[str, float]:
        """``earliest`` and ``latest``, for a place that cannot have several windows."""
        windows = self.windows()
        if len(windows) == 2 and windows[1].closes == windows[0].closes + DAY_MIN:
            del windows[1]  # 22:00-06:00, for work that starts before 06:00
        if len(windows) > 1:
            self.problems.add(f"row {self.row.number}: only a customer can have several windows")
        return _ends(windows[0])

    def require_empty(self, what: str) -> None:
        for key in self.table.columns:
            is_load = key in ("demand_kg", "pickup_kg") or key.startswith((SIZE, PICKUP_SIZE))
            amount = self.read(key, self.number) if is_load else None
            if amount:
                self.fault(key, f"must be 0 or blank for {what}, not {self.table.text(self.row, key)}")

    def notes(self, names: Mapping[SheetColumn, str]) -> dict[str, str]:
        kind = self.table.columns.get("type")
        plain = kind.position if kind and text_at(self.row, kind).casefold() in PLAIN_STOP else None
        texts = {
            name: text_at(self.row, column) for column, name in names.items() if column.position != plain
        }
        return {name: text for name, text in texts.items() if text}

    def depot(self, name: str) -> tuple[Depot, float | None]:
        """The depot, and when it opens."""
        self.require_empty("the depot")
        self.take("service_min", self.minutes)
        hours = self.one_window()
        opens = hours.pop("earliest", None)
        return self.build(Depot, id=name, **hours), opens

    def customer(self, name: str, role: Role, *, weighed: bool = True, **given: Any) -> Customer:
        """``given`` holds fields of the customer, which the row's own cells overrule.

        Unless it is ``weighed``, the row may leave its weight blank.
        """
        for key in ("service_min", "setup_min", "max_late_min"):
            self.take(key, self.minutes)
        for key in ("skip_cost", "late_per_hour", "preference_cost"):
            self.take(key, self.price)
        self.take("release", lambda key: self.clocks.night.not_before(self.clock(key)))
        windows = self.windows()
        times = _ends(windows[0]) if len(windows) == 1 else {"windows": list(map(_closed, windows))}
        self._check_unit(given.get("notes", {}))
        load = self._load(role, weighed)
        self.values = given | self.values
        if math.isinf(windows[-1].closes):
            self.values.pop("max_late_min", None)
        if not self.values.get("max_late_min") and not self.has("late_per_hour"):
            self.values.pop("late_per_hour", None)
        if not self.values.get("prefers"):
            self.values.pop("preference_cost", None)
        return self.build(Customer, id=name, **load, **times)

    def _sizes(self, prefix: str) -> dict[str, float]:
        keys = (key for key in self.table.columns if key.startswith(prefix))
        return {key.removeprefix(prefix): size for key in keys if (size := self.read(key, self.amount))}

    def _load(self, role: Role, weighed: bool) -> dict[str, Any]:
        size, pickup_size = self._sizes(SIZE), self._sizes(PICKUP_SIZE)
        required = weighed and "demand_kg" in self.table.columns and not self.has("pickup_kg")
        kg = self.read("demand_kg", self.amount, required=required) or 0.0
        collected = self.read("pickup_kg", self.amount) or 0.0
        if role is Role.BOTH and not self.has("pickup_kg"):
            cause = "is both a pickup and a delivery: give what is collected in a column pickup_kg"
            self.problems.add(f"row {self.row.number}: {cause}")
        if role is Role.PICKUP and not (kg and collected):  # its weight and sizes are what is collected
            kg, collected, size, pickup_size = 0, kg or collected, {}, size | pickup_size
        return {"demand_kg": kg, "size": size, "pickup_kg": collected, "pickup_size": pickup_size}

    def _check_unit(self, notes: Mapping[str, str]) -> None:
        """Refuse a row whose unit column contradicts the unit in which its weight was read."""
        scale = self.table.columns.get("demand_kg", SheetColumn(0, "")).scale or 1
        for name, text in notes.items():
            if _UNIT_COLUMN.fullmatch(fold(name)) and KILOGRAMS.get(text.casefold(), scale) != scale:
                cause = f"write the unit {text!r} in the weight's cell or its header"
                self.problems.add(f"row {self.row.number}, column {name!r}: {cause}")

    def build(self, kind: Callable[..., _P], **values: Any) -> _P:
        """Build the place, or raise every problem of its row."""
        values = self.values | values
        try:
            place = kind(**values)
        except InputError as error:
            for key, _, cause in (problem.partition(": ") for problem in error.problems):
                if key == "lat" and abs(values.get("lon", 91)) <= 90 < abs(values.get("lat", 0)) <= 180:
                    cause += ": are latitude and longitude swapped?"
                if not (cause.startswith("is missing") and self.problems.found):  # its cell has been named
                    self.fault(
                        "position" if key in ("lat", "lon") and key not in self.table.columns else key, cause
                    )
        if self.problems.found:
            raise InputError(*self.problems.found)
        return place


def _ends(window: TimeWindow) -> dict[str, float]:
    return {key: end for key, end in zip(("earliest", "latest"), window, strict=True) if math.isfinite(end)}


def _closed(window: TimeWindow) -> tuple[float, float]:
    """A window with both ends, as one of several needs. An open end becomes the end of that day."""
    opens = max(window.opens, 0)
    return opens, window.closes if math.isfinite(window.closes) else (opens // DAY_MIN + 1) * DAY_MIN
