"""Numbers as people type them: 1,5 and 1.5, 1 234,5, 12 kg."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from raysolve.io.formats.tables.words import plain
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, to_number

MARKS = {"point": ".", "comma": ","}
_QUANTITY = re.compile(
    r"'?([-+]?) ?([0-9.,](?:[0-9.,' ]*[0-9.,])?)([eE][-+]?[0-9]+)? ?((?:[^0-9]*[^0-9 ]3?)?)"
)
_LONGEST = 100  # characters of a number with its unit
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: ``1,5`` proves a comma, but ``1,500`` proves nothing."""
    shown = set()
    for text in {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}:
        if (match := _quantity(text)) and len(marks := _possible_marks(match[2])) == 1:
            shown.update(marks)
    return shown


def _quantity(text: str) -> re.Match[str] | None:
    return _QUANTITY.fullmatch(plain(text)) if len(text) <= _LONGEST else None


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, form in _WRITTEN.items() if form.fullmatch(digits) and re.search("[0-9]", digits)]


@dataclass(frozen=True)
class NumberReader:
    """Reads the numbers of one column.

    ``mark`` is the decimal mark, which settles ``1,234`` and ``1.234``. Without it these are refused, except
    that ``point_is_decimal`` lets the second pass.
    """

    mark: str | None = None
    point_is_decimal: bool = False

    @classmethod
    def for_column(
        cls, own: set[str], others: set[str], delimiter: str, decimal: str | None
    ) -> "NumberReader":
        """Take the mark from ``--decimal``, else from this column (``own``), else from the ``others``."""
        if decimal:
            return cls(MARKS[decimal])
        shown = own or others
        if len(shown) == 1 and (own or shown == {","} or delimiter != ";"):
            return cls(next(iter(shown)))
        return cls(None, point_is_decimal=shown == {"."} or (not shown and delimiter != ";"))

    def read(self, cell: Any, units: Mapping[str, float] | None = None, scale: float = 1.0) -> float:
        """The cell's number times ``scale``, or times the size of the unit that follows it in the cell."""
        if not isinstance(cell, str):
            return _scaled(to_number(cell, -MAX_MAGNITUDE), scale)
        match = _quantity(cell)
        unit = re.sub(r"[ .\u00b0]", "", match[4].lower()) if match else ""
        if not match or not (marks := _possible_marks(match[2])) or (unit and unit not in (units or {})):
            raise InputError(not_a("a number", cell))
        mark = self._choose(match[2], marks, cell)
        digits = re.sub(f"[^0-9{mark}]", "", match[2]).replace(",", ".")
        value = to_number(float(match[1] + digits + (match[3] or "")), -MAX_MAGNITUDE)
        return _scaled(value, units[unit] if units and unit else scale)

    def _choose(self, digits: str, marks: list[str], cell: str) -> str:
        if not _EITHER.fullmatch(digits):
            return marks[0]
        if self.mark or (self.point_is_decimal and "." in digits):
            return self.mark or "."
        small, large = digits.replace(",", "."), re.sub("[.,]", "", digits)
        raise InputError(
            f"{cell!r} could be {float(small):g} or {large}: give --decimal point or --decimal comma"
        )


def _scaled(value: float, scale: float) -> float:
    return value if scale == 1 else float(f"{value * scale:.15g}")


def not_a(kind: str, cell: Any) -> str:
    """Why a cell cannot be read as this kind of value."""
    if cell == "":
        return "is blank"
    if str(cell).startswith("="):
        return f"{cell!r:.60} is a formula with no saved value: open the file in a spreadsheet and save it"
    return f"must be {kind}, not {str(cell)!r:.60}"


def is_number(text: str) -> bool:
    """Whether a cell looks like a number, perhaps with a currency before it or a unit after it."""
    return bool(re.fullmatch(r"[-+'$\u20ac\u00a3]? ?\d[\d.,' ]{0,20}[^\d]{0,8}3?", text))
