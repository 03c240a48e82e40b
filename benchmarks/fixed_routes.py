"""The charges that we place on frvcpy's fixed routes, against its optimal durations."""

import numpy as np

from benchmarks.references import FixedRoute, fixed_routes
from benchmarks.trials import arguments
from raysolve import check
from raysolve.model.solution import Tour
from raysolve.solver.route.workspace import EXHAUSTIVE
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.params import SearchParams
from raysolve.solver.search.problem import build_problem


def hours(annealer: Annealer, route: FixedRoute) -> float:
    """As the evaluator drives it; inf if we find no way to drive these customers in this order."""
    instance = route.instance
    annealer.load([Tour(0, tuple(instance.index[name] for name in route.customers), 0.0, 0.0)])
    evaluation = check(instance, annealer.best().plan(instance))
    sound = all(violation.rule == "unserved" for violation in evaluation.violations)
    if not sound or [list(driven.customers) for driven in evaluation.routes] != [route.customers]:
        return np.inf
    return (evaluation.routes[0].return_min - evaluation.routes[0].depart_min) / 60


def main() -> None:
    routes = fixed_routes(arguments(__doc__).parse_args().data)
    annealer = Annealer(build_problem(routes[0].instance), SearchParams(), 0)
    annealer.state.space.counts["effort"] = EXHAUSTIVE  # as for a search's final plan
    errors = np.array([hours(annealer, route) - route.hours for route in routes])
    print(f"{(abs(errors) <= 0.001).sum()} of {len(routes)} within 0.001 h of the optimum.")
    print(f"Differences run from {errors.min():.6f} to {errors.max():.6f} h.")


if __name__ == "__main__":
    main()
