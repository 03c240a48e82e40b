"""Why a customer is left out of a plan: the rule, the true cause and the way out.

First comes what rules the customer out even on a route of its own, then what the fleet lacks.
"""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from raysolve.evaluation.evaluate import Evaluator
from raysolve.evaluation.reasons.obstacles import Obstacles
from raysolve.evaluation.reasons.shortage import Shortage
from raysolve.model.evaluation import Evaluation

# A run asks again for each plan that it saves, and these answers do not depend on the plan.
_KNOWN: WeakKeyDictionary[Evaluator, dict[str, str | None]] = WeakKeyDictionary()


def unserved_reasons(
    evaluator: Evaluator, names: Iterable[str], evaluation: Evaluation | None = None
) -> dict[str, str]:
    """With the plan's ``evaluation``, a reason can also say what keeps the customer off its routes."""
    if not (names := list(names)):
        return {}
    known, customers = _KNOWN.setdefault(evaluator, {}), evaluator.directory.customers
    obstacles, shortage = Obstacles(evaluator), Shortage(evaluator, evaluation)
    for name in names:
        if name not in known:
            known[name] = obstacles.reason(customers[name])
    return {name: known[name] or shortage.reason(customers[name]) for name in names}
