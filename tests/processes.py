"""Start the command as a user would, and find, among our own descendants only, the processes to harm."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress

import psutil

PATIENCE_S = 120  # only ever spent by a failing test


def until(condition, patience=PATIENCE_S):
    """Wait for the condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)  # most conditions list every process, which is slow
    return value


def descendants(title, ancestor=None):
    """The running processes whose command starts with a word that holds the title, oldest first."""
    found = []
    for child in (ancestor or psutil.Process()).children(recursive=True):
        with suppress(psutil.Error):
            if title in "".join(child.cmdline()[:1]) and child.status() != psutil.STATUS_STOPPED:
                found.append(child)
    return sorted(found, key=lambda child: child.create_time())


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def kill_all(processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def saved_plan(path):
    return json.loads(path.read_text()) if path.exists() else None


def faults(events):
    """The lost actors. A solve that runs out of time is an event too, but any busy machine can cause one."""
    return [event for event in events if not event.startswith("Set partitioning ran out of time")]


class Command:
    """``raysolve ARGUMENTS`` in a process group of its own, with an empty home and temporary folder."""

    def __init__(self, arguments, folder, temp, prelude="", **settings):
        from raysolve.compile.cache import cache_root

        self.log, self.home, self.temp = folder / "log", folder / "home", temp
        self.home.mkdir(parents=True)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        environment |= {"HOME": self.home, "TMPDIR": temp, "RAYSOLVE_CACHE_DIR": cache_root(), **settings}
        code = f"{prelude}\nfrom raysolve_cli.main import main; main()"
        with open(self.log, "w") as log:
            self.process = psutil.Popen(
                [sys.executable, "-c", code, *map(str, arguments)],
                env=environment,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.seen = set()

    @property
    def output(self):
        return self.log.read_text()

    def until(self, condition):
        """Wait for something to happen while the command runs."""

        def happened():
            ended = self._has_ended()
            value = condition()
            assert value or not ended, self.output
            return value

        return until(happened)

    def status(self):
        until(self._has_ended)
        return self.process.returncode

    def await_the_end_of_its_processes(self):
        until(lambda: all(map(is_gone, self.seen)), patience=20)  # left alone, Ray's agents linger for 60 s

    def assert_left_nothing(self):
        self.await_the_end_of_its_processes()
        assert [*self.home.iterdir(), *self.temp.iterdir()] == []

    def end(self):
        self._has_ended()
        kill_all([self.process, *self.seen])
        self.process.wait()

    def _has_ended(self):
        with suppress(psutil.Error):
            self.seen.update(self.process.children(recursive=True))
        return self.process.poll() is not None
