"""Find CBC and run it as our own child, not PuLP's: it can then be killed, and its folder hold a space."""

import shutil
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pulp

_OPTIONS = ("-preprocess", "off", "-cuts", "off", "-heuristics", "off", "-timeMode", "elapsed")
_NODE_LIMIT = 300  # for a solve without a time limit, which must give the same answer every time
_TIME_SHARE = 0.7  # of the time allowed: CBC overruns its own limit, and a killed CBC reports nothing
_PROBE_S = 20.0  # macOS translates an Intel program when it first runs
_SILENT: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)


@cache
def cbc_path() -> str:
    """PuLP's own CBC if it runs here, else the one on the path. PuLP's for macOS is for Intel only."""
    for program in filter(None, (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc"))):
        with suppress(OSError, subprocess.SubprocessError):
            subprocess.run([program, "-quit"], check=True, timeout=_PROBE_S, **_SILENT)
            return str(Path(program).absolute())
    raise RuntimeError("PuLP's CBC does not run on this machine: install CBC, so that `cbc` is on the path")


class Cbc:
    """One solve, which another thread may cancel. ``deadline`` is a ``time.monotonic`` value."""

    def __init__(self, deadline: float | None) -> None:
        self.deadline = deadline
        self.cancelled = False
        self._process: subprocess.Popen[bytes] | None = None

    def cancel(self) -> None:
        self.cancelled = True
        if self._process:
            self._process.kill()

    def solve(self, model: pulp.LpProblem) -> dict[str, float]:
        """Each variable's value by name, starting from their initial values. They need not be feasible.

        Raises ``subprocess.TimeoutExpired`` at the deadline.
        """
        solver = pulp.COIN_CMD(path=cbc_path())
        with tempfile.TemporaryDirectory(prefix="raysolve-cbc-") as name:
            folder = Path(name)
            variables, names, row_names, _ = model.writeMPS(str(folder / "model.mps"), rename=True)
            solver.writesol(folder / "start.sol", model, variables, names, row_names)
            self._run(folder)
            return solver.readsol_MPS(folder / "end.sol", model, variables, names, row_names)[1]

    def _run(self, folder: Path) -> None:
        left = None if self.deadline is None else self.deadline - time.monotonic()
        limit = (
            ("-maxNodes", str(_NODE_LIMIT)) if left is None else ("-sec", f"{max(left, 0) * _TIME_SHARE:f}")
        )
        arguments = ["model.mps", "-mips", "start.sol", *limit, *_OPTIONS, "-solve", "-solution", "end.sol"]
        self._process = process = subprocess.Popen([cbc_path(), *arguments], cwd=folder, **_SILENT)
        try:
            if self.cancelled or process.wait(left):
                raise RuntimeError(f"CBC ended with status {process.returncode}")
        finally:
            process.kill()
            process.wait()
