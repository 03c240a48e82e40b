"""Four workers on a real Ray share the search of one large instance."""

import json

from raysolve import check, generate, read_plan, write_instance
from tests.processes import faults, saved_plan

CUSTOMERS, WORKERS, ITERATIONS = 1000, 4, 20_000
# The real pool actor, which also writes down each region that it leases and whether one came back with it.
RECORD_LEASES = """
import json
from raysolve.solver.parallel import driver, supervisor

class RecordingPool(supervisor.PoolActor):
    def exchange(self, job, report):
        reply = super().exchange(job, report)
        if reply and reply.lease:
            lease = [report.worker, len(reply.lease.customers), bool(report.request.tours)]
            with open({path!r}, "a") as file:
                print(json.dumps(lease), file=file)
        return reply

supervisor.PoolActor = RecordingPool
driver._STRAGGLERS_S = 60  # the search waits for all the workers, however busy the machine is
"""


def test_four_workers_improve_regions_of_one_plan_and_the_result_is_feasible(launch, tmp_path):
    write_instance(instance := generate(CUSTOMERS, seed=1), tmp_path / "day.json")
    options = f"--workers={WORKERS}", "--oversubscribe", f"--iterations={ITERATIONS}", f"--out={tmp_path}"
    prelude = RECORD_LEASES.format(path=str(tmp_path / "leases"))
    command = launch("run", tmp_path / "day.json", *options, prelude=prelude)
    assert command.status() == 0, command.output

    leases = [json.loads(line) for line in (tmp_path / "leases").read_text().splitlines()]
    assert all(0 < customers < CUSTOMERS / 2 for _, customers, _ in leases)
    assert len({worker for worker, _, returned_routes in leases if returned_routes}) > 1

    run = saved_plan(tmp_path / "day.solution.json")["run"]
    assert (run["workers"], run["iterations"], faults(run["events"])) == (WORKERS, WORKERS * ITERATIONS, [])
    assert run["adopted"] > 0  # workers took up plans that others had found
    assert check(instance, read_plan(tmp_path / "day.solution.json", instance)).feasible
