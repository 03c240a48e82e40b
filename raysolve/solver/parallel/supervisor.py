"""Start a run's actors, and replace those that die or hang. This runs in the driver's process."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import raysolve
from raysolve.model.errors import InputError
from raysolve.solver.parallel.pool_actor import PoolActor
from raysolve.solver.parallel.search_actor import Identity, SearchActor

_FAILED_STARTS = 3  # after this many failures in a row for each worker, no more actors are started


class PendingCalls:
    """Remote calls under way, each with what to do when it returns or fails."""

    def __init__(self, ray: Any) -> None:
        self.ray = ray
        self._pending: dict[Any, tuple[Callable[[Any], None], Callable[[Exception], None]]] = {}

    def add(self, call: Any, returned: Callable[[Any], None], failed: Callable[[Exception], None]) -> None:
        self._pending[call] = returned, failed

    def wait(self, seconds: float) -> None:
        """Run the callback of every call that has ended. If none has, wait up to this long for one."""
        if not (calls := list(self._pending)):
            time.sleep(seconds)
        elif self.ray.wait(calls, timeout=seconds)[0]:
            for call in self.ray.wait(calls, num_returns=len(calls), timeout=0)[0]:
                returned, failed = self._pending.pop(call)
                try:
                    value = self.ray.get(call)
                except self.ray.exceptions.RayError as error:
                    failed(error)
                else:
                    returned(value)


@dataclass(eq=False)
class WorkerHandle:
    """One search actor. ``node`` is None until it is ready, and ``job`` is None while it is idle."""

    actor: Any
    node: str | None = None
    job: int | None = None
    gone: bool = False


class Supervisor:
    """Keeps one pool actor and ``size`` search actors alive. The same actors serve every job of a run.

    An actor for which there is no free CPU stays pending, where an autoscaler sees it, and joins when it can.
    """

    def __init__(self, ray: Any, calls: PendingCalls, workers: int) -> None:
        self.ray, self.calls, self.size = ray, calls, workers
        self.workers: list[WorkerHandle] = []
        self.pool: Any = None
        self.pool_is_ready = False
        self._failed_starts = 0

    def start(self) -> None:
        self.replace_pool()
        for _ in range(self.size):
            self._start_worker()

    @property
    def ready(self) -> list[WorkerHandle]:
        return [worker for worker in self.workers if worker.node]

    @property
    def idle(self) -> list[WorkerHandle]:
        return [worker for worker in self.ready if worker.job is None]

    def replace(self, worker: WorkerHandle) -> None:
        if not worker.gone:
            worker.gone = True
            self.workers.remove(worker)
            self._kill(worker.actor)
            if self._failed_starts < _FAILED_STARTS * self.size:
                self._start_worker()

    def replace_pool(self) -> None:
        """Start a new pool actor on the driver's node, since losing that node ends the run anyway.

        The affinity is hard, because Ray ignores a soft one for an actor that reserves nothing.
        """
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        self._kill(self.pool)
        here = NodeAffinitySchedulingStrategy(self.ray.get_runtime_context().get_node_id(), soft=False)
        self.pool = pool = self.ray.remote(num_cpus=0, scheduling_strategy=here)(PoolActor).remote()
        self.pool_is_ready = False

        def ready(_: object) -> None:
            self.pool_is_ready = self.pool_is_ready or pool is self.pool

        self.calls.add(pool.ready.remote(), ready, ready)  # if it failed, the next call will show that

    def kill_all(self) -> None:
        for actor in (self.pool, *(worker.actor for worker in self.workers)):
            self._kill(actor)

    def _start_worker(self) -> None:
        # The three threads are for the search, a heartbeat and a request to stop.
        options = {"num_cpus": 1, "max_concurrency": 3, "scheduling_strategy": "SPREAD"}
        worker = WorkerHandle(self.ray.remote(**options)(SearchActor).remote())
        self.workers.append(worker)

        def ready(identity: Identity) -> None:
            if identity.version != raysolve.__version__:
                raise InputError(
                    f"a node has raysolve {identity.version}, and this machine {raysolve.__version__}"
                )
            worker.node, self._failed_starts = identity.node, 0

        def failed(error: Exception) -> None:
            self._failed_starts += 1
            self.replace(worker)
            if not self.workers:
                advice = "every node needs raysolve installed; `raysolve submit` ships it"
                raise InputError(f"no worker could start on the cluster ({last_line(error)}): {advice}")

        self.calls.add(worker.actor.ready.remote(), ready, failed)

    def _kill(self, actor: Any) -> None:
        if actor is not None:
            with suppress(self.ray.exceptions.RayError):
                self.ray.kill(actor)


def last_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[-1][:200]
