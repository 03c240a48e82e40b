"""What Bonmin is asked to solve, in order. Only ever run this in a child process.

First the shortest plan under the MINLP's linear constraints, which takes seconds where the MINLP's first plan
can take minutes. Then the MINLP itself, leaving out what needs more energy than that start.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from raysolve.evaluation.evaluate import check
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.plan import Plan, Route
from raysolve.physics.network import SLACK
from raysolve.solver.exact.bonmin import BonminTask
from raysolve.solver.exact.bridge import available, solve_program
from raysolve.solver.exact.minlp import Minlp
from raysolve.solver.exact.outcome import MethodResult, Status
from raysolve.solver.exact.tour import NoPlanError

_START_SHARE = 0.5  # of the time, at most
_CUTOFF_MARGIN = 1e-3  # above the start's energy, so that the MINLP has to find and price that plan itself
_ENDINGS = {
    "SUCCESS": Status.CONVERGED,
    "INFEASIBLE": Status.NO_PLAN,
    "LIMIT_EXCEEDED": Status.TIME_LIMIT,
    "USER_INTERRUPT": Status.TIME_LIMIT,
}
_ONLY_THE_START = "the plan is Bonmin's shortest-distance start"


def outcomes(task: BonminTask, interrupted: Callable[[], bool]) -> Iterator[MethodResult]:
    """Ever better knowledge: whichever comes last, before the process ends or is killed, is the answer."""
    if not available():
        yield MethodResult(Status.UNAVAILABLE, reason="this build of CasADi has no Bonmin plugin")
        return
    try:
        minlp = Minlp(task.instance, task.load)
    except InputError as error:
        yield MethodResult(Status.SKIPPED, reason="; ".join(error.problems))
        return
    except NoPlanError:
        yield MethodResult(Status.NO_PLAN, reason="the MINLP has a constraint that nothing can meet")
        return
    rules = list(minlp.model.component_data_objects(pyo.Constraint))
    known, options = MethodResult(Status.TIME_LIMIT), dict[str, Any](algorithm="B-BB")
    if task.fixed is not None:
        minlp.fix(task.fixed)
    elif len(task.instance.customers) == 1:  # Bonmin aborts on binaries that have only one possible value
        minlp.fix(Plan([Route("any", [task.instance.customers[0].id])]))
    elif start := _find_start(task, minlp):
        known, energy = MethodResult(Status.TIME_LIMIT, start.plan, reason=_ONLY_THE_START), start.energy_kwh
        options |= {"cutoff": energy + _CUTOFF_MARGIN * (1 + abs(energy)), "heuristic_feasibility_pump": "no"}
    yield known
    if not interrupted():
        integers = (v for v in minlp.model.component_data_objects(pyo.Var) if v.is_integer())
        word, value = solve_program(
            minlp.model.energy_kwh.expr, rules, integers, options | {"time_limit": _left(task.wind_up)}
        )
        yield _ending(
            word, interrupted(), known if value is None else MethodResult(known.status, minlp.plan(), value)
        )


def _find_start(task: BonminTask, minlp: Minlp) -> Evaluation | None:
    """The shortest plan with the fewest vehicles, if it keeps every rule. Spare vehicles slow the solve."""
    instance, most = task.instance, minlp.layout.vehicles
    vehicle, until = instance.fleet[minlp.layout.kind], time.monotonic() + _START_SHARE * _left(task.wind_up)
    loads = sum(customer.demand_kg for customer in instance.customers) / (vehicle.capacity_kg + SLACK)
    for count in range(max(math.ceil(loads), 1), most + 1):
        with suppress(NoPlanError):
            smaller = Minlp(replace(instance, fleet=[replace(vehicle, count=count)]), task.load)
            if _solve_shortest(smaller.model, _left(until)):
                driven = check(instance, smaller.plan(), load=task.load)
                return driven if driven.feasible else None
        if time.monotonic() >= until:
            break
    return None


def _solve_shortest(model: Any, seconds: float) -> bool:
    linear = [r for r in model.component_data_objects(pyo.Constraint) if r.body.polynomial_degree() == 1]
    integers, options = (
        [*model.at.values(), *model.driven.values()],
        {"algorithm": "B-OA", "time_limit": seconds},
    )
    return solve_program(model.distance_km.expr, linear, integers, options)[1] is not None


def _left(until: float) -> float:
    return max(until - time.monotonic(), 0.01)


def _ending(word: str, interrupted: bool, best: MethodResult) -> MethodResult:
    if interrupted:  # Bonmin then takes its abandoned subproblems for infeasible ones
        return replace(best, status=Status.TIME_LIMIT)
    if word not in _ENDINGS:
        return replace(best, status=Status.CRASHED, reason=f"Bonmin ended with {word}")
    return replace(best, status=_ENDINGS[word])
