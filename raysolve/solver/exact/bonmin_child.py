"""Bonmin's process: ``python -m raysolve.solver.exact.bonmin_child PARENT_ID``.

It reads a task from stdin and writes its results to stdout.
"""

import ctypes
import os
import pickle
import resource
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG = 1


def main() -> None:
    _die_with(int(sys.argv[1]))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])  # a Ray worker hands it down blocked
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Bonmin prints to descriptor 1 whatever its options

    from raysolve.solver.exact.bonmin_solve import outcomes

    task = pickle.load(sys.stdin.buffer)
    for outcome in outcomes(task, lambda: interrupted.is_set() or time.monotonic() >= task.wind_up):
        answers.write(pickle.dumps(outcome))
    os._exit(0)  # skips Bonmin's destructors, which sometimes crash


def _die_with(parent: int) -> None:
    """End this process when its parent ends, even if the parent is killed outright.

    Linux does that on request. The thread covers other systems, and a parent that has died already.
    """

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    main()
