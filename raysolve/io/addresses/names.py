"""Finding known names among the words of an address."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import OSA

from raysolve.io.addresses.spelling import COMMA, is_number

Words = Sequence[str]
_MAX_WORDS = 9  # in a name


class NameIndex:
    """Finds values by a key, or by a key with a few typing errors."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self.exact: dict[str, list[str]] = {}
        for key, value in pairs:
            if key and value not in (values := self.exact.setdefault(key, [])):
                values.append(value)

    @cached_property
    def _by_length(self) -> tuple[list[str], NDArray[np.int64], NDArray[np.uint32]]:
        """The keys from the shortest to the longest, their lengths, and the letters in each."""
        keys = sorted(self.exact, key=len)
        return keys, np.array([len(key) for key in keys], np.int64), _letters(keys)

    def near(self, key: str, errors: int) -> Iterator[tuple[str, int]]:
        """Each value, with the letters added, dropped, changed or swapped. Digits must be right.

        An error brings at most one new letter and loses at most one, which rules out most keys at once.
        """
        keys, lengths, letters = self._by_length
        first, last = np.searchsorted(lengths, (len(key) - errors, len(key) + errors + 1))
        own, letters = _letters([key]), letters[first:last]
        new, lost = letters & ~own, ~letters & own
        for _ in range(errors):
            new, lost = new & (new - 1), lost & (lost - 1)  # clears one bit
        likely = [keys[k] for k in (first + np.flatnonzero((new | lost) == 0)).tolist()]
        for other, edits, _ in process.extract(
            key, likely, scorer=OSA.distance, score_cutoff=errors, limit=None
        ):
            if re.findall(r"\d+", other) == re.findall(r"\d+", key):
                yield from ((value, int(edits)) for value in self.exact[other])


def _letters(keys: Sequence[str]) -> NDArray[np.uint32]:
    """For each key, a bit for each letter that it has."""
    codes = np.frombuffer("".join(f"{key} " for key in keys).encode(), np.uint8).astype(np.uint32)
    sizes = np.array([len(key) + 1 for key in keys], np.int64)
    return np.bitwise_or.reduceat(np.uint32(1) << codes % 32, np.cumsum(sizes) - sizes)


def spans(words: Words) -> Iterator[tuple[int, int]]:
    """The start and the end of every run of words without a comma."""
    for start in range(len(words)):
        for end in range(start + 1, min(start + _MAX_WORDS, len(words)) + 1):
            if words[end - 1] == COMMA:
                break
            yield start, end


def runs(words: Words) -> list[list[str]]:
    """The words between commas and numbers."""
    return [list(run) for is_break, run in groupby(words, _is_break) if not is_break]


def first_run(words: Words) -> Words:
    return runs(words)[0] if words and not _is_break(words[0]) else []


def _is_break(word: str) -> bool:
    return word == COMMA or is_number(word)
