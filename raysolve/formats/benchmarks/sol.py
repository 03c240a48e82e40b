"""VRPLIB solution files: ``Route #1: 5 3 7`` and ``Cost 827.3``."""

import re
from decimal import Decimal

from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.formats.io.problems import Problems
from raysolve.formats.saved_plan import SavedPlan
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route

_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\b\s*:?\s*(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"[0-9]{1,30}(\.[0-9]{0,30})?([eE][-+]?[0-9]{1,2})?")


def only_vehicle(instance: Instance) -> str:
    """The type of a route that names none."""
    if len(instance.fleet) > 1:
        raise InputError("names no vehicle, and the fleet has several types")
    return instance.fleet[0].name


def parse_sol(text: str, instance: Instance) -> SavedPlan:
    """The plan in a ``.sol`` file, whose numbers count the instance's customers from 1."""
    routes, cost, problems = [], None, Problems()
    vehicle = only_vehicle(instance)
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        with problems.at(f"line {number}"):
            if match := _ROUTE.fullmatch(line):
                routes.append(Route(vehicle, [_customer(word, instance) for word in match[1].split()]))
            elif match := _COST.fullmatch(line):
                if not _FIGURE.fullmatch(match[1]):
                    raise InputError(f"the cost must be a number, not {match[1]!r:.60}")
                cost = Decimal(match[1])
            elif re.match(r"route\b", line, re.IGNORECASE):
                raise InputError("a route must read like 'Route #1: 5 3 7'")
    problems.finish()
    plan = Plan([route for route in routes if route.customers])
    if cost is not None:
        return SavedPlan(plan, float(cost), rounding=0.500001 * 10.0 ** int(cost.as_tuple().exponent))
    if not routes:
        raise InputError("is not a plan: it is neither JSON nor lines such as 'Route #1: 5 3 7'")
    return SavedPlan(plan)


def _customer(word: str, instance: Instance) -> str:
    if not re.fullmatch("[0-9]{1,9}", word):
        raise InputError(f"a customer must be a whole number, not {word!r:.60}")
    if not 1 <= int(word) <= len(instance.customers):
        raise InputError(f"there is no customer {word}: they count from 1 to {len(instance.customers)}")
    return instance.customers[int(word) - 1].id


def cost_text(cost: float) -> str:
    """A benchmark's cost as the literature gives it: 784, 827.3 or 555.43. Small costs keep six digits."""
    return f"{cost:.6g}" if cost < 100 else f"{cost:.2f}".rstrip("0").rstrip(".")


def write_sol(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Save a benchmark's plan as a standard ``.sol`` file."""
    numbers = {customer.id: str(number) for number, customer in enumerate(instance.customers, 1)}
    lines = [
        f"Route #{number}: {' '.join(numbers[name] for name in route.customers)}\n"
        for number, route in enumerate(evaluation.routes, 1)
    ]
    write_atomically(path, "".join(lines) + f"Cost {cost_text(evaluation.energy_kwh)}\n")
