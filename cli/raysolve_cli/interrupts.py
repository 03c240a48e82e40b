"""Ctrl-C and SIGTERM: a request to stop while plans are at stake, and an immediate end otherwise."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from raysolve_cli.output import warn

INTERRUPTED = 130


def treat_sigterm_as_ctrl_c() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def deferred(stop: threading.Event) -> Iterator[None]:
    """Inside, either signal only sets ``stop``."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {
        number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def compile_search() -> None:
    """Compile or load the kernels, saying so if it takes long. In a thread, as LLVM does not hear signals."""
    from concurrent.futures import Future

    from raysolve.solver.search.warmup import is_compiled, warm_up
    from raysolve.solver.solving import COMPILING

    if is_compiled():
        warm_up()
        return
    warn(COMPILING)
    done: Future[None] = Future()

    def work() -> None:
        try:
            done.set_result(warm_up())
        except BaseException as error:
            done.set_exception(error)

    threading.Thread(target=work, daemon=True, name="compile").start()
    done.result()


def leave(status: int) -> None:
    """Exit; at once if an interrupted compile is still inside LLVM, which would crash a tidy exit."""
    if any(thread.name == "compile" for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
