"""Turn the search's exact charges into ones that make sense to a driver.

The search charges the least that gets a vehicle through, however small that is, and arrives with nothing to
spare. Here a charge that is not worth plugging in for is dropped or raised, and a little is added where that
costs next to nothing. Every change is driven by the evaluator, and kept only if the route breaks no rule.
"""

from collections.abc import Iterator
from dataclasses import replace

from raysolve.evaluation.charge_amounts import Charge, charges, drive_with_fitted_charges, with_amounts
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.evaluation import DrivenRoute, Evaluation
from raysolve.model.plan import Plan, Route, Visit
from raysolve.physics.network import SLACK
from raysolve.solver.run.ranking import Merit

_WORTHWHILE_KWH = 1.0  # a charge is worth plugging in for from this amount
_WORTHWHILE_SHARE = 0.05  # or from this share of the battery, if that is less
_SPARE_SHARES = (0.05, 0.025, 0.01)  # of the battery, to have above the reserve; the most that is cheap
_NO_SPARE_SHARE = 0.005  # of the battery: a charge that leaves less than this gets some added
_NEGLIGIBLE = 0.001  # of a route's objective: the most that all its spare charge may cost


def with_practical_charges(evaluator: Evaluator, plan: Plan, initial: Plan | None = None) -> Evaluation:
    """The plan as driven with practical charges. Applied to its own result, it changes nothing.

    Practical charges can cost a little. ``initial`` is the plan that the search started from, whose routes
    break no rule: if that is now the better of the two, it is returned as it is.
    """
    found = evaluator.evaluate(plan)
    if not any(stop.charger for route in found.routes for stop in route.visits):
        return found
    practical = evaluator.evaluate(Plan([_practical(evaluator, route).route for route in found.routes]))
    if initial is None or evaluator.instance.is_benchmark:
        return practical
    instance, start = evaluator.instance, evaluator.evaluate(initial)
    return start if Merit.of(instance, start).beats(Merit.of(instance, practical)) else practical


def _practical(evaluator: Evaluator, driven: DrivenRoute) -> DrivenRoute:
    """Make one change at a time, until none is left to make."""
    editor = _ChargeEditor(evaluator, driven.vehicle)
    if evaluator.instance.is_benchmark:  # its published scores count every joule and second
        while changed := editor.without_an_empty_charge(driven):
            driven = changed
    else:
        while changed := editor.without_a_small_charge(driven) or editor.with_more_spare(driven):
            driven = changed
    return driven


class _ChargeEditor:
    """Changes to the charges of one vehicle's route. Each returns None if it finds nothing to do."""

    def __init__(self, evaluator: Evaluator, vehicle: str) -> None:
        self.evaluator = evaluator
        self.battery_kwh = evaluator.instance.fleet[evaluator.kind_of[vehicle]].battery_kwh or 0.0
        self.worthwhile_kwh = min(_WORTHWHILE_KWH, _WORTHWHILE_SHARE * self.battery_kwh)

    def without_an_empty_charge(self, driven: DrivenRoute) -> DrivenRoute | None:
        for charge in charges(self.evaluator, driven):
            if charge.kwh <= SLACK:
                after, faults = self.evaluator.drive(_dropped(driven.route, charge))
                if after and not faults and after.objective <= driven.objective + SLACK:
                    return after
        return None

    def without_a_small_charge(self, driven: DrivenRoute) -> DrivenRoute | None:
        """Drop it, with other charges making up for it. Raise it if dropping fails or is clearly dearer."""
        small = self._small(driven)
        for charge in small:
            options = []
            for route, still_plugs_in in self._drop_or_raise(driven, charge):
                after, faults = drive_with_fitted_charges(self.evaluator, route)
                if not faults and len(self._small(after)) < len(small):
                    handicap = _NEGLIGIBLE * abs(after.objective) + SLACK if still_plugs_in else 0.0
                    options.append((after.objective + handicap, after))
            if options:
                return min(options, key=lambda option: option[0])[1]
        return None

    def _drop_or_raise(self, driven: DrivenRoute, small: Charge) -> Iterator[tuple[Route, bool]]:
        """Routes without this small charge, each with whether the vehicle still plugs in there."""
        route, raised = driven.route, {small.position: self.worthwhile_kwh}
        yield _dropped(route, small), False
        yield with_amounts(route, raised), True
        for other in charges(self.evaluator, driven):  # taking less elsewhere frees time, or room
            if (less := other.kwh - (self.worthwhile_kwh - small.kwh)) >= self.worthwhile_kwh:
                yield with_amounts(route, raised | {other.position: less}), True

    def with_more_spare(self, driven: DrivenRoute) -> DrivenRoute | None:
        """Add to a charge after which the battery comes down to its reserve.

        What is added stays in the battery past later charges, so it may give those their spare too. Each
        charge that gets its spare brings an equal part of the route's allowance, and gets it only once.
        """
        allowance = _NEGLIGIBLE * abs(driven.objective)
        tight, count = self._without_spare(driven), len(charges(self.evaluator, driven))
        for charge in tight:
            extras = (min(share * self.battery_kwh - charge.spare, charge.room) for share in _SPARE_SHARES)
            for extra in dict.fromkeys(extras):
                if charge.spare + extra < _NO_SPARE_SHARE * self.battery_kwh:
                    break
                route = with_amounts(driven.route, {charge.position: charge.kwh + extra})
                after, faults = drive_with_fitted_charges(self.evaluator, route)
                relieved = len(tight) - len(self._without_spare(after))
                cheap = after.objective - driven.objective <= allowance * relieved / count
                no_smaller = len(self._small(after)) <= len(self._small(driven))
                if not faults and relieved > 0 and cheap and no_smaller:
                    return after
        return None

    def _small(self, driven: DrivenRoute) -> list[Charge]:
        return [each for each in charges(self.evaluator, driven) if each.kwh < self.worthwhile_kwh - SLACK]

    def _without_spare(self, driven: DrivenRoute) -> list[Charge]:
        least = _NO_SPARE_SHARE * self.battery_kwh
        return [each for each in charges(self.evaluator, driven) if each.spare < least]


def _dropped(route: Route, charge: Charge) -> Route:
    """The route without this charge. A reload or a break that went with it stays."""
    visits = list(route.visits)
    visit, kept = visits[charge.position], []
    if visit.kind == "reload":
        kept.append(Visit("reload", visit.id))
    if visit.break_index is not None:
        kept.append(Visit("break", break_index=visit.break_index))
    visits[charge.position : charge.position + 1] = kept
    return replace(route, visits=visits)
