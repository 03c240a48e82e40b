"""Any supported file as an instance."""

from pathlib import Path
from typing import Any, NamedTuple

from raysolve.formats.documents import parse_json
from raysolve.formats.files import PathLike, located, read_bytes
from raysolve.formats.instance_json import instance_from_json
from raysolve.formats.options import ReadOptions
from raysolve.formats.text import decode
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance


class Reading(NamedTuple):
    """An instance, and lines that tell the user what was assumed in reading it."""

    instance: Instance
    notes: tuple[str, ...]


def read(path: PathLike, **options: Any) -> Instance:
    """Read an instance file."""
    return read_with_notes(path, ReadOptions.from_mapping(options)).instance


def read_with_notes(path: PathLike, options: ReadOptions | None = None) -> Reading:
    with located(path):
        if options and options.given():
            raise InputError("instance options are not supported")
        return Reading(instance_from_json(parse_json(decode(read_bytes(path)).text), Path(path).stem), ())
