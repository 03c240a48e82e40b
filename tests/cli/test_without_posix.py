"""Windows, simulated: the command runs in a Python from which the POSIX modules and calls are removed."""

import csv
import signal
import subprocess
import sys

import pytest

from raysolve import generate, write_instance
from tests.processes import Command

WITHOUT_POSIX = """
import os, signal, subprocess, sys, warnings
import psutil  # it has code of its own for Windows
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "termios", "ray"]))
for name in "set_blocking setpgid setsid killpg fork getuid fchmod sched_getaffinity".split():
    vars(os).pop(name, None)
for name in "SIGKILL SIGHUP SIGALRM pthread_sigmask".split():
    delattr(signal, name)
warnings.filterwarnings("ignore", "only soft file lock")  # on Windows, filelock has a real one
"""


@pytest.fixture
def day(tmp_path):
    write_instance(generate(30), tmp_path / "day.json")
    return tmp_path / "day.json"


@pytest.mark.slow
def test_several_workers_fall_back_to_one_whose_plan_survives_ctrl_c(day, tmp_path):
    arguments = "run", day, "--workers=4", "--time-limit=1000", f"--out={tmp_path / 'out'}"
    command = Command(arguments, tmp_path / "command", tmp_path, prelude=WITHOUT_POSIX)
    try:
        command.until((tmp_path / "out/day.solution.json").exists)
        command.process.send_signal(signal.SIGINT)
        assert command.status() == 130, command.output
    finally:
        command.end()
    assert "Using 1 worker, not 4" in command.output and "Traceback" not in command.output
    (row,) = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
    assert (row["status"], row["workers"], row["feasible"].lower()) == ("interrupted", "1", "true")


def test_the_library_solves_and_what_needs_ray_is_refused_plainly(day):
    code = f"""{WITHOUT_POSIX}
import raysolve
from raysolve_cli.main import main
result = raysolve.solve(raysolve.read(sys.argv[2]), iterations=200, workers=2)
print(result.feasible, result.run.workers)
main()
"""
    done = subprocess.run([sys.executable, "-c", code, "verify", day], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "True 1\n"), done.stderr
    note, error = done.stderr.splitlines()
    assert note.startswith("Using 1 worker, not 2") and error.startswith("error: this needs Ray")
