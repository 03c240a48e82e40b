"""Run Bonmin and the exact solver as Ray tasks. The studies run their searches as tasks too."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, Self, TypeVar

from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.model.result import Result
from raysolve.solver.exact import minlp_layout, proof
from raysolve.solver.exact.bonmin import run_bonmin
from raysolve.solver.exact.outcome import MethodResult, Status
from raysolve.solver.exact.verdict import Verdict, judge

_T = TypeVar("_T")
_METHODS = ((run_bonmin, minlp_layout.refusals), (proof.prove, proof.refusals))


class Checks:
    """Starts both methods on one instance. Leaving its ``with`` block ends whatever still runs.

    By default the tasks reserve no CPU, so they start even when search actors hold all of them. With
    ``cpus=1`` they queue for a free one. Either way each keeps to ``time_limit`` from when it starts.
    """

    def __init__(
        self, ray: Any, instance: Instance, *, time_limit: float, load: LoadMode = "real-time", cpus: int = 0
    ) -> None:
        self.ray, self.cpus = ray, cpus
        task = ray.remote(num_cpus=cpus, max_retries=0)(_run_method)
        self.tasks = [
            MethodResult(Status.SKIPPED, reason="; ".join(reasons))
            if (reasons := refusals(instance))
            else task.remote(method, instance, time_limit, load)
            for method, refusals in _METHODS
        ]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()

    def collect(self, search: Result, name: str | None = None) -> Verdict:
        """Wait for both methods and set them against the search. A lost task is a status, not an error."""
        self.tasks = [self._outcome(task) for task in self.tasks]
        return judge(name or search.instance.name, search, *self.tasks)

    @property
    def is_over(self) -> bool:
        calls = self._calls()
        return not (calls and self.ray.wait(calls, num_returns=len(calls), timeout=0)[1])

    def cancel(self) -> None:
        _cancel(self.ray, self._calls())

    def _calls(self) -> list[Any]:
        return [task for task in self.tasks if not isinstance(task, MethodResult)]

    def _outcome(self, task: Any) -> MethodResult:
        try:
            return task if isinstance(task, MethodResult) else self.ray.get(task)
        except self.ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None) or error
            reason = f"{type(cause).__name__}: {cause}".splitlines()[0]
            return MethodResult(Status.CRASHED, reason=reason[:300])


def map_on_ray(ray: Any, function: Callable[[Any], _T], items: Iterable[Any]) -> Iterator[_T]:
    """``map`` with a task per item, each on a CPU of its own. Closing the iterator ends the rest."""
    task = ray.remote(num_cpus=1)(_call)
    waiting = [task.remote(function, item) for item in items]
    try:
        while waiting:
            yield ray.get(waiting[0])
            del waiting[0]
    finally:
        _cancel(ray, waiting)


def _cancel(ray: Any, tasks: list[Any]) -> None:
    """Kills each task's worker, and with it any Bonmin process."""
    for task in reversed(tasks) if ray.is_initialized() else ():
        with suppress(ray.exceptions.RayError):
            ray.cancel(task, force=True)


def _run_method(
    method: Callable[..., MethodResult], instance: Instance, seconds: float, load: LoadMode
) -> MethodResult:
    proof.compile_kernels()
    return method(instance, time_limit=seconds, load=load)


def _call(function: Callable[[Any], _T], item: Any) -> _T:
    return function(item)
