"""The real command, in a process of its own, interrupted and killed."""

import csv
import os
import signal
import time

import psutil
import pytest

from raysolve import check, generate, read, read_plan, write_instance
from tests.processes import descendants, is_gone, saved_plan

TWO = ("--workers=2", "--oversubscribe")
PROMPTLY_S = 10  # the promise is 3 s on a machine that does nothing else; the searches would take 1,000


@pytest.fixture
def run(tmp_path, launch):
    """Starts a run on a.json, which is over at once, then b.json and c.json."""
    for name, customers in (("a", 1), ("b", 60), ("c", 60)):
        write_instance(generate(customers), tmp_path / "in" / f"{name}.json")

    def start(*options, out="out", seconds=1000, **settings):
        arguments = tmp_path / "in", f"--out={tmp_path / out}", f"--time-limit={seconds}"
        return launch("run", *arguments, *options, **settings)

    return start


def statuses(out):
    return [row["status"] for row in csv.DictReader((out / "summary.csv").read_text().splitlines())]


def is_feasible(out, name):
    instance = read(out.parent / "in" / f"{name}.json")
    return check(instance, read_plan(out / f"{name}.solution.json", instance)).feasible


def interrupt(command, number, send=os.killpg):
    sent = time.monotonic()
    send(command.process.pid, number)
    assert command.status() == 130, command.output
    assert time.monotonic() - sent < PROMPTLY_S
    assert command.output.splitlines()[-1].startswith("Interrupted.")
    assert not any(noise in command.output for noise in ("Traceback", "raylet", "SIGTERM"))


def test_sigterm_saves_the_plan_of_a_single_worker(run, tmp_path):
    command = run("--workers=1")
    command.until((tmp_path / "out" / "b.solution.json").exists)
    interrupt(command, signal.SIGTERM, os.kill)
    assert statuses(tmp_path / "out") == ["solved", "interrupted", "not started"]
    assert is_feasible(tmp_path / "out", "b")
    command.assert_left_nothing()


def test_ctrl_c_during_the_compile_ends_the_run(run, tmp_path):
    command = run("--workers=1", RAYSOLVE_CACHE_DIR=tmp_path / "empty")
    command.until(lambda: "Compiling the search" in command.output)
    interrupt(command, signal.SIGINT)
    assert statuses(tmp_path / "out") == ["not started"] * 3
    command.assert_left_nothing()


def test_sigterm_while_ray_starts_leaves_nothing(run, tmp_path):
    command = run(*TWO)
    command.until(lambda: descendants("gcs_server", command.process))
    interrupt(command, signal.SIGTERM, os.kill)
    assert statuses(tmp_path / "out") == ["not started"] * 3
    command.assert_left_nothing()


def test_two_runs_keep_to_loopback_and_disturb_neither_each_other_nor_a_users_ray(run, tmp_path, local_ray):
    """One gets Ctrl-C. The other then loses a worker, and gets SIGTERM along with all of its Ray."""
    theirs = local_ray.put("the user's")
    users_ray = local_ray.get_runtime_context().gcs_address
    one, other = run(*TWO, out="one", RAY_ADDRESS=users_ray), run(*TWO, out="other", prelude="import ray")
    for command, out in ((one, "one"), (other, "other")):
        command.until((tmp_path / out / "a.geojson").exists)  # a has ended; b is searched beside it
        command.until((tmp_path / out / "b.solution.json").exists)
        sockets = [
            found for process in command.seen if not is_gone(process) for found in process.net_connections()
        ]
        listening = {found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN}
        assert listening and listening <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    interrupt(one, signal.SIGINT)
    one.await_the_end_of_its_processes()
    assert "Worker" not in one.output + other.output
    other.until(lambda: workers(other))[0].kill()
    other.until(lambda: "died" in other.output)
    interrupt(other, signal.SIGTERM)
    for command, out in ((one, "one"), (other, "other")):
        assert statuses(tmp_path / out)[:2] == ["solved", "interrupted"] and is_feasible(tmp_path / out, "b")
        command.assert_left_nothing()
    assert local_ray.get(theirs) == "the user's"


def workers(command):
    return descendants("ray::SearchActor", command.process)


def test_after_kill_9_nothing_is_left_and_resume_completes_the_batch(run, tmp_path):
    out = tmp_path / "out"
    (tmp_path / "in" / "c.json").unlink()
    killed = run(*TWO, seconds=4)
    killed.until(lambda: (out / "a.geojson").exists() and (out / "b.solution.json").exists())
    killed.process.kill()
    killed.assert_left_nothing()
    assert "ended abruptly" in killed.output
    finished, unfinished = (out / "a.solution.json").read_bytes(), saved_plan(out / "b.solution.json")
    assert not unfinished["checkpoint"]["finished"]

    resumed = run(*TWO, "--resume", seconds=4)
    assert resumed.status() == 0, resumed.output
    assert "a: Already finished." in resumed.output and "b: Resuming from" in resumed.output
    assert "raylet" not in resumed.output and "abruptly" not in resumed.output
    assert (out / "a.solution.json").read_bytes() == finished and is_feasible(out, "b")
    assert saved_plan(out / "b.solution.json")["energy_kwh"] <= unfinished["energy_kwh"]
    resumed.assert_left_nothing()
