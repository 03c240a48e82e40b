"""Which words of an address are the street and the house number.

Addresses have no fixed order, so every run of words is tried against the known names. Each street that one
may stand for is a ``Reading``, whose cost says how much had to be assumed.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from raysolve.io.addresses import spelling
from raysolve.io.addresses.localities import Localities
from raysolve.io.addresses.names import NameIndex, Words, first_run, spans
from raysolve.io.addresses.spelling import COMMA, NUMBER_WORDS, UNIT_WORDS, is_number, is_suffix

MAX_COST = 3  # a typing error costs 1, and so does leaving out a word such as Street or North
_STRAY_WORD = 2  # the cost of an unknown word next to the name: Old Mill Road is not Mill Road
_STRAY_NUMBER = 2  # the cost of having no house number, although there is a number elsewhere
_LONG_NAME = 8  # letters, from which two typing errors are allowed in place of one


class Reading(NamedTuple):
    street: str  # the key of its name
    number: str  # empty if there is none
    cost: int
    rest: Words  # the other words, with a comma in place of these
    is_town: bool  # the words name a town too


class StreetNames:
    def __init__(self, names: Iterable[tuple[Words, str]], towns: Localities) -> None:
        """``names`` pairs the words of each name with its street."""
        whole, shortened = [], []
        for words, street in names:
            own, compass, kind = spelling.name_parts(words)
            whole += [
                (key, street) for key in (own + compass + kind, "".join(words), spelling.abbreviated(words))
            ]
            shortened += [(key, street) for key in (own + compass, own + kind) if own]
        self.whole, self.shortened, self.towns = NameIndex(whole), NameIndex(shortened), towns

    def exact_readings(self, words: Words) -> Iterator[Reading]:
        for start, end in spans(words):
            key = spelling.name_key(words[start:end])
            streets = dict.fromkeys(self.shortened.exact.get(key, ()), 1)
            streets |= dict.fromkeys(self.whole.exact.get(key, ()), 0)
            for street, cost in streets.items():
                yield from (
                    r for r in self._readings(words, start, end, street, cost) if r.number or not cost
                )

    def mistyped_readings(self, words: Words) -> Iterator[Reading]:
        """Only runs that would cost nothing else are tried, as this search is the slow one."""
        for start, end in spans(words):
            name = words[start:end]
            letters = len(spelling.name_parts(name)[0])
            if letters < 3 or all(r.cost or r.is_town for r in self._readings(words, start, end, "", 0)):
                continue
            for key in spelling.spellings(name):
                for street, edits in self.whole.near(key, (len(key) > 4) + (letters >= _LONG_NAME)):
                    yield from self._readings(words, start, end, street, edits)

    def _readings(self, words: Words, start: int, end: int, street: str, cost: int) -> Iterator[Reading]:
        """One for each house number that may go with the name ``words[start:end]``."""
        numbers = [*self._numbers_after(words, start, end), *_numbers_before(words, start, end)]
        for number, first, last in numbers or [("", start, end)]:
            before, after = words[:first], words[last:]
            touching = [first_run(before[::-1])[::-1]] * (first == start) + [first_run(after)] * (last == end)
            total = cost + _STRAY_WORD * any(run and not self.towns.borders(run) for run in touching)
            total += _STRAY_NUMBER * (not number and any(map(_is_short_number, (*before, *after))))
            if total <= MAX_COST:
                is_town = self.towns.is_town(words[start:end])
                yield Reading(street, number.lstrip("0"), total, (*before, COMMA, *after), is_town)

    def _numbers_after(self, words: Words, start: int, end: int) -> Iterator[tuple[str, int, int]]:
        """As in ``Calle Mayor, no 12 b``: the number, and the start and end of the words with the name."""
        at = end + (_at(words, end) == COMMA)
        at += _at(words, at) in NUMBER_WORDS
        number, suffix = _at(words, at), _at(words, at + 1)
        is_postcode = not _is_short_number(number) and (len(number) > 4 or self.towns.is_postcode(number))
        if is_number(number) and not is_postcode:
            yield (number + suffix, start, at + 2) if is_suffix(suffix) else (number, start, at + 1)


def _is_short_number(word: str) -> bool:
    return is_number(word) and len(word.partition("-")[0]) < 4


def _at(words: Words, position: int) -> str:
    return words[position] if 0 <= position < len(words) else COMMA


def _numbers_before(words: Words, start: int, end: int) -> Iterator[tuple[str, int, int]]:
    """As in ``12 bis, Rue Haute``."""
    at = start - 1 - (_at(words, start - 1) == COMMA)
    suffix = _at(words, at) if is_suffix(_at(words, at)) else ""
    at -= bool(suffix)
    before = _at(words, at - 1)
    if (
        is_number(_at(words, at))
        and before not in UNIT_WORDS
        and (words[start - 1] != COMMA or before == COMMA)
    ):
        yield words[at] + suffix, at - (before in NUMBER_WORDS), end
