"""End a run promptly on Ctrl-C or SIGTERM, wherever the main thread happens to be.

It may be inside LLVM, an import or a call to a Ray that got the same signal, where an exception would arrive
late or do damage. So a signal only sets a flag, and a thread of its own takes leave and exits.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from raysolve_cli.interrupts import INTERRUPTED

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_PATIENCE_S = 1.8  # for the searches to hand in; the rest of three seconds is for saving and leaving


class Guard:
    """After a signal inside its ``with`` block, ``farewell`` is called and the process exits."""

    def __init__(self, farewell: Callable[[], None]) -> None:
        self.stop = threading.Event()
        self._farewell = farewell
        self._held = threading.Lock()
        self._installed = ExitStack()

    def __enter__(self) -> "Guard":
        if threading.current_thread() is threading.main_thread():
            stack = self._installed
            heard, told = socket.socketpair()  # Windows wakes only sockets, not pipes
            told.setblocking(False)
            watcher = threading.Thread(target=self._watch, args=[heard], daemon=True)
            watcher.start()
            stack.callback(watcher.join)
            stack.callback(told.close)
            stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(told.fileno()))
            for number in _SIGNALS:
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: None))
        return self

    def __exit__(self, *_: object) -> None:
        self._stay_if_stopped()
        self._installed.close()

    @contextmanager
    def holding(self) -> Iterator[None]:
        """For work that heeds ``stop``, and is worth a moment's wait."""
        try:
            with self._held:
                yield
        finally:
            self._stay_if_stopped()

    def _stay_if_stopped(self) -> None:
        if self.stop.is_set():
            threading.Event().wait()  # the watcher is ending the process

    def _watch(self, heard: socket.socket) -> None:
        with heard:
            if any(number[0] in _SIGNALS for number in iter(lambda: heard.recv(1), b"")):
                self._leave()

    def _leave(self) -> None:
        self.stop.set()
        self._held.acquire(timeout=_PATIENCE_S)
        with ExitStack() as last:
            last.callback(os._exit, INTERRUPTED)
            last.callback(_end_local_ray)
            self._farewell()


def _end_local_ray() -> None:
    if scratch := sys.modules.get("raysolve.solver.parallel.scratch"):
        scratch.remove_all()
