"""What Ctrl-C and SIGTERM do.

Most commands end at once. ``replan`` and ``submit`` put the signal off while they have a plan to save
(``deferred``). ``run`` saves its plans and exits within three seconds, whatever it is doing (``PromptExit``).
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from raysolve_cli.output import warn

INTERRUPTED = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_PATIENCE_S = 1.8  # for the workers to send their plans; saving them and exiting must fit into 3 s in all


def treat_sigterm_as_ctrl_c() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)


@contextmanager
def deferred(stop: threading.Event) -> Iterator[None]:
    """Inside the block, a signal does nothing but set ``stop``."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def compile_search() -> None:
    """Load the search, or compile it in a second thread, since a thread inside LLVM cannot be interrupted."""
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
    """Exit. Python's own clean-up is skipped if the search is still compiling, as LLVM would crash in it."""
    if any(thread.name == "compile" for thread in threading.enumerate()):
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)


class PromptExit:
    """After a signal inside its ``with`` block, sets ``stop``, calls ``before_exit`` and ends the process.

    The main thread may be inside LLVM, an import or a call to a Ray that got the same signal. An exception
    would arrive late there, or do damage. So the signal only wakes a second thread, which does all of this.
    """

    def __init__(self, before_exit: Callable[[], None]) -> None:
        self.stop = threading.Event()
        self._before_exit = before_exit
        self._delay = threading.Lock()
        self._installed = ExitStack()

    def __enter__(self) -> "PromptExit":
        if threading.current_thread() is threading.main_thread():
            stack = self._installed
            receiver, sender = socket.socketpair()  # Windows wakes only sockets, not pipes
            sender.setblocking(False)
            watcher = threading.Thread(target=self._watch, args=[receiver], daemon=True)
            watcher.start()
            stack.callback(watcher.join)
            stack.callback(sender.close)
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(sender.fileno()))
            for number in _SIGNALS:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: None))
        return self

    def __exit__(self, *_: object) -> None:
        self._block_if_stopped()
        self._installed.close()

    @contextmanager
    def delayed(self) -> Iterator[None]:
        """The exit waits briefly for this block to end. For work that checks ``stop`` by itself."""
        try:
            with self._delay:
                yield
        finally:
            self._block_if_stopped()

    def _block_if_stopped(self) -> None:
        if self.stop.is_set():
            threading.Event().wait()  # the watcher is ending the process

    def _watch(self, receiver: socket.socket) -> None:
        with receiver:
            if any(number[0] in _SIGNALS for number in iter(lambda: receiver.recv(1), b"")):
                self._exit()

    def _exit(self) -> None:
        self.stop.set()
        self._delay.acquire(timeout=_PATIENCE_S)
        with ExitStack() as last:
            last.callback(os._exit, INTERRUPTED)
            last.callback(_end_local_ray)
            self._before_exit()


def _end_local_ray() -> None:
    """If this process has started a Ray, it has imported the module that can end it."""
    if scratch := sys.modules.get("raysolve.solver.parallel.scratch"):
        scratch.remove_all()
