"""Compile the solver before the tests that use it, so that no time bound or time-out counts compiling."""

import sys
from dataclasses import replace
from functools import cache

from numba.core.dispatcher import Dispatcher

from raysolve import Charger, Plan, Route, Visit, check, generate, solve
from raysolve.compile.cache import cache_root
from raysolve.locking import locked


@cache
def compile_solver():
    """Compile or load the physics, the search and the exact solver. Returns the entry points that it missed.

    Under pytest-xdist one process compiles, while the other waits for the lock and then loads the result.
    Child processes and Ray's workers find the kernels in the same cache.
    """
    from raysolve.solver.exact.proof import compile_kernels

    day = generate(1, vehicle="van")
    day = replace(day, chargers=[Charger("plug", lat=day.depot.lat, lon=day.depot.lon, kw=50)])
    visits = [Visit("customer", day.customers[0].id), Visit("charge", "plug", kwh=0.1)]
    with locked(cache_root()):
        solve(day, iterations=1, workers=1)
        check(day, Plan([Route.through("van", visits)]))
        compile_kernels()
    return [name for name, entry in _entry_points() if not entry.signatures]


def _entry_points():
    """The compiled functions that Python calls. They are the only ones with a cache of their own."""
    for module_name, module in list(sys.modules.items()):
        if module_name.startswith(("raysolve.physics.", "raysolve.solver.")):
            for name, value in vars(module).items():
                if isinstance(value, Dispatcher) and value.stats.cache_path:
                    yield f"{module_name}.{name}", value
