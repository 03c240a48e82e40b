"""Submissions to a real head node.

The client is a copy of the package with a version of its own, which both the driver and the workers check:
a run can succeed only on shipped code.
"""

import csv
import hashlib
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

import raysolve
import raysolve_cli
from raysolve.compile.cache import cache_root
from tests.clusters import RAYSOLVE, head_node

ROOT = Path(__file__).parents[2]
LONG = ROOT / "instances/paper/001.json"
ARCHIVE = "import sys, raysolve.tools.remote.bundle as b; open(sys.argv[1], 'wb').write(b.package_archive())"


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    client, cache = tmp_path_factory.mktemp("client"), tmp_path_factory.mktemp("cache")
    for package in (raysolve, raysolve_cli):
        shutil.copytree(Path(package.__file__).parent, client / package.__name__)
    with open(client / "raysolve/__init__.py", "a") as file:
        file.write('__version__ += "+shipped"\n')
    with head_node(RAYSOLVE_CACHE_DIR=str(cache)) as cluster:
        cluster.env["PYTHONPATH"] = str(client)
        lend_compiled_kernels(cluster, client, cache)
        yield cluster


def lend_compiled_kernels(cluster, client, cache):
    """Spare the shipped copy its compile, by filling the cache for the path where Ray will unpack it."""
    cluster.run(sys.executable, "-c", ARCHIVE, "package.zip", cwd=client).check_returncode()
    name = f"_ray_pkg_{hashlib.sha256((client / 'package.zip').read_bytes()).hexdigest()[:32]}"
    shipped = (cluster.folder / "session_latest").resolve() / "runtime_resources/py_modules_files" / name
    slot = UserProvidedCacheLocator.get_suitable_cache_subpath
    for source in (ROOT / "raysolve").rglob("*/__init__.py"):
        for ours in cache_root().glob(f"*/{slot(source)}"):
            (folder := cache / ours.parent.name).mkdir(exist_ok=True)
            for copy in (source, shipped / source.relative_to(ROOT)):
                (folder / slot(copy)).symlink_to(ours)


@pytest.fixture
def submit(cluster, tmp_path):
    def submit(*arguments, **env):
        done = cluster.raysolve("submit", "job.yaml", *arguments, cwd=tmp_path, **env)
        assert cluster.token not in done.stdout + done.stderr
        assert "Traceback" not in done.stdout + done.stderr
        return done

    def write(*instances, **keys):
        job = {"address": cluster.url, "instances": list(map(str, instances)), **keys}
        (tmp_path / "job.yaml").write_text(json.dumps(job))

    submit.write = write
    return submit


def driven(folder, path, **options):
    instance, plan = raysolve.read(path, **options), folder / "results" / f"{path.stem}.solution.json"
    evaluation = raysolve.check(instance, raysolve.read_plan(plan, instance))
    assert evaluation.energy_kwh == pytest.approx(json.loads(plan.read_text())["energy_kwh"])
    return evaluation


