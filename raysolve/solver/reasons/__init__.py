"""Why a customer is left out of a plan: the rule, the cause and the way out.

``unservable`` asks whether any vehicle could serve the customer on a route of its own. If one could,
``fleet_shortage`` asks what keeps the customer off the plan's routes.
"""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.evaluation import Evaluation
from raysolve.solver.reasons.fleet_shortage import FleetShortage
from raysolve.solver.reasons.solo_route import SoloRoutes
from raysolve.solver.reasons.unservable import Unservable

# A run asks again for each plan that it saves. Whether a customer is unservable does not depend on the plan.
_UNSERVABLE: WeakKeyDictionary[Evaluator, dict[str, str | None]] = WeakKeyDictionary()


def unserved_reasons(
    evaluator: Evaluator, names: Iterable[str], evaluation: Evaluation | None = None, *, settled: bool = True
) -> dict[str, str]:
    """A sentence for each of these customers. The two stops of a shipment are one order, and share theirs.

    With the plan's ``evaluation``, a reason can also say what keeps the customer off its routes.
    ``settled`` is False if the search was still finding better plans when it ended. Its routes then say
    nothing about the fleet, so the reason asks for more time, unless the fleet is provably too small.
    """
    if not (names := list(names)):
        return {}
    known, customers = _UNSERVABLE.setdefault(evaluator, {}), evaluator.index.customers
    solo = SoloRoutes(evaluator, names)
    unservable, shortage = Unservable(solo), FleetShortage(solo, evaluation, settled=settled)
    order_of = {name: evaluator.instance.order_of(customers[name]).id for name in names}
    reasons = {}
    for order in dict.fromkeys(order_of.values()):
        if order not in known:
            known[order] = unservable.reason(customers[order])
        reasons[order] = known[order] or shortage.reason(customers[order])
    return {name: reasons[order] for name, order in order_of.items()}
