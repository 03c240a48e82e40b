"""These run the real Bonmin."""

import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from raysolve import Plan, Profile, Route, builtin_traffic, check
from raysolve.solver.exact import bonmin
from raysolve.solver.exact.bonmin import run_bonmin
from raysolve.solver.exact.bonmin_solve import available
from raysolve.solver.exact.outcome import Status
from raysolve.solver.exact.proof import prove
from tests.exact.cases import awkward, bonmin_process, town, wait_until_gone

pytestmark = pytest.mark.skipif(not available(), reason="this build of CasADi has no Bonmin")


def two_vans():
    """Two profiles, and a battery too small for the one route that would otherwise be best."""
    instance = town(4, seed=3, vehicle="van", count=2)
    slow = Profile("slow", (10, 25, 50), (40, 20, 35), stops_per_km=2)
    arcs = [[(i + j) % 2 for j in range(5)] for i in range(5)]
    instance = replace(instance, profiles=[*instance.profiles, slow], arc_profile=arcs)
    free = prove(instance)
    assert len(free.plan.routes) == 1
    return replace(
        instance, fleet=[replace(instance.fleet[0], battery_kwh=free.energy_kwh * 0.95)]
    ), free.plan


@pytest.mark.parametrize("customers", [1, 4])
def test_bonmin_reaches_the_optimum_but_does_not_call_it_proof(customers, capfd):
    instance = town(customers)
    outcome, optimum = run_bonmin(instance), prove(instance).energy_kwh
    assert (outcome.status, outcome.bound_kwh) == (Status.CONVERGED, None)
    assert outcome.energy_kwh == pytest.approx(optimum, rel=1e-6)
    assert check(instance, outcome.plan).energy_kwh == pytest.approx(optimum, rel=1e-12)
    assert capfd.readouterr() == ("", "")


def test_with_two_vehicles_two_profiles_and_a_binding_battery_a_plan_costs_what_the_evaluator_says():
    instance, too_long = two_vans()
    plan = prove(instance).plan
    assert len(plan.routes) == 2
    assert run_bonmin(instance, fixed=plan).energy_kwh == pytest.approx(
        check(instance, plan).energy_kwh, rel=1e-6
    )
    assert run_bonmin(instance, fixed=too_long).status is Status.NO_PLAN


def test_a_plan_with_waiting_service_and_an_idle_vehicle_costs_what_the_evaluator_says():
    instance = town(3, vehicle="van", count=3)
    stops = [replace(stop, service_min=7, earliest=25 * k) for k, stop in enumerate(instance.customers)]
    instance, plan = (
        replace(instance, customers=stops),
        Plan([Route("van", ["c3", "c1"]), Route("van", ["c2"])]),
    )
    driven = check(instance, plan, load="initial")
    assert driven.routes[0].stops[1].wait_min > 0
    assert run_bonmin(instance, fixed=plan, load="initial").energy_kwh == pytest.approx(
        driven.energy_kwh, rel=1e-6
    )


def test_a_crash_is_a_status():
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_bonmin, town(10))
        bonmin_process().send_signal(signal.SIGSEGV)
    assert running.result().status is Status.CRASHED and "signal 11" in running.result().reason


def test_a_hung_solver_is_killed_at_the_deadline():
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_bonmin, town(10), time_limit=1)
        child = bonmin_process()
        child.suspend()
    assert running.result().status is Status.OVERRAN and not child.is_running()


def test_ctrl_c_takes_the_solver_down(monkeypatch):
    children = []

    def interrupt(*_):
        children.append(bonmin_process())
        raise KeyboardInterrupt

    monkeypatch.setattr(bonmin, "_wait", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_bonmin(town(10))
    assert not children[0].is_running()


def test_the_solver_does_not_outlive_a_killed_parent():
    code = (
        "import pickle, sys, raysolve.solver.exact.bonmin as b\nb.run_bonmin(pickle.load(sys.stdin.buffer))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE) as parent:
        parent.stdin.write(pickle.dumps(town(15)))
        parent.stdin.close()
        child = bonmin_process(psutil.Process(parent.pid))
        parent.kill()
    assert wait_until_gone(child)


def test_a_missing_plugin_is_a_status(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import casadi; casadi.has_nlpsol = lambda name: False")
    monkeypatch.syspath_prepend(tmp_path)
    assert run_bonmin(town(3)).status is Status.UNAVAILABLE


def test_what_the_minlp_cannot_express_is_skipped_by_name():
    outcome = run_bonmin(replace(awkward(0, 21, types=2)[0], latest_start=60))
    assert outcome.status is Status.SKIPPED
    assert all(word in outcome.reason for word in ("latest_start", "mixed fleet", "21 customers"))


def test_the_start_is_found_when_the_linear_constraints_hold_constants():
    instance = town(4, vehicle="van")
    stops = [replace(stop, service_min=9) for stop in instance.customers]
    instance = replace(instance, customers=stops, start="07:00", profiles=[builtin_traffic("city")])
    code = (
        "import pickle, sys, time; from raysolve.solver.exact import bonmin, bonmin_solve\n"
        "task = bonmin.BonminTask(pickle.load(sys.stdin.buffer), 'real-time', None, time.monotonic() + 60)\n"
        "sys.exit(next(bonmin_solve.outcomes(task, bool)).plan is None)"
    )
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(instance), capture_output=True)
    assert done.returncode == 0, done.stdout
