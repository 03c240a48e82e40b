"""Search an instance that stands in for the user's own.

``--least-change`` makes one in which stops are tied to their routes, and replanning one of the rest of a day.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan
from raysolve.model.result import Result, RunInfo
from raysolve.solver.reasons import unserved_reasons
from raysolve.solver.run.job import Job, Settings, Unwatched
from raysolve.solver.run.serial import run_in_process
from raysolve.solver.search.budget import Budget

_SHORT_SEARCH_ITERATIONS = 600


class StandInJob(Job):
    """A job on a stand-in instance.

    ``restore`` turns its result into one for the user's instance. It is also told whether the search settled.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        initial: Sequence[Plan],
        restore: Callable[[Result, bool], Result],
        earlier: RunInfo | None = None,
    ) -> None:
        super().__init__(instance, settings, initial, earlier)
        self._restore = restore

    def result(self) -> Result:
        return self._restore(super().result(), self.is_settled)


def short_search(instance: Instance, settings: Settings, initial: Plan) -> Result:
    """A short, repeatable search in this process, to learn what fits."""
    job = Job(instance, replace(settings, budget=Budget(iterations=_SHORT_SEARCH_ITERATIONS)), [initial])
    run_in_process(job, Unwatched())
    return job.result()


def result_of(instance: Instance, plan: Plan, load: LoadMode, run: RunInfo, *, settled: bool) -> Result:
    """The plan as driven, with a reason for each customer that it leaves out."""
    evaluator = Evaluator(instance, load)
    driven = evaluator.evaluate(plan)
    reasons = unserved_reasons(evaluator, driven.unserved, driven, settled=settled)
    return Result(**vars(replace(driven, unserved=reasons)), instance=instance, run=run)
