"""The library's entry point."""
import time
from raysolve.energy.evaluate import Evaluator
from raysolve.model.result import Result, RunInfo, Improvement
from raysolve.search.budget import Budget
from raysolve.search.engine import Search
from raysolve.search.params import SearchParams
from raysolve.search.problem import build_problem


def solve(instance, *, time_limit=None, iterations=None, seed=0, workers=None, load="real-time", initial=None):
    evaluator = Evaluator(instance, load)
    budget = Budget(time_limit, iterations).for_size(len(instance.customers))
    search = Search(build_problem(instance, load), SearchParams(), seed, 0, initial and evaluator.solution(initial))
    began, curve = time.monotonic(), []
    while (spent := budget.spent(time.monotonic() - began, search.iterations)) < 1:
        search.step(spent, min((budget.iterations or 10**12) - search.iterations, (budget.iterations or 10**12) // 100 + 1))
        unserved, joules = search.walker.best_key
        if not curve or curve[-1].energy_kwh != joules / 3.6e6:
            curve.append(Improvement(time.monotonic() - began, joules / 3.6e6, unserved))
    e = evaluator.evaluate(search.finish().plan(instance))
    run = RunInfo(seed=seed, seconds=time.monotonic() - began, iterations=search.iterations, convergence=tuple(curve), operators=search.operator_uses())
    return Result(e.load, e.routes, e.violations, e.unserved, instance, run)
