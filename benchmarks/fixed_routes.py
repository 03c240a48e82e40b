"""The charges that we place on frvcpy's fixed routes, against its optimal durations."""

import numpy as np

from benchmarks.references import FixedRoute, fixed_routes
from benchmarks.trials import arguments
from raysolve import Plan, Route, check
from raysolve.solver.search.completion import RouteCompleter


def hours(completer: RouteCompleter, route: FixedRoute) -> float:
    """As the evaluator drives it; inf if we find no way to drive these customers in this order."""
    completed = completer.complete(Route(route.instance.fleet[0].name, route.customers))
    evaluation = check(route.instance, Plan([completed] if completed else []))
    sound = all(violation.rule == "unserved" for violation in evaluation.violations)
    if not sound or [list(driven.customers) for driven in evaluation.routes] != [route.customers]:
        return np.inf
    return (evaluation.routes[0].return_min - evaluation.routes[0].depart_min) / 60


def main() -> None:
    routes = fixed_routes(arguments(__doc__).parse_args().data)
    completer = RouteCompleter(routes[0].instance)
    errors = np.array([hours(completer, route) - route.hours for route in routes])
    print(f"{(abs(errors) <= 0.001).sum()} of {len(routes)} within 0.001 h of the optimum.")
    print(f"Differences run from {errors.min():.6f} to {errors.max():.6f} h.")


if __name__ == "__main__":
    main()
