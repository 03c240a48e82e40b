"""Solve a Pyomo model with the Bonmin inside the CasADi wheel. Only ever call this in a child process."""

from collections.abc import Iterable
from typing import Any

import casadi
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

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
    """Ipopt counts such rows against its degrees of freedom."""
    (low,), (high,) = _limits([limits])
    return bool(body.is_constant()) and low <= float(body) <= high


def _limits(pairs: list[_Limits]) -> tuple[list[float], list[float]]:
    lows = [-np.inf if low is None else low for low, _ in pairs]
    return lows, [np.inf if high is None else high for _, high in pairs]
