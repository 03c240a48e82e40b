"""A map is read in a process of its own.

osmium trusts a file's strings, and some damage crashes it. The process also takes with it the index of every
node's position. It answers with pickles: lines of progress, and then the extract or an InputError.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import raysolve
from raysolve.io.roads.osm.extract import Extract, read_extract
from raysolve.io.roads.source import Area
from raysolve.model.errors import InputError


def read_in_child(path: str, area: Area, scratch: str, show: Callable[[str], None]) -> Extract:
    """As ``read_extract``."""
    command = [sys.executable, "-P", "-m", __name__, os.path.abspath(path), scratch, *map(str, area)]
    folders = filter(None, [str(Path(raysolve.__file__).parent.parent), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, env=environment
    ) as child:
        assert child.stdout
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while isinstance(answer := pickle.load(child.stdout), str):
                    show(answer)
                if isinstance(answer, InputError):
                    raise answer
                return answer
            status = child.wait()
        finally:
            child.kill()
    raise InputError(
        f"is damaged, or too large for this machine's memory: its reader ended with status {status}"
    )


def _send(answer: object) -> None:
    pickle.dump(answer, sys.stdout.buffer)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        _send(read_extract(sys.argv[1], Area(*map(float, sys.argv[3:])), sys.argv[2], _send))
    except InputError as error:
        _send(error)
