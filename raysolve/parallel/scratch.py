"""The private folder of a local Ray. Its processes have it as their home, and end with it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_PREFIX, _OWNER = "rs-", "raysolve-owner"
_LONGEST_TEMP_PATH = 20  # Ray adds some 70 characters to its folder, and a Unix socket's path holds 107
_open: set[Path] = set()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    parent = tempfile.gettempdir()
    if len(parent) > _LONGEST_TEMP_PATH or " " in parent:
        parent = "/tmp"
    _sweep(Path(parent))
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    _open.add(folder)
    try:
        with open(folder / "claim", "x") as claim:
            if _lock(claim.fileno()):
                os.rename(claim.name, folder / _OWNER)  # only now, or a sweep could take it for abandoned
            yield folder
    finally:
        _remove(folder)


def remove_all() -> None:
    """For a process that is about to exit without unwinding."""
    for folder in list(_open):
        _remove(folder)


def end_processes(folder: Path, spare: tuple[str, ...] = ()) -> None:
    """Kill this process's descendants that have the folder as their home. Ray alone takes seconds over it.

    All are stopped first, so that none starts or orphans another in between.
    """
    ours: set[psutil.Process] = set()
    while found := _residents(folder, spare) - ours:
        ours |= found
        for process in found:
            with suppress(psutil.Error):
                process.suspend()
    for process in ours:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(ours, timeout=0.1)


def _residents(folder: Path, spare: tuple[str, ...]) -> set[psutil.Process]:
    found = set()
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.environ().get("HOME") == str(folder) and process.name() not in spare:
                found.add(process)
    return found


def _remove(folder: Path) -> None:
    end_processes(folder)
    shutil.rmtree(folder, ignore_errors=True)
    _open.discard(folder)


def _sweep(parent: Path) -> None:
    """Remove this user's folders whose run was killed outright. A live run holds the lock on its own."""
    for owner in parent.glob(f"{_PREFIX}*/{_OWNER}"):
        with suppress(OSError):
            if owner.parent.lstat().st_uid == os.getuid():
                with open(owner, "r+") as claim:
                    if _lock(claim.fileno()):
                        shutil.rmtree(owner.parent)


def _lock(descriptor: int) -> bool:
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (ImportError, OSError):
        return False
    return True
