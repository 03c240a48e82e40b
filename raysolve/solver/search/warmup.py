"""Compile the kernels, or load them from the cache, before any clock starts."""

from functools import cache

from raysolve.compile.cache import folder_of, is_cached
from raysolve.evaluation.evaluate import check
from raysolve.locking import locked
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.instance import Instance
from raysolve.solver.params import SearchParams
from raysolve.solver.search.control.iterate import perform
from raysolve.solver.search.control.search import Search
from raysolve.solver.search.problem import build_problem


def is_compiled() -> bool:
    """Whether this installation's search is in the cache, for this processor and this Python."""
    return is_cached(perform)


@cache
def warm_up() -> None:
    """Of the processes on a node, one compiles; the others wait for it and load the result."""
    instance = Instance.from_arrays(
        [0, 1], xy_km=[(0, 0), (1, 0)], fleet=[VEHICLES["van"]], profiles=[TRAFFIC["city"]]
    )
    if not is_compiled():
        with locked(folder_of(perform)):
            if not is_compiled():
                _exercise(instance)
    _exercise(instance)


def _exercise(instance: Instance) -> None:
    check(instance, Search(build_problem(instance), SearchParams(), 0).best().plan(instance))
