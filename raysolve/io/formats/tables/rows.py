"""A grid of cells, from text or from a workbook."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

_BLANKS = "".join(chr(code) for code in range(0x3001) if chr(code).isspace()) + "\u200b\u200e\u200f\ufeff"


class Row(NamedTuple):
    """A row that is not empty. Text cells are trimmed, and an empty cell is ``""``."""

    number: int
    cells: list[Any]


class Sheet(NamedTuple):
    """A grid. ``rows()`` starts from the top each time; ``delimiter`` is empty in a workbook."""

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    hidden: bool = False


def trimmed(text: str) -> str:
    return text.strip(_BLANKS)
