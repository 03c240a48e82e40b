"""Rounds that settle the number of routes, which single removals and insertions hardly ever change."""

from collections.abc import Iterator, Sequence

from raysolve.model.solution import Tour
from raysolve.search.bounds import fewest_routes
from raysolve.search.control.rounds import Ledger, Round
from raysolve.search.params import CoolingParams
from raysolve.search.state.state import NOW

_MISSES = 2  # trials in a row without a gain


def _fewest(ledger: Ledger) -> int:
    problem = ledger.problem
    return fewest_routes(problem.rules, problem.stakes, problem.servable)


def _without_smallest(ledger: Ledger, tours: Sequence[Tour], count: int, noise: float) -> list[Tour]:
    return sorted(tours, key=lambda tour: len(tour.stops) * (1 + noise * ledger.rng.random()))[count:]


def try_fewer_routes(ledger: Ledger, cooling: CoolingParams, hot: float, share: float) -> Iterator[Round]:
    """Short rounds, each this share of the budget and on fewer routes than the last, while that pays."""
    annealer, fewest, plan, misses = ledger.annealer, _fewest(ledger), ledger.best(), 0
    while ledger.spent + share < cooling.trials_until and len(plan.tours) > fewest and misses < _MISSES:
        before = ledger.best()
        tours = _without_smallest(ledger, plan.tours, 1 + (len(plan.tours) - fewest) // 8, 0.0)
        annealer.cap_routes(len(tours))
        ledger.begin(tours)
        yield Round(hot, cooling.trial_cold, ledger.spent, ledger.spent + share)
        if not annealer.has_best or (plan := annealer.best()).lost > before.lost:
            break
        misses = 0 if plan.beats(before) else misses + 1
        if plan.cost > before.cost + cooling.trial_loss * annealer.tally["unit"] * ledger.problem.customers:
            break
    ledger.annealer.cap_routes(None)


def has_dear_vehicle(ledger: Ledger, cooling: CoolingParams) -> bool:
    """One that costs more than any detour, and that the payload does not call for."""
    problem = ledger.problem
    dear = problem.rates["fixed"] > cooling.dear_vehicle * ledger.annealer.tally["unit"] * problem.customers
    if not dear.any():
        return False
    tours = ledger.best().tours
    return len(tours) > _fewest(ledger) and all(dear[tour.vehicle] for tour in tours)


def pack(ledger: Ledger, cooling: CoolingParams) -> Iterator[Round]:
    """Keep every limit, and trade the customers who are hard to place for easier ones (as SISR does).

    First for those who are left out, and then for those of one dear vehicle after another.
    """
    annealer = ledger.annealer

    def everyone_fits() -> bool:
        return not annealer.state.absence[NOW]["unserved"]

    annealer.set_strict(True)
    while ledger.spent < cooling.patience:
        tours, fewer = ledger.best().tours, not ledger.someone_is_left_out
        if fewer and not has_dear_vehicle(ledger, cooling):
            break
        annealer.cap_routes(len(tours) - 1 if fewer else None)
        annealer.urge_absent(True)
        ledger.begin(_without_smallest(ledger, tours, int(fewer), 1.0))
        yield Round(cooling.packing, cooling.packing, ledger.spent, cooling.patience, until=everyone_fits)
    annealer.set_strict(False)
    annealer.cap_routes(None)
    annealer.urge_absent(False)
