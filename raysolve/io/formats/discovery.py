"""Finding the instance files in folders, and naming their outputs."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, count
from pathlib import Path

from raysolve.io.files import PathLike
from raysolve.io.messages import printable

_STEM_BYTES = 200  # leaves room for our suffixes within a file name's 255
_BENCHMARK_SUFFIXES = (".vrp", ".vrptw", ".evrp", ".xml", ".txt")
_INSTANCE_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", *_BENCHMARK_SUFFIXES)
_OUTPUT_SUFFIXES = (".solution.json", ".schedule.csv", ".positions.csv")
_OTHER_STEMS = ("summary", "readme", "license", "licence", "notice", "copying", "changelog", "requirements")


def find_instances(paths: Iterable[PathLike]) -> list[tuple[Path, str]]:
    """Each instance file once, with a stem for its outputs that no other has, even ignoring case.

    Folders are searched recursively, in sorted order. A file in one that only its content shows not to be an
    instance is passed over with a logged warning. Any other path is kept, and fails when it is read.
    """
    files: dict[str, Path] = {}
    for path in map(Path, paths):
        for file in sorted(_search(path)) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
    found = list(files.values())
    return list(zip(found, _stems(found), strict=True))


def _search(folder: Path) -> Iterator[Path]:
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        yield from filter(_may_be_instance, (Path(parent, name) for name in names))
    yield from (Path(error.filename) for error in unreadable)


def _may_be_instance(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith((".", "~$")) or name.endswith(_OUTPUT_SUFFIXES):
        return False
    if name == "summary.csv" or (name.endswith(".txt") and path.stem.lower() in _OTHER_STEMS):
        return False
    if not name.endswith(_INSTANCE_SUFFIXES) or (os.path.exists(path) and not os.path.isfile(path)):
        return False
    from raysolve.io.formats.file_kinds import other_kind

    if kind := other_kind(path):
        logging.getLogger("raysolve").warning("Passed over %s: it is %s.", printable(str(path)), kind)
    return kind is None


def _stems(files: list[Path]) -> list[str]:
    """Each file's stem. Where files share one, the folder's name, the suffix or a number is added."""
    choices = [_stem_choices(file) for file in files]
    claims = Counter(stem.casefold() for stems in choices for stem in set(stems))
    taken: set[str] = set()
    chosen = []
    for stems in choices:
        unique = (stem for stem in stems if claims[stem.casefold()] == 1)
        numbered = (f"{stems[0]}-{number}" for number in count(1))
        unclaimed = (stem for stem in numbered if stem.casefold() not in claims)
        chosen.append(next(stem for stem in chain(unique, unclaimed) if stem.casefold() not in taken))
        taken.add(chosen[-1].casefold())
    return chosen


def _stem_choices(file: Path) -> list[str]:
    stem, folder, suffix = file.stem or "instance", Path(os.path.abspath(file)).parent.name, file.suffix[1:]
    stems = (stem, f"{folder}-{stem}", f"{stem}-{suffix}", f"{folder}-{stem}-{suffix}")
    return [os.fsencode(stem)[:_STEM_BYTES].decode("utf-8", "ignore") or "instance" for stem in stems]
