"""The library's entry point."""

import logging

from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import to_whole
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.result import Result
from raysolve.solver.parallel.allocation import allocate
from raysolve.solver.run.job import Job, Settings, Unwatched
from raysolve.solver.search.budget import Budget
from raysolve.solver.search.warmup import is_compiled, warm_up

COMPILING = "Compiling the search. This happens once, takes under a minute and is cached."


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    load: LoadMode = "real-time",
    initial: Plan | Result | None = None,
    balance: float | None = None,
) -> Result:
    """Search for the plan that serves most customers and, among those, uses least energy.

    ``time_limit`` is wall-clock seconds, start-up excluded; ``iterations`` is per worker. With neither, the
    time grows with the instance. One worker with a seed and only ``iterations`` repeats exactly.

    A Ray that the caller has started is used, and left running. Otherwise one is started for this call if
    ``workers`` is above 1, or is None and the budget is worth it; workers are then capped at the cores.
    The result is never worse than a feasible ``initial``, except by ``balance``: the percentage of the
    objective that may be spent on evening out the routes' durations.
    """
    require_kind("instance", instance, Instance)
    if initial is not None:
        require_kind("initial", initial, Plan, Result)
    settings = Settings(Budget(time_limit, iterations), seed, load, balance=balance)
    return solve_with(instance, settings, workers, initial.plan if isinstance(initial, Result) else initial)


def solve_with(
    instance: Instance, settings: Settings, workers: int | None, initial: Plan | None = None
) -> Result:
    """As ``solve``, with the search's and the pool's own parameters open."""
    allocation = allocate(checked_workers(workers), settings.budget.expected_seconds(len(instance.customers)))
    ensure_compiled()
    job = Job(instance, settings, [] if initial is None else [initial])
    allocation.run([job], Unwatched())
    return job.result()


def ensure_compiled() -> None:
    """Load the search from the cache, or else compile it and tell the user."""
    if not is_compiled():
        logging.getLogger("raysolve").warning(COMPILING)
    warm_up()


def checked_workers(workers: int | None) -> int | None:
    try:
        return None if workers is None else to_whole(workers, 1)
    except InputError as error:
        raise error.within("workers") from None
