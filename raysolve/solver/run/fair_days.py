"""Choose among the plans with even working hours that workers have found, and say what that bought."""

from collections.abc import Sequence

from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.solution import Solution
from raysolve.solver.search.control.balance import FairPlan


def fairest(found: Sequence[FairPlan], best: Solution, percent: float) -> list[Solution]:
    """The plan with the least spread that costs at most so much more than the best, if there is one."""
    ceiling = best.cost + abs(best.cost) * percent / 100
    within = [fair for fair in found if fair.plan.lost <= best.lost and fair.plan.cost <= ceiling]
    return [min(within, key=lambda fair: fair.spread).plan] if within else []


def spread_min(plan: Evaluation) -> float:
    """Between the longest route and the shortest."""
    shortest, longest = _days(plan)
    return longest - shortest


def balance_note(instance: Instance, cheapest: Evaluation, chosen: Evaluation, percent: float) -> str:
    objective = "cost" if instance.objective == "cost" else "energy"
    if len(cheapest.routes) < 2:
        return "Balance: there are no two routes to even out."
    if chosen is cheapest:
        return f"Balance: routes take {_span(chosen)}, and {percent:g}% more {objective} bought nothing."
    more = 100 * (chosen.objective - cheapest.objective) / (abs(cheapest.objective) or 1.0)
    price = f"for {more:.1f}% more {objective}" if more > 0 else f"for no more {objective}"
    return f"Balance: routes take {_span(chosen)} in place of {_span(cheapest)}, {price}."


def _days(plan: Evaluation) -> tuple[float, float]:
    minutes = [route.return_min - route.depart_min for route in plan.routes]
    return min(minutes, default=0.0), max(minutes, default=0.0)


def _span(plan: Evaluation) -> str:
    return " to ".join("{} h {:02}".format(*divmod(round(minutes), 60)) for minutes in _days(plan))
