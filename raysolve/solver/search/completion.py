"""Work out the charges and breaks of a given route, as the search does for its own."""

from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Route
from raysolve.model.solution import Solution, Tour
from raysolve.physics.network import build_network
from raysolve.solver.params import SearchParams
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.numbering import Numbering
from raysolve.solver.search.problem import problem_of


class RouteCompleter:
    """For any number of routes of one instance."""

    def __init__(self, instance: Instance, load: LoadMode = "real-time") -> None:
        self.instance, self._numbering = instance, Numbering(instance, build_network(instance, load))
        problem = problem_of(self._numbering)
        any_length = problem._replace(longest=2 * problem.customers + 1)
        self._annealer = Annealer(any_length, SearchParams(tiny=0), seed=0)
        self._annealer.counters["strict"] = False  # penalties stay at their highest, but nobody is left out

    def complete(self, route: Route) -> Route | None:
        """The route's customers and reloads, with the best charges and breaks in place of its own.

        If none keep every rule, they are those that come nearest. The departure moves within the vehicle's
        hours if that saves waiting or lateness. None if the vehicle may not make these stops at all.
        """
        annealer, numbering = self._annealer, self._numbering
        tour = Tour.of(self.instance, route)
        annealer.load(numbering.for_search(Solution((tour,), 0)).tours)
        annealer.label_route(0)
        driven = numbering.for_instance(Solution(annealer.current_tours(broken_too=True), 0)).tours
        return driven[0].route(self.instance) if driven and driven[0].stops == tour.stops else None


def complete_route(instance: Instance, route: Route, load: LoadMode = "real-time") -> Route | None:
    return RouteCompleter(instance, load).complete(route)
