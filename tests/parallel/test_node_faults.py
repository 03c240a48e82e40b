"""Whole nodes of a real cluster come and go in the middle of a run."""

from contextlib import ExitStack

import psutil

from raysolve import generate, write_instance
from tests.clusters import two_nodes
from tests.processes import descendants, faults, is_gone, kill_all, saved_plan, until

IMPATIENT = "from raysolve.solver.parallel import worker_group; worker_group.HUNG_AFTER_S = 4"


def test_a_run_takes_in_a_later_node_and_goes_on_when_one_dies_and_another_hangs(tmp_path, launch):
    write_instance(generate(60), tmp_path / "day.json")
    path = tmp_path / "day.solution.json"
    with two_nodes() as cluster, ExitStack() as endings:
        token = {name: value for name, value in cluster.env.items() if name.startswith("RAY_")}
        options = f"--address={cluster.address}", f"--out={tmp_path}", "--time-limit=1000", "--workers=3"
        command = launch("run", tmp_path / "day.json", *options, prelude=IMPATIENT, **token)
        command.until(lambda: "searching" in command.output)
        cluster.add_node()
        command.until(lambda: (plan := saved_plan(path)) and plan["run"]["nodes"] == 3)
        before = saved_plan(path)
        head, dying, hanging = descendants("raylet", psutil.Process(cluster.keeper.pid))
        assert descendants("ray::PoolActor", head)
        for process in [dying, *dying.children(recursive=True)]:
            process.kill()
        frozen = [hanging, *hanging.children(recursive=True)]
        endings.callback(kill_all, frozen)  # a stopped agent does not notice that its raylet has died
        for process in frozen:
            process.suspend()
        command.until(lambda: "died, or its node did" in command.output and "hung" in command.output)
        done = saved_plan(path)["run"]["iterations"]
        command.process.terminate()
        assert command.status() == 130 and head.is_running()
    assert until(lambda: all(map(is_gone, frozen)), patience=20)
    after = saved_plan(path)
    assert after["feasible"] and after["energy_kwh"] <= before["energy_kwh"]
    assert len(faults(after["run"]["events"])) == 2
    assert after["run"]["iterations"] > done and "raylet" not in command.output
