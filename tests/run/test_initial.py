from dataclasses import replace

from raysolve import Plan, Route, Visit
from raysolve.evaluation.evaluate import Evaluator
from raysolve.solver.run.initial import without_stale_parts
from tests.replanning.test_replan import DAY, with_order


def cleaned(*routes, instance=DAY):
    plan = without_stale_parts(Evaluator(instance), Plan(routes))
    return dict(zip(plan.numbers, plan.routes, strict=True))


def test_unknown_places_and_breaks_and_repeated_customers_are_dropped():
    a, b, gone = (Visit("customer", name) for name in ("A", "B", "gone"))
    visits = [a, gone, Visit("charge", "closed", 5), Visit("break", break_index=0), a, b]
    assert cleaned(Route.through("van", visits), Route("van", ["B"])) == {1: Route("van", ["A", "B"], 480)}


def test_the_longest_routes_keep_the_vehicles_and_their_numbers():
    routes = Route("sold", [*"ABCDE"]), Route("van", ["A"]), Route("van", [*"BC"]), Route("van", [*"DE"])
    assert list(cleaned(*routes)) == [3, 4]


def test_a_departure_moves_into_the_vehicles_hours_and_after_a_release():
    instance = replace(with_order("D", release="10:00"), latest_start="09:00")
    routes = cleaned(Route("van", ["A"], "11:00"), Route("van", ["D"], "08:30"), instance=instance)
    assert [route.depart_min for route in routes.values()] == [540, 600]
