"""Set partitioning: the cheapest choice of routes that serves every customer once, by PuLP and CBC."""

import subprocess
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import pulp

from raysolve.model.solution import Solution, Tour
from raysolve.pool.route_pool import route_key

_CBC_OPTIONS = ("-preprocess", "off", "-cuts", "off", "-heuristics", "off", "-timeMode", "elapsed")
_NODE_LIMIT = 300  # for a solve without a time limit, which must give the same answer every time
_CBC_SHARE = 0.7  # of the time allowed: CBC overruns its own limit, and a killed CBC reports nothing


def cbc_path() -> str:
    return pulp.PULP_CBC_CMD.pulp_cbc_path


class Partition(threading.Thread):
    """One solve in the background, warm-started from the incumbent. It never raises.

    Once the thread has ended, ``solution`` is a checked plan or None, and ``fault`` says what went wrong, if
    anything. CBC is our own child, not PuLP's, so that it can be killed and its folder can hold a space.
    """

    def __init__(
        self, tours: Sequence[Tour], incumbent: Solution, counts: Sequence[int], seconds: float | None
    ) -> None:
        super().__init__(daemon=True)
        dearest_first = sorted([*tours, *incumbent.tours], key=lambda tour: -tour.joules)
        self.tours = list({route_key(tour): tour for tour in dearest_first}.values())
        self.incumbent, self.counts, self.seconds = incumbent, counts, seconds
        self.solution: Solution | None = None
        self.fault: str | None = None
        self.began = time.monotonic()
        self._cancelled = False
        self._process: subprocess.Popen[bytes] | None = None

    def cancel(self) -> None:
        self._cancelled = True
        if self._process:
            self._process.kill()

    def run(self) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="raysolve-cbc-") as folder:
                self.solution = self._checked(self._solve(Path(folder)))
        except subprocess.TimeoutExpired:
            self.fault = "ran out of time and was stopped"
        except Exception as error:  # whatever happens to CBC must cost no more than its gain
            self.fault = None if self._cancelled else f"failed ({error})"

    def _solve(self, folder: Path) -> list[Tour]:
        model, chosen = self._model()
        solver = pulp.COIN_CMD(path=cbc_path())
        variables, names, row_names, _ = model.writeMPS(str(folder / "model.mps"), rename=True)
        solver.writesol(folder / "start.sol", model, variables, names, row_names)
        self._run_cbc(folder)
        values = solver.readsol_MPS(folder / "end.sol", model, variables, names, row_names)[1]
        return [
            tour for tour, variable in zip(self.tours, chosen, strict=True) if values[variable.name] > 0.5
        ]

    def _model(self) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
        """Where the incumbent leaves customers out, so may this, and each one served earns a large reward."""
        model, start = pulp.LpProblem("partition"), set(map(route_key, self.incumbent.tours))
        unit = max(abs(tour.joules) for tour in self.tours) / 100 or 1.0
        reward = 200 * (len(start) + 1) if self.incumbent.unserved else 0
        chosen = [model.add_variable(f"x{index}", cat="Binary") for index in range(len(self.tours))]
        costs, visits, uses = [], defaultdict(list), defaultdict(list)
        for tour, variable in zip(self.tours, chosen, strict=True):
            variable.setInitialValue(int(route_key(tour) in start))
            costs.append((variable, tour.joules / unit - reward * len(tour.stops)))
            uses[tour.vehicle].append((variable, 1))
            for stop in tour.stops:
                visits[stop].append((variable, 1))
        model += pulp.LpAffineExpression(costs)
        for terms in visits.values():
            model += pulp.LpConstraint(terms, pulp.LpConstraintLE if reward else pulp.LpConstraintEQ, rhs=1)
        for vehicle, terms in uses.items():
            model += pulp.LpConstraint(terms, pulp.LpConstraintLE, rhs=self.counts[vehicle])
        return model, chosen

    def _run_cbc(self, folder: Path) -> None:
        left = None if self.seconds is None else self.began + self.seconds - time.monotonic()
        limit = (
            ("-maxNodes", str(_NODE_LIMIT)) if left is None else ("-sec", f"{max(left, 0) * _CBC_SHARE:f}")
        )
        command = [cbc_path(), "model.mps", "-mips", "start.sol", *limit, *_CBC_OPTIONS]
        silent = subprocess.DEVNULL
        self._process = process = subprocess.Popen(
            [*command, "-solve", "-solution", "end.sol"],
            cwd=folder,
            stdin=silent,
            stdout=silent,
            stderr=silent,
        )
        try:
            if self._cancelled or process.wait(left):
                raise RuntimeError(f"CBC ended with status {process.returncode}")
        finally:
            process.kill()
            process.wait()

    def _checked(self, tours: list[Tour]) -> Solution | None:
        """On a time-out CBC may leave fractional values behind, whatever status it reports."""
        stops = [stop for tour in tours for stop in tour.stops]
        used = Counter(tour.vehicle for tour in tours)
        if len(stops) > len(set(stops)) or any(used[kind] > self.counts[kind] for kind in used):
            return None
        customers = self.incumbent.unserved + sum(len(tour.stops) for tour in self.incumbent.tours)
        return Solution(tuple(tours), customers - len(stops))
