"""Solve the MINLP with the Bonmin inside the CasADi wheel. This must only run in ``bonmin_child``'s process.

Bonmin first finds the shortest plan under the MINLP's linear constraints, which takes seconds where the
MINLP's first plan can take minutes. Then it solves the MINLP, cutting off whatever needs more energy.
"""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from raysolve.evaluation.evaluate import check
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.plan import Plan, Route
from raysolve.physics.network import SLACK
from raysolve.solver.exact.bonmin import BonminTask
from raysolve.solver.exact.minlp import Minlp
from raysolve.solver.exact.minlp_routing import NoPlanError
from raysolve.solver.exact.outcome import MethodResult, Status

_START_SHARE = 0.5  # of the time, at most
_CUTOFF_MARGIN = 1e-3  # above the start's energy, so that the MINLP has to find and price that plan itself
_ENDINGS = {
    "SUCCESS": Status.CONVERGED,
    "INFEASIBLE": Status.NO_PLAN,
    "LIMIT_EXCEEDED": Status.TIME_LIMIT,
    "USER_INTERRUPT": Status.TIME_LIMIT,
}
_ONLY_THE_START = "the plan is Bonmin's shortest-distance start"
_Limits = tuple[float | None, float | None]
_NO_SOLUTION = 1e40  # Bonmin reports an objective of 1e50 or more without one
_OPTIONS = {
    "sb": "yes",
    "print_level": 0,
    "fixed_variable_treatment": "relax_bounds",  # without them, a fixed tour has more equations than unknowns
    "max_iter": 500,
    "nlp_failure_behavior": "fathom",  # rather than abort the whole search
}
_PLAIN = {"error_on_fail": False, "print_time": False, "calc_lam_p": False}


def outcomes(task: BonminTask, interrupted: Callable[[], bool]) -> Iterator[MethodResult]:
    """Yield the result so far after each stage. If the process is killed, the last one is the answer."""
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
        best = known if value is None else MethodResult(known.status, minlp.plan(), value)
        yield _ending(word, interrupted(), best)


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
    integers = [*model.at.values(), *model.driven.values()]
    options = {"algorithm": "B-OA", "time_limit": seconds}
    return solve_program(model.distance_km.expr, linear, integers, options)[1] is not None


def _left(until: float) -> float:
    return max(until - time.monotonic(), 0.01)


def _ending(word: str, interrupted: bool, best: MethodResult) -> MethodResult:
    if interrupted:  # Bonmin then takes its abandoned subproblems for infeasible ones
        return replace(best, status=Status.TIME_LIMIT)
    if word not in _ENDINGS:
        return replace(best, status=Status.CRASHED, reason=f"Bonmin ended with {word}")
    return replace(best, status=_ENDINGS[word])


class _Translator(StreamBasedExpressionVisitor):
    """Pyomo expressions to CasADi's. ``symbols`` gathers the variables that occur."""

    def __init__(self) -> None:
        super().__init__()
        self.symbols = ComponentMap()

    def exitNode(self, node: Any, operands: list[Any]) -> Any:
        if isinstance(node, int | float) or not node.is_potentially_variable():
            return float(pyo.value(node))
        if not node.is_variable_type():
            return node._apply_operation(operands)
        if node.fixed:
            return float(node.value)
        if node not in self.symbols:
            self.symbols[node] = casadi.SX.sym(f"x{len(self.symbols)}")
        return self.symbols[node]


def available() -> bool:
    return bool(casadi.has_nlpsol("bonmin"))


def solve_program(
    objective: Any, rules: list[Any], integers: Iterable[Any], options: dict[str, Any]
) -> tuple[str, float | None]:
    """Minimise. Returns Bonmin's own word for how it ended, and the value of its solution if it has one.

    The solution is loaded into the variables.
    """
    translator, whole = _Translator(), ComponentSet(integers)
    rows = [(casadi.SX(translator.walk_expression(rule.body)), (rule.lb, rule.ub)) for rule in rules]
    rows = [(body, limits) for body, limits in rows if not _always_holds(body, limits)]
    bodies = casadi.vertcat(*(body for body, _ in rows))
    cost = casadi.SX(translator.walk_expression(objective))
    variables = list(translator.symbols)
    unknowns = casadi.vertcat(*translator.symbols.values())
    # B-OA takes a linear constraint to have no constant term, so constants move to the limits.
    constants = casadi.Function("rows", [unknowns], [bodies])(0)
    problem = {"x": unknowns, "f": cost, "g": bodies - constants}
    settings: dict[str, Any] = {
        "discrete": [variable in whole for variable in variables],
        "bonmin": _OPTIONS | options,
    }
    solver = casadi.nlpsol("bonmin", "bonmin", problem, {**settings, **_PLAIN})
    lbx, ubx = _limits([variable.bounds for variable in variables])
    lbg, ubg = (casadi.DM(side) - constants for side in _limits([limits for _, limits in rows]))
    try:
        answer = solver(x0=[v.value or 0.0 for v in variables], lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
    except RuntimeError:
        return "an uncaught error", None
    word, value, values = solver.stats()["return_status"], float(answer["f"]), answer["x"].full().ravel()
    solved = word in ("SUCCESS", "LIMIT_EXCEEDED", "USER_INTERRUPT") and abs(value) < _NO_SOLUTION
    if not solved:
        return word, None
    for variable, found in zip(variables, values.tolist(), strict=True):
        variable.set_value(found, skip_validation=True)
    return word, value


def _always_holds(body: Any, limits: _Limits) -> bool:
    """Whether a constraint is constant and true. Ipopt would count it against its degrees of freedom."""
    (low,), (high,) = _limits([limits])
    return bool(body.is_constant()) and low <= float(body) <= high


def _limits(pairs: list[_Limits]) -> tuple[list[float], list[float]]:
    lows = [-np.inf if low is None else low for low, _ in pairs]
    return lows, [np.inf if high is None else high for _, high in pairs]
