"""Real Ray clusters on loopback, each in processes of its own, so that ``local_ray`` is not disturbed.

    with two_nodes() as cluster:
        done = cluster.raysolve("run", path, "--address", cluster.address)

Drivers are child processes too: give them ``cluster.env``, which holds the token and the private home.
"""

import inspect
import json
import os
import secrets
import select
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from raysolve.solver.parallel.session import private_settings

RAYSOLVE = (sys.executable, "-c", "from raysolve_cli.main import main; main()")
_PATIENCE_S = 180
_STORE_BYTES = 100 * 2**20


class Cluster:
    """``address`` is for ``run --address``; ``url`` is the Jobs API, on a ``head_node()``."""

    def __init__(self, folder):
        self.folder, self.token = folder, secrets.token_hex(32)
        self.address = self.url = self.keeper = None
        self.nodes = []  # ids, the head's first
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        self.env = {
            **inherited,
            **private_settings(folder),
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": self.token,
            "RAY_TMPDIR": str(folder),
            # With statistics off, a head node still posts one report to say so. This is no URL.
            "RAY_USAGE_STATS_REPORT_URL": "nowhere",
        }

    def run(self, *command, cwd=None, **env):
        """Run a driver to its end. A variable set to None is left out."""
        env = {name: str(value) for name, value in (self.env | env).items() if value is not None}
        words = list(map(str, command))
        return subprocess.run(words, env=env, cwd=cwd, capture_output=True, text=True, timeout=_PATIENCE_S)

    def raysolve(self, *arguments, **more):
        return self.run(*RAYSOLVE, *arguments, **more)

    def add_node(self, cpus=1):
        """On ``two_nodes()``: start another node, and return its id."""
        self.nodes.append(self._ask("add", cpus)["node"])
        return self.nodes[-1]

    def processes(self):
        """Every process that has this cluster's private home, drivers included, and their descendants.

        A process that sets its own title, as Ray's agents do, no longer shows its environment.
        """
        found = set()
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("HOME") == str(self.folder):
                    found.update([process, *process.children(recursive=True)])
        return found

    def _ask(self, *request):
        print(json.dumps(request), file=self.keeper.stdin, flush=True)
        answered = select.select([self.keeper.stdout], [], [], _PATIENCE_S)[0]
        line = answered and self.keeper.stdout.readline()
        assert line, (self.folder / "keeper.log").read_text()
        return json.loads(line)

    def _end(self):
        for _ in range(2):  # the second round is for any that were born during the first
            ours = self.processes()
            for process in ours:
                with suppress(psutil.Error):
                    process.kill()
            psutil.wait_procs(ours, timeout=0.5)


@contextmanager
def two_nodes(cpus=(1, 1)):
    """A ``ray.cluster_utils.Cluster`` with a node for each entry of ``cpus``."""
    with _private() as cluster, ExitStack() as stack:
        log = stack.enter_context(open(cluster.folder / "keeper.log", "w"))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": log, "text": True}
        keeper = subprocess.Popen([sys.executable, "-P", __file__], env=cluster.env, **pipes)
        cluster.keeper = stack.enter_context(keeper)
        stack.callback(cluster._end)
        for count in cpus:
            cluster.add_node(count)
        cluster.address = cluster._ask("address", None)["address"]
        yield cluster


@contextmanager
def head_node(cpus=2, **env):
    """``ray start --head``, with the Jobs API."""
    with _private() as cluster:
        cluster.env |= env
        names = ("port", "dashboard-port", "dashboard-agent-listen-port", "ray-client-server-port")
        ports = dict(zip(names, free_ports(len(names)), strict=True))
        options = {
            **ports,
            "node-ip-address": "127.0.0.1",
            "dashboard-host": "127.0.0.1",
            "min-worker-port": 0,
            "max-worker-port": 0,
            "num-cpus": cpus,
            "num-gpus": 0,
            "object-store-memory": _STORE_BYTES,
            "temp-dir": cluster.folder,
        }
        start = (sys.executable, "-m", "ray.scripts.scripts", "start", "--head", "--disable-usage-stats")
        flags = (f"--{name}={value}" for name, value in options.items())
        done = cluster.run(*start, *flags, cwd=cluster.folder)
        assert done.returncode == 0, done.stdout + done.stderr
        cluster.address = f"127.0.0.1:{ports['port']}"
        cluster.url = f"http://127.0.0.1:{ports['dashboard-port']}"
        yield cluster


def free_ports(count):
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


@contextmanager
def closed_port():
    """A port that refuses connections, and that nobody else can take meanwhile."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@contextmanager
def _private():
    cluster = Cluster(Path(tempfile.mkdtemp(prefix="rc-", dir="/tmp")))  # short, for Ray's Unix sockets
    try:
        yield cluster
    finally:
        cluster._end()
        shutil.rmtree(cluster.folder, ignore_errors=True)


def _keep():
    """In the child: start nodes as standard input asks."""
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    from ray import cluster_utils

    token = {"enable_token_auth": True}.items()
    known = inspect.signature(cluster_utils.Cluster).parameters
    cluster = cluster_utils.Cluster(**{name: value for name, value in token if name in known})
    nodes = {}
    for verb, argument in map(json.loads, sys.stdin):
        answer = {}
        if verb == "add":
            head = {} if nodes else {"include_dashboard": False, "temp_dir": str(Path.home() / "ray")}
            node = cluster.add_node(
                num_cpus=argument,
                node_ip_address="127.0.0.1",
                dashboard_agent_listen_port=0,
                object_store_memory=_STORE_BYTES,
                **head,
            )
            nodes[node.node_id], answer = node, {"node": node.node_id}
        print(json.dumps({"address": cluster.address, **answer}), file=answers, flush=True)


if __name__ == "__main__":
    _keep()