def in_background(cluster, folder, *arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = [*RAYSOLVE, "submit", "job.yaml", *arguments]
    return subprocess.Popen(command, cwd=folder, env=cluster.env, **pipes)


def summary(folder):
    return list(csv.DictReader((folder / "results/summary.csv").read_text().splitlines()))


def test_results_come_back_checked_with_the_files_that_options_name(cluster, submit, tmp_path):
    table = tmp_path / "-my $(day).csv"
    shutil.copy(ROOT / "examples/deliveries.csv", table)
    vehicle, traffic = f"{ROOT}/examples/vehicle.yaml:5", f"{ROOT}/examples/traffic.csv"
    reading = {"vehicle": vehicle, "traffic": traffic, "start": "08:30"}
    submit.write(table, options={"iterations": 2000, "drivers": True, **reading})
    done = submit()
    assert done.returncode == 0, done.stdout + done.stderr
    assert "INFO" not in done.stdout
    assert "searching 25 customers" in done.stdout
    assert "Compiling" not in done.stdout
    assert driven(tmp_path, table, **reading).feasible
    (row,) = summary(tmp_path)
    assert (row["file"], row["status"], row["workers"]) == (str(table), "solved", "2")
    files = list((tmp_path / "results").iterdir())
    assert {"-my $(day).schedule.csv", "-my $(day).geojson"} < {file.name for file in files}
    assert not any(cluster.token in file.read_text() for file in files if file.is_file())
    assert (tmp_path / "results/-my $(day).drivers/route-1.gpx").is_file()
    source = json.loads((tmp_path / "results/-my $(day).solution.json").read_text())["source"]
    assert source["instance"] == f"../{table.name}"
    assert (tmp_path / "results" / source["options"]["traffic"]).samefile(traffic)


def test_a_detached_job_is_followed_and_fetched_by_id_with_the_runs_exit_status(submit, tmp_path):
    path = shutil.copy(ROOT / "instances/small/7A.json", tmp_path)
    submit.write(path, options={"battery_kwh": 0.01, "iterations": 100, "workers": 1})
    job_id = submit("--detach").stdout.strip()
    Path(path).unlink()
    followed = submit("--follow", job_id)
    assert followed.returncode == 1
    assert "7A: unserved" in followed.stdout
    assert submit("--status", job_id).stdout.startswith(f"{job_id}: ended with exit status 1\n")
    assert submit("--fetch", job_id, "--out", "again").returncode == 1
    first, second = ((tmp_path / out / "7A.solution.json").read_text() for out in ("results", "again"))
    assert first == second


def test_a_detached_job_is_followed_stopped_and_fetched_by_id(cluster, submit, tmp_path):
    path = Path(shutil.copy(LONG, tmp_path))
    submit.write(path, options={"time_limit": 600, "workers": 1})
    job_id = submit("--detach").stdout.strip()
    path.unlink()
    with in_background(cluster, tmp_path, "--follow", job_id) as client:
        assert any("kWh" in line for line in client.stdout)
        client.kill()
    assert submit("--status", job_id).stdout.startswith(f"{job_id}: running\n")
    assert submit("--fetch", job_id).returncode == 1
    assert submit("--stop", job_id).returncode == 130
    assert driven(tmp_path, LONG).feasible
    assert [row["status"] for row in summary(tmp_path)] == ["interrupted"]
    assert submit("--fetch", job_id, "--out", "again").returncode == 130
    first, second = ((tmp_path / out / "001.solution.json").read_text() for out in ("results", "again"))
    assert first == second


def test_ctrl_c_stops_the_job_and_hands_back_its_best_plan(cluster, submit, tmp_path):
    submit.write(LONG, options={"time_limit": 600, "workers": 1})
    with in_background(cluster, tmp_path) as client:
        assert any("kWh" in line for line in client.stdout)
        client.send_signal(signal.SIGINT)
        assert "stopped. Fetched 1 plan" in client.communicate(timeout=90)[0]
        assert client.returncode == 130
    assert driven(tmp_path, LONG).feasible
    assert [row["status"] for row in summary(tmp_path)] == ["interrupted"]


def test_an_unshipped_package_of_another_version_is_told_plainly_with_the_jobs_exit_status(submit):
    submit.write(LONG, ship_package=False)
    done = submit()
    assert done.returncode == 2
    assert f"the cluster has raysolve {raysolve.__version__}, and the job needs" in done.stdout
    assert "ended with exit status 2" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "env", "message"),
    [
        ([], {"RAY_AUTH_TOKEN": "0" * 64}, "the cluster refused the token"),
        ([], {"RAY_AUTH_TOKEN": None}, "the cluster asks for a token"),
        (["--fetch", "nothing"], {}, "the cluster has no job 'nothing'"),
        (["--detach", "--stop", "nothing"], {}, "give only one of"),
    ],
)
def test_a_refusal_is_told_plainly(submit, arguments, env, message):
    submit.write(LONG)
    done = submit(*arguments, **env)
    assert done.returncode == 2
    assert message in done.stderr


def test_the_head_nodes_two_ports_are_not_mistaken_for_each_other(cluster, submit, tmp_path):
    submit.write(LONG)
    assert "does not answer as the Ray Jobs API" in submit("--address", cluster.address).stderr
    dashboard = cluster.url.removeprefix("http://")
    done = cluster.raysolve("run", LONG, "--address", dashboard, "--out", tmp_path, PYTHONPATH=None)
    assert done.returncode == 2
    assert "probably the dashboard" in done.stderr
