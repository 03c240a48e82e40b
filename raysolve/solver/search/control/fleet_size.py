"""Rounds that settle the number of routes, which single removals and insertions hardly ever change."""

from collections.abc import Iterator, Sequence

from raysolve.model.solution import Tour
from raysolve.solver.search.bounds import fewest_routes
from raysolve.solver.search.control.rounds import Ledger, Round
from raysolve.solver.search.params import CoolingParams
from raysolve.solver.search.state.state import NOW

_TRIES = 3  # rounds without one route, before another is dropped instead
_ANY_ROUTE = 5.0  # noise that all but hides which is the smallest
_NEARLY = 0.05  # share of the routes' time by which they are late; twice that of their load may not fit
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
        yield Round(hot, cooling.trial_cold, ledger.spent, ledger.spent + share)
        if every_vehicle_costs(ledger):
            yield from _persist(ledger, cooling, plan.tours, hot, share)
        if not ledger.walk_serves_as_many or (plan := annealer.best()).cost > before.cost + loss:
            break
        misses = 0 if plan.beats(before) else misses + 1
    annealer.cap_routes(None)


def every_vehicle_costs(ledger: Ledger) -> bool:
    return bool(ledger.problem.rates["fixed"].min() > 0)


def _persist(
    ledger: Ledger, cooling: CoolingParams, tours: Sequence[Tour], hot: float, share: float
) -> Iterator[Round]:
    """A vehicle is at stake: go on while the walk nearly fits, now and then without another route."""
    tries = 1
    while (
        not ledger.walk_serves_as_many and _nearly_fits(ledger) and ledger.spent + share < cooling.persistence
    ):
        if tries % _TRIES == 0:
            ledger.begin(_without_smallest(ledger, tours, 1, _ANY_ROUTE))
        yield Round(hot, cooling.trial_cold, ledger.spent, ledger.spent + share)
        tries += 1


def _nearly_fits(ledger: Ledger) -> bool:
    routes = ledger.annealer.state.routes
    routes = routes[routes["size"] > 0]
    return bool(
        routes["late"].sum() <= _NEARLY * routes["span"].sum()
        and routes["overload"].sum() <= 2 * _NEARLY * routes["load"].sum()
    )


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
