"""On the cluster: run the command line, pass on what it says, and put what it saves into the job's log."""

import csv
import io
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from raysolve.io.documents import json_text
from raysolve.io.messages import printable
from raysolve.tools.remote.log_transfer import SUMMARY, is_result, wrap

SAVED = "saved"  # the folder of plans to resume from, among the inputs
_COMMAND = (sys.executable, "-c", "from raysolve_cli.main import main; main()", "run", "--address=auto")
_SEND_EVERY_S = 5.0
_SEND_SHARE = 0.1  # the pause between sendings is this share of the time so far, to keep the log small
_LONGEST_PAUSE_S = 300.0
_SIGNAL_AGAIN_S = 10.0


def run(arguments: list[str], labels: Mapping[str, str], users_out: str, sources: Mapping[str, Any]) -> int:
    """Returns the run's exit status. The run is a child, so that its plans are sent even if it is killed."""
    stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    with tempfile.TemporaryDirectory(prefix="raysolve-job-") as out:
        if os.path.isdir(SAVED):
            shutil.copytree(SAVED, out, dirs_exist_ok=True)
        writer = _LogWriter(Path(out), {**labels, out: users_out}, sources)
        command = [*_COMMAND, f"--out={out}", *arguments]
        child = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace"
        )
        relay = threading.Thread(target=writer.relay, args=(child.stdout,), daemon=True)
        relay.start()
        _watch(child, writer, stop)
        relay.join(_SEND_EVERY_S)
        if child.returncode < 0 and not stop.is_set():
            writer.relay([f"error: the run was killed by signal {-child.returncode}"])
        writer.send_changes()
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


def _watch(child: "subprocess.Popen[str]", writer: "_LogWriter", stop: threading.Event) -> None:
    """Send changed files until the child ends.

    To stop a job, Ray signals the child as well as this process. A child that started just after that missed
    the signal, so it gets another if it is still running some seconds later.
    """
    began = sent = signalled = time.monotonic()
    while child.poll() is None:
        time.sleep(0.1)
        now = time.monotonic()
        if not stop.is_set():
            signalled = now
        elif now - signalled > _SIGNAL_AGAIN_S:
            child.terminate()
            signalled = now
        if now - sent > min(max(_SEND_EVERY_S, _SEND_SHARE * (now - began)), _LONGEST_PAUSE_S):
            writer.send_changes()
            sent = now


class _LogWriter:
    """The only writer to the log, a whole line at a time."""

    def __init__(self, out: Path, labels: Mapping[str, str], sources: Mapping[str, Any]) -> None:
        self.out, self.labels, self.sources = out, labels, sources
        self._names = re.compile("|".join(map(re.escape, sorted(labels, key=len, reverse=True))))
        self._sent: dict[str, tuple[int, int]] = {}
        self._lock = threading.Lock()

    def relay(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._write(printable(self._relabelled(line.rstrip("\n"))))

    def send_changes(self) -> None:
        for path in sorted(self.out.rglob("*")):
            with suppress(FileNotFoundError):
                status, name = path.stat(), path.relative_to(self.out).as_posix()
                stamp = status.st_ino, status.st_mtime_ns
                if is_result(name) and self._sent.get(name) != stamp:
                    self._write(wrap(name, self._for_the_user(path)))
                    self._sent[name] = stamp

    def _for_the_user(self, path: Path) -> bytes:
        """A file's content, with the user's names for the inputs in place of the cluster's."""
        if path.name == SUMMARY:
            return self._summary(path)
        content = path.read_bytes()
        if source := self.sources.get(path.name):
            with suppress(ValueError, TypeError):  # a damaged plan that was sent to be resumed
                return json_text(json.loads(content) | {"source": source}).encode("utf-8", "backslashreplace")
        return content

    def _summary(self, path: Path) -> bytes:
        text = io.StringIO()
        with open(path, encoding="utf-8", newline="") as file:
            csv.writer(text).writerows(map(self._relabelled, row) for row in csv.reader(file))
        return text.getvalue().encode("utf-8", "backslashreplace")

    def _relabelled(self, text: str) -> str:
        return self._names.sub(lambda match: self.labels[match[0]], text)

    def _write(self, line: str) -> None:
        with self._lock:
            print(line, flush=True)
