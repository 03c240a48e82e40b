"""Run Bonmin on the MINLP in a child process, under our own deadline. It can crash, overrun and print."""

import os
import pickle
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

from raysolve.compile.cache import cache_root
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan
from raysolve.solver.exact.minlp_layout import refusals
from raysolve.solver.exact.outcome import MethodResult, Status

_WIND_UP_SHARE, _WIND_UP_S = 0.1, 4.0  # Bonmin is asked to stop early by the lesser of these
_POLL_S = 0.02


class BonminTask(NamedTuple):
    """``wind_up`` is the ``time.monotonic`` value at which Bonmin is asked to stop."""

    instance: Instance
    load: LoadMode
    fixed: Plan | None
    wind_up: float


def run_bonmin(
    instance: Instance, *, time_limit: float = 60.0, load: LoadMode = "real-time", fixed: Plan | None = None
) -> MethodResult:
    """Bonmin's best plan, which proves nothing as the model is not convex. Keeps to the time limit.

    With ``fixed``, the tour is pinned to that plan and the outcome holds the MINLP's price for it.
    """
    if reasons := refusals(instance):
        return MethodResult(Status.SKIPPED, reason="; ".join(reasons))
    began = time.monotonic()
    wind_up = began + time_limit - min(_WIND_UP_SHARE * time_limit, _WIND_UP_S)
    task = BonminTask(instance, load, fixed, wind_up)
    with TemporaryFile() as question, TemporaryFile() as answers, TemporaryFile() as errors:
        pickle.dump(task, question)
        question.seek(0)
        code = _supervise(_start(question, answers, errors), task.wind_up, began + time_limit)
        outcome = _last_outcome(answers)
        if code is None or code == -signal.SIGINT:  # SIGINT kills a child that is still starting
            outcome = _ended(outcome, Status.OVERRAN, "killed at the deadline")
        elif code:
            outcome = _ended(outcome, Status.CRASHED, _cause(code, errors))
    return replace(outcome, seconds=time.monotonic() - began)


def _start(question: IO[bytes], answers: IO[bytes], errors: IO[bytes]) -> "subprocess.Popen[bytes]":
    """Start the child where neither Ctrl-C nor a ``bonmin.opt`` in the user's folder can reach it."""
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    ours = {"PYTHONPATH": paths, "RAYSOLVE_CACHE_DIR": str(cache_root())}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "raysolve.solver.exact.bonmin_child", str(os.getpid())],
        stdin=question,
        stdout=answers,
        stderr=errors,
        cwd=Path(__file__).parent,
        env=os.environ | ours | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
    )


def _supervise(child: "subprocess.Popen[bytes]", wind_up: float, deadline: float) -> int | None:
    """The exit code, or None if the child had to be killed. It is gone when this returns or raises."""
    try:
        _wait(child, wind_up)
        child.send_signal(signal.SIGINT)  # Bonmin's own limit counts CPU time, so it may not suffice
        _wait(child, deadline)
        return child.poll()
    finally:
        child.kill()
        child.wait()


def _wait(child: "subprocess.Popen[bytes]", until: float) -> None:
    while child.poll() is None and time.monotonic() < until:
        time.sleep(_POLL_S)


def _last_outcome(answers: IO[bytes]) -> MethodResult:
    outcome = MethodResult(Status.CRASHED)
    answers.seek(0)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            outcome = pickle.load(answers)
    return outcome


def _ended(outcome: MethodResult, status: Status, cause: str) -> MethodResult:
    return replace(outcome, status=status, reason="; ".join(filter(None, (cause, outcome.reason))))


def _cause(code: int, errors: IO[bytes]) -> str:
    if code < 0:
        return f"ended by signal {-code} ({signal.strsignal(-code)})"
    errors.seek(0)
    last_lines = errors.read().decode(errors="replace").strip().splitlines()[-1:]
    return ": ".join([f"exit status {code}", *last_lines])[:300]
