"""``<stem>.positions.csv``, the sheet of the addresses that were looked up for a day."""

import shlex
from contextlib import suppress
from pathlib import Path

from raysolve.io.addresses.match import DOUBTFUL, GIVEN
from raysolve.io.files import write_atomically
from raysolve.io.formats.tables.known_positions import address_key, positions_text, read_positions
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.tools.batch.outputs import back_up, copy_note


def positions_path(out: Path, stem: str) -> Path:
    return out / f"{stem}.positions.csv"


def save_positions(instance: Instance, path: Path) -> list[str]:
    """Write the sheet if any address was looked up, and return notes.

    An earlier sheet keeps its rows for other addresses. It is backed up if a correction in it would be lost.
    """
    if not (rows := {address_key(each.address): each for each in instance.looked_up}):
        return []
    earlier, notes = None, []
    with suppress(InputError):
        earlier = read_positions(str(path)) if path.is_file() else {}
    corrected = {key: each.match for key, each in (earlier or {}).items() if each.match.kind == GIVEN}
    if earlier is None or any(
        rows[key].match.point != corrected[key].point for key in corrected.keys() & rows
    ):
        notes.append(copy_note("The earlier sheet of positions was edited, and is not in use", back_up(path)))
    kept = [each for key, each in (earlier or {}).items() if key not in rows]
    write_atomically(path, positions_text([*rows.values(), *kept]))
    if any(each.match.kind in DOUBTFUL for each in rows.values()):
        return [
            *notes,
            f"Correct the doubtful positions in {path}, and give --positions {shlex.quote(str(path))}",
        ]
    return [*notes, f"The positions of the addresses are in {path}."]
