"""The names of charging plugs, as registers and makers spell them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from raysolve.io.formats.tables.words import fold

_CCS, _TYPE = "(?:ccs|combo)", "(?:type?|tipo|(?<![a-z])t)"
# Each is searched for in a folded name, in this order: "CCS (Type 2)" is CCS 2 and not Type 2.
_KINDS = {
    "CHAdeMO": "chademo",
    "CCS 1": f"{_CCS}1|(?=.*{_CCS}).*(?:{_TYPE}1|j1772)",
    "CCS 2": f"{_CCS}2|(?=.*{_CCS}).*(?:{_TYPE}2|tesla)",
    "CCS": _CCS,
    "Tesla": "tesla|nacs|j3400",
    "Type 2": f"{_TYPE}2|mennekes",
    "Type 1": f"{_TYPE}1|j1772",
    "Schuko": "schuko|typee?f$|typee$|^ef$",
    "BS 1363": "bs1363|3pintypeg",
}
_AC_KINDS = {"Type 1": 20.0, "Type 2": 44.0, "Schuko": 3.7, "BS 1363": 3.0}  # and the most kW of each
_TESLA_AC_KW = 20.0
_SEPARATOR = re.compile(r"\s*(?:[;|+\n]|,(?=\D)|(?<!GB)(?<!\bE)/| and )(?![^(]*\))\s*")
_ONE_WORD = re.compile(r"j1772(combo)?|chademo|tesla|nacs|j3400|j3271|nema\d+|(ccs|type)[12]")
_LONGEST_LIST = 500  # characters of a list in a cell


@lru_cache(maxsize=4096)
def plug_kind(name: str) -> str | None:
    """The usual name of the plug that this text mentions, or None for an unknown one."""
    return next((kind for kind, form in _KINDS.items() if re.search(form, fold(name[:100]))), None)


def same_plug(one: str, other: str) -> bool:
    """Whether two spellings name one plug. A bare CCS is whichever kind the other is."""
    kinds = {plug_kind(name) or fold(name) for name in (one, other)}
    return len(kinds) == 1 or kinds in ({"CCS", "CCS 1"}, {"CCS", "CCS 2"})


def spelling_among(name: str, names: Iterable[str]) -> str | None:
    """The one of ``names`` that is this plug, and of several the one that is spelled alike."""
    same = [other for other in names if same_plug(name, other)]
    return min(same, key=lambda other: fold(other) != fold(name), default=None)


def most_ac_kw(plug: str | None, current: str = "") -> float | None:
    """The most that an AC plug can give; None for any other. Only ``current`` tells for a Tesla plug."""
    kind = plug_kind(plug or "") or ""
    return _TESLA_AC_KW if (kind, current) == ("Tesla", "AC") else _AC_KINDS.get(kind)


def split_list(text: str) -> list[str]:
    """The plugs or powers that a cell lists."""
    return [part for part in _SEPARATOR.split(text[:_LONGEST_LIST]) if part]


@lru_cache(maxsize=4096)
def plugs_in(text: str) -> tuple[str, ...]:
    """The plugs of a cell. Names of one word may also stand between spaces, as in ``J1772 TESLA``."""
    names: list[str] = []
    for part in split_list(text):
        names += part.split() if all(_ONE_WORD.fullmatch(fold(word)) for word in part.split()) else [part]
    return tuple(names)
