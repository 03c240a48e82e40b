"""Gathering every problem of a file before giving up on it."""

from collections.abc import Iterator
from contextlib import contextmanager

from raysolve.model.errors import InputError

MAX_SHOWN = 100


class Problems:
    """Collects the InputErrors of independent steps, to raise them as one."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, *problems: str) -> None:
        self.found += problems

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Run a step; if it fails, note why and go on after it."""
        try:
            yield
        except InputError as error:
            self.found += (error.within(place) if place else error).problems

    def finish(self) -> None:
        if len(self.found) > MAX_SHOWN + 1:
            raise InputError(*self.found[:MAX_SHOWN], f"and {len(self.found) - MAX_SHOWN:,} more problems")
        if self.found:
            raise InputError(*self.found)
