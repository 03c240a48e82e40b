"""The temporary folder of a private Ray, and the ending of Ray's processes.

Those processes have the folder as their ``HOME``, which is how they are told from anyone else's.

This file also runs as a script beside each run, to clean up if the run is killed outright. Without it, Ray's
agents would live on for a minute and the folder would stay. The script then prints a message, because when a
raylet dies, Ray ends the run without one.
"""

import os
import select
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

_LONGEST_TEMP_PATH = 20  # Ray adds some 70 characters to its folder, and a Unix socket's path holds 107
_SERVICES = ("raylet", "gcs_server", "Agent")  # without which ``ray.shutdown`` would hang or complain
_KILLED_NOTE = "raysolve ended abruptly: it or its Ray was killed. Plans already saved are whole."


class Scratch:
    def __init__(self, folder: Path, owner: psutil.Process) -> None:
        self.folder, self.owner = folder, owner
        self._known: set[psutil.Process] = set()

    def processes(self) -> set[psutil.Process]:
        """The owner's children whose home is the folder, their descendants, and any found before."""
        found = {process for process in self._known.copy() if process.is_running()}
        with suppress(psutil.Error):
            for child in self.owner.children():
                with suppress(psutil.Error):
                    if child.environ().get("HOME") == str(self.folder):
                        found.update([child, *child.children(recursive=True)])
        self._known = found
        return found

    def end_workers(self) -> None:
        """Kill the worker processes, which ``ray.shutdown`` would take seconds to end."""
        for process in self.processes():
            with suppress(psutil.Error):
                if not process.name().endswith(_SERVICES):
                    process.kill()

    def remove(self) -> None:
        """Kill every process and delete the folder.

        All are suspended before any is killed, so that none starts or orphans another in between.
        """
        ours: set[psutil.Process] = set()
        while found := self.processes() - ours:
            ours |= found
            for process in found:
                with suppress(psutil.Error):
                    process.suspend()
        for process in ours:
            with suppress(psutil.Error):
                process.kill()
        psutil.wait_procs(ours, timeout=0.1)
        shutil.rmtree(self.folder, ignore_errors=True)


_open: list[ExitStack] = []


@contextmanager
def scratch_folder() -> Iterator[Scratch]:
    parent = tempfile.gettempdir()
    usable = len(parent) <= _LONGEST_TEMP_PATH and " " not in parent
    scratch = Scratch(
        Path(tempfile.mkdtemp(prefix="rs-", dir=parent if usable else "/tmp")), psutil.Process()
    )
    with ExitStack() as stack:
        _open.append(stack)
        stack.callback(_open.remove, stack)
        cleaner = subprocess.Popen(
            [sys.executable, "-P", __file__, scratch.folder, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        stack.enter_context(cleaner)
        stack.callback(cleaner.kill)
        stack.callback(scratch.remove)
        yield scratch


def remove_all() -> None:
    """Clean up now, in a process that is about to exit without leaving its ``with`` blocks."""
    for stack in list(_open):
        stack.close()


def _clear_up_after(folder: Path, owner: int) -> None:
    """Wait for standard input to close, which it does when the owner dies, and then clean up.

    A dead process has no children to list, so the list is kept up to date while it lives.
    """
    if os.getppid() != owner:
        shutil.rmtree(folder, ignore_errors=True)
        return
    scratch, pause = Scratch(folder, psutil.Process(owner)), 0.1
    while not select.select([sys.stdin], [], [], pause)[0]:
        scratch.processes()
        pause = min(pause * 1.1, 10.0)
    scratch.remove()
    print(_KILLED_NOTE, file=sys.stderr)


if __name__ == "__main__":
    _clear_up_after(Path(sys.argv[1]), int(sys.argv[2]))
