from dataclasses import replace

import pytest

from raysolve.solver.exact.bonmin_solve import available
from raysolve.solver.exact.outcome import Status
from raysolve.solver.exact.proof import prove
from raysolve.solver.parallel.verification import Checks
from tests.exact.cases import as_result, bonmin_process, town, wait_until_gone
from tests.processes import until

needs_bonmin = pytest.mark.skipif(not available(), reason="this build of CasADi has no Bonmin")


def optimal(instance):
    return as_result(instance, prove(instance).plan)


def test_checks_run_while_an_actor_holds_every_cpu(local_ray):
    @local_ray.remote(num_cpus=local_ray.cluster_resources()["CPU"])
    class Searcher:
        def ready(self):
            return True

    instance = town(4)
    instance = replace(
        instance, fleet=[*instance.fleet, replace(instance.fleet[0], name="light", mass_kg=900)]
    )
    searcher = Searcher.remote()
    try:
        local_ray.get(searcher.ready.remote())
        checks = Checks(local_ray, instance, time_limit=30)
        until(lambda: checks.is_over)
        verdict = checks.collect(optimal(instance))
    finally:
        local_ray.kill(searcher)
    assert verdict.summary == "proven" and "mixed fleet" in verdict.notes[0]


@needs_bonmin
def test_a_lost_worker_is_a_status_and_takes_only_its_bonmin_down(local_ray):
    search = optimal(town(12))
    checks = Checks(local_ray, search.instance, time_limit=60)
    local_ray.get(checks.tasks[1])
    child = bonmin_process()
    child.parent().kill()
    verdict = checks.collect(search)
    assert (verdict.bonmin.outcome.status, verdict.summary) == (Status.CRASHED, "proven")
    assert wait_until_gone(child)


@needs_bonmin
def test_leaving_the_block_ends_bonmin(local_ray):
    with Checks(local_ray, town(15), time_limit=60) as checks:
        child = bonmin_process()
        assert not checks.is_over
    assert wait_until_gone(child)
