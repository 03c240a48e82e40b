"""Rounds that settle the number of routes, which single removals and insertions hardly ever change."""

from collections.abc import Iterator, Sequence

from raysolve.model.solution import Tour
from raysolve.search.bounds import fewest_routes
from raysolve.search.control.rounds import Ledger, Round
from raysolve.search.params import CoolingParams
from raysolve.search.state.state import NOW

_TRIES_FOR_A_VEHICLE = 3  # rounds to find any sound plan without one that has a fixed cost
_MISSES = 2  # trials in a row without a gain


def _fewest(ledger: Ledger) -> int:
    problem = ledger.problem
    return fewest_routes(problem.rules, problem.stakes, problem.servable)


def _without_smallest(ledger: Ledger, tours: Sequence[Tour], count: int, noise: float) -> list[Tour]:
    return sorted(tours, key=lambda tour: len(tour.stops) * (1 + noise * ledger.rng.random()))[count:]


def begin_with_fewer(ledger: Ledger, tours: Sequence[Tour]) -> bool:
    """Walk on from these routes without the smallest, and open none. False if the payload calls for all."""
    spare = len(tours) - _fewest(ledger)
    if spare > 0:
        kept = _without_smallest(ledger, tours, 1 + spare // 8, 0.0)
        ledger.annealer.cap_routes(len(kept))
        ledger.begin(kept)
    return spare > 0


def try_fewer_routes(ledger: Ledger, cooling: CoolingParams, hot: float, share: float) -> Iterator[Round]:
    """Short rounds, each this share of the budget and on fewer routes than the last, while that pays."""
    annealer, plan, misses = ledger.annealer, ledger.best(), 0
    loss = cooling.trial_loss * annealer.tally["unit"] * ledger.problem.customers
    while ledger.spent + share < cooling.trials_until and misses < _MISSES:
        before = ledger.best()
        if not begin_with_fewer(ledger, plan.tours):
            break
        for _ in range(_TRIES_FOR_A_VEHICLE if ledger.problem.rates["fixed"].min() > 0 else 1):
            yield Round(hot, cooling.trial_cold, ledger.spent, ledger.spent + share)
            if annealer.has_best and annealer.best_key[0] <= before.lost:
                break
        if (
            not annealer.has_best
            or (plan := annealer.best()).lost > before.lost
            or plan.cost > before.cost + loss
        ):
            break
        misses = 0 if plan.beats(before) else misses + 1
    annealer.cap_routes(None)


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
