"""Keep processes on one machine out of each other's way."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_LOCK_FILE = ".raysolve.lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One process at a time. Where the file system has no locks, this goes ahead without.

    The lock is on the folder itself, so it ends with its holder and leaves no file among the user's results.
    filelock needs such a file, so it serves only where a folder cannot be locked, as on Windows.
    """
    with ExitStack() as stack:
        with suppress(ImportError, OSError, NotImplementedError):
            _acquire(folder, stack)
        yield


def _acquire(folder: Path, releases: ExitStack) -> None:
    try:
        import fcntl
    except ImportError:
        from filelock import FileLock

        releases.enter_context(FileLock(folder / _LOCK_FILE))
    else:
        descriptor = os.open(folder, os.O_RDONLY)
        releases.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
