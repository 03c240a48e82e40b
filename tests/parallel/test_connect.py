"""Joining a real two-node cluster. Drivers are child processes, as this one may be on ``local_ray``."""

import json
import sys
from pathlib import Path

import pytest

import raysolve
from raysolve.model.errors import InputError
from raysolve.solver.parallel.connect import connected, require_same_versions
from tests.clusters import closed_port, two_nodes

INSTANCE = Path(__file__).parents[2] / "instances/paper/001.json"
JOIN = """
import signal, sys
from raysolve.model.errors import InputError
from raysolve.solver.parallel.connect import connected
signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    with connected(sys.argv[1]) as ray:
        print(sum(node["Alive"] for node in ray.nodes()), "nodes")
        assert signal.getsignal(signal.SIGTERM) is signal.default_int_handler
    assert not ray.is_initialized()
except InputError as error:
    print(error)
"""


@pytest.fixture(scope="module")
def cluster():
    with two_nodes() as cluster:
        yield cluster


def join(cluster, address=None, prelude="", **env):
    done = cluster.run(sys.executable, "-c", prelude + JOIN, address or cluster.address, **env)
    assert (done.returncode, done.stderr) == (0, "")
    assert cluster.token not in done.stdout
    return done.stdout


def test_a_run_searches_on_both_nodes(cluster, tmp_path):
    done = cluster.raysolve(
        "run", INSTANCE, "--address", cluster.address, "--time-limit=2", "--out", tmp_path
    )
    assert (done.returncode, done.stderr) == (0, "")
    path, instance = tmp_path / "001.solution.json", raysolve.read(INSTANCE)
    saved = json.loads(path.read_text())
    assert (saved["run"]["workers"], saved["run"]["nodes"]) == (2, 2)
    driven = raysolve.check(instance, raysolve.read_plan(path, instance))
    assert driven.feasible
    assert driven.energy_kwh == pytest.approx(saved["energy_kwh"])


def test_auto_joins_quietly_keeps_our_sigterm_handler_and_finds_the_cluster_unharmed(cluster):
    assert join(cluster, "auto", RAY_ADDRESS=cluster.address) == "2 nodes\n"


@pytest.mark.parametrize(
    ("env", "message"),
    [
        ({"RAY_AUTH_TOKEN": "0" * 64}, "the token was refused"),
        ({"RAY_AUTH_TOKEN": None}, "no token was found"),
        ({"RAY_AUTH_MODE": "disabled"}, "the token was refused, or none was sent"),
    ],
)
def test_a_wrong_or_missing_token_is_told_plainly(cluster, env, message):
    assert message in join(cluster, **env)


def test_another_version_of_ray_is_told_plainly(cluster):
    assert "and this program Ray 2.0.0" in join(cluster, prelude="import ray; ray.__version__ = '2.0.0'")


def test_a_machine_that_is_no_node_is_sent_to_submit(cluster):
    prelude = "import ray; ray._private.services.find_node_ids = set"
    assert "is not a node of that cluster" in join(cluster, prelude=prelude)


def test_python_must_match_as_closely_as_ray_asks(monkeypatch):
    theirs, ours = ({"ray_version": "2.61.0", "python_version": v} for v in ("3.11.2", "3.11.9"))
    monkeypatch.setenv("RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL", "minor")
    require_same_versions(theirs, ours)
    monkeypatch.delenv("RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL")
    with pytest.raises(InputError, match=r"runs Python 3\.11\.2 and this program Python 3\.11\.9"):
        require_same_versions(theirs, ours)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("127.0.0.1:{}", "no cluster can be reached there"),
        ("http://me:secret@127.0.0.1:{}", "a URL names the dashboard"),
        ("ray://127.0.0.1:{}", "is not supported"),
        ("local", "must be HOST:PORT"),
        ("127.0.0.1:99999", "must be HOST:PORT"),
    ],
)
def test_a_wrong_address_is_told_plainly(form, message):
    with closed_port() as port, pytest.raises(InputError, match=message) as raised:
        connected(form.format(port)).__enter__()
    assert "secret" not in str(raised.value)
