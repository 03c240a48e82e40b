"""What a reading tells the user, as plain lines whose first words give their kind."""

from collections.abc import Iterable
from typing import NamedTuple

from raysolve.io.formats.options import PLUG_IN_MIN

ASSUMED_PLUG_IN = (
    f"Assumed that plugging in takes {PLUG_IN_MIN:g} minutes at chargers without a service_min (--plug-in)."
)
_WARNING = "Warning: "
_NOT_PLANNED = "not planned on"


class SortedNotes(NamedTuple):
    """Each line is in one of the three, as a whole sentence."""

    warnings: tuple[str, ...]  # what may make the plan wrong, such as a rule in a column that is not used
    unplanned: tuple[str, ...]  # the other columns, which only reach the driver sheets
    assumptions: tuple[str, ...]  # defaults, and how the files were understood


def warning(text: str) -> str:
    """The line for something that may make the plan wrong, but need not stop the run."""
    return _WARNING + text


def is_warning(note: str) -> bool:
    return note.startswith(_WARNING)


def carried(headers: Iterable[str]) -> str:
    """The line that lists the columns which pass as notes."""
    return f"Carried to the driver sheets, {_NOT_PLANNED}: {', '.join(map(repr, headers))}."


def sort_notes(notes: Iterable[str]) -> SortedNotes:
    """The lines by kind; warnings lose their leading word."""
    lines = tuple(notes)
    others = [line for line in lines if not is_warning(line)]
    lead = carried([]).removesuffix(".")
    return SortedNotes(
        tuple(line.removeprefix(_WARNING) for line in lines if is_warning(line)),
        tuple(line for line in others if line.startswith(lead)),
        tuple(line for line in others if not line.startswith(lead)),
    )


def unplanned_columns(headers: Iterable[str], notes: Iterable[str]) -> list[str]:
    """These carried columns, without those that the notes say were planned on as well."""
    lines = tuple(notes)
    unused = " ".join(line for line in lines if _NOT_PLANNED in line)
    used = " ".join(sort_notes(lines).assumptions)
    return [header for header in headers if repr(header) in unused or repr(header) not in used]
