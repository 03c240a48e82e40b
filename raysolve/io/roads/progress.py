"""Lines that say how far a long task is, on the logger ``raysolve.progress``."""

import logging
import time

EVERY_S = 2.0


class Progress:
    """Logs at most one line every ``EVERY_S``, so quick work stays silent."""

    def __init__(self) -> None:
        self._shown_at = time.monotonic()

    def show(self, line: str) -> None:
        if time.monotonic() - self._shown_at >= EVERY_S:
            self._shown_at = time.monotonic()
            logging.getLogger("raysolve.progress").info("%s", line)
