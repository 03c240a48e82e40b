"""What reading has to tell the user: problems, which stop the run, and notes, which do not.

A note is a plain line of text. Its first words tell whether it is a warning.
"""

import logging
import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from raysolve.model.errors import InputError

MAX_SHOWN = 100  # problems in one error; the rest are counted
PROGRESS_EVERY_S = 2.0
_WARNING = "Warning: "
_NOT_PLANNED = "not planned on"
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_LONGEST_VALUE = 50  # characters of a user's value in a message


class Problems:
    """Collects the InputErrors of independent steps, to raise them as one."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, *problems: str) -> None:
        self.found += problems

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Run a step; if it fails, note why and go on after it."""
        try:
            yield
        except InputError as error:
            self.found += (error.within(place) if place else error).problems

    def finish(self) -> None:
        """Raise the problems as one InputError, if there are any."""
        if len(self.found) > MAX_SHOWN + 1:
            raise InputError(*self.found[:MAX_SHOWN], f"and {len(self.found) - MAX_SHOWN:,} more problems")
        if self.found:
            raise InputError(*self.found)


class SortedNotes(NamedTuple):
    """A reading's notes by kind. Each is a whole sentence."""

    warnings: tuple[str, ...]  # what may make the plan wrong, such as a rule in a column that is not used
    unplanned: tuple[str, ...]  # the other columns, which only reach the driver sheets
    assumptions: tuple[str, ...]  # defaults, and how the files were understood


def warning(text: str) -> str:
    """The line for something that may make the plan wrong, but need not stop the run."""
    return _WARNING + text


def is_warning(note: str) -> bool:
    return note.startswith(_WARNING)


def carried(headers: Iterable[str]) -> str:
    """The note that lists the columns which go to the driver sheets and are not planned on."""
    return f"Carried to the driver sheets, {_NOT_PLANNED}: {', '.join(map(repr, headers))}."


def sort_notes(notes: Iterable[str]) -> SortedNotes:
    """The notes by kind. Warnings lose their leading word."""
    lines = tuple(notes)
    others = [line for line in lines if not is_warning(line)]
    lead = carried([]).removesuffix(".")
    return SortedNotes(
        tuple(line.removeprefix(_WARNING) for line in lines if is_warning(line)),
        tuple(line for line in others if line.startswith(lead)),
        tuple(line for line in others if not line.startswith(lead)),
    )


def unplanned_columns(headers: Iterable[str], notes: Iterable[str]) -> list[str]:
    """Those of these headers whose columns only reach the driver sheets, judged by a reading's notes."""
    lines = tuple(notes)
    unused = " ".join(line for line in lines if _NOT_PLANNED in line)
    used = " ".join(sort_notes(lines).assumptions)
    return [header for header in headers if repr(header) in unused or repr(header) not in used]


class ProgressLog:
    """Logs at most one line every ``PROGRESS_EVERY_S``, so quick work stays silent."""

    def __init__(self) -> None:
        self._shown_at = time.monotonic()

    def show(self, line: str) -> None:
        if time.monotonic() - self._shown_at >= PROGRESS_EVERY_S:
            self._shown_at = time.monotonic()
            logging.getLogger("raysolve.progress").info("%s", line)


@contextmanager
def located(place: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of a file, or of a part of one, before every problem that is raised inside."""
    try:
        yield
    except InputError as error:
        problems = (error.within(os.fspath(place)) if place else error).problems
        raise InputError(*map(printable, problems)) from None


def printable(text: str) -> str:
    """The text on one line, with escape codes and other control characters spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def some(values: Sequence[object]) -> str:
    """The first three of the user's values, in quotes, and how many more there are."""
    return listed([quoted(value) for value in values], 3)


def listed(texts: Sequence[str], most: int = 30) -> str:
    """The first ``most`` of these texts, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(value: object) -> str:
    too_long = isinstance(value, str) and len(value) > _LONGEST_VALUE
    return repr(str(value)[:_LONGEST_VALUE] + "..." if too_long else value)


def rows_text(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {some(numbers)}"


def length_text(metres: float) -> str:
    """Such as 250 m, 5 km or 55.6 km."""
    return f"{metres:.0f} m" if metres < 999.5 else f"{metres / 1000:,.1f} km".replace(".0 km", " km")
