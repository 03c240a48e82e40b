"""Finding known names among the words of an address."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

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
        self._by_length = defaultdict(list)
        for key in self.exact:
            self._by_length[len(key)].append(key)

    def near(self, key: str, errors: int) -> Iterator[tuple[str, int]]:
        """Each value, with the letters added, dropped, changed or swapped. Digits must be right."""
        for length in range(len(key) - errors, len(key) + errors + 1):
            keys = self._by_length.get(length, ())
            for other, edits, _ in process.extract(
                key, keys, scorer=OSA.distance, score_cutoff=errors, limit=None
            ):
                if re.findall(r"\d+", other) == re.findall(r"\d+", key):
                    yield from ((value, int(edits)) for value in self.exact[other])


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
