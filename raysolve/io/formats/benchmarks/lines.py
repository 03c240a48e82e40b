"""What the benchmark readers share: ``KEY : value`` lines, sections, numbered rows, and units."""

import math
import re
from collections.abc import Collection, Iterator
from typing import Any

from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, to_number
from raysolve.model.instance import MAX_CUSTOMERS
from raysolve.model.vehicle import Power

MAX_NODES = MAX_CUSTOMERS + 1_000  # leaves room for depots and chargers
MAX_PROBLEMS = 1_000  # reading stops here: the file is something else
NUMBER = re.compile(r"[-+]?([0-9]{1,15}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_FEATURES = {
    "BACKHAUL|LINEHAUL|VRPB": "backhauls",
    "PICKUP|PDP|SPD": "pickups",
    "STATION|CHARG|ENERGY|EVRP": "chargers",
    "GROUP|GVRP": "groups of customers",
}
Lines = list[tuple[int, str]]
ONE_KWH_PER_KM = Power(3600)
INSTANT_KW = 1e9  # of a charger that takes no time


def vehicle_price(solo_km: float) -> float:
    """Ranks plans by vehicles first: the power of ten above the distance of a trip for each order."""
    return 10.0 ** math.ceil(min(math.log10(solo_km + 1), 12))


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines before ``EOF`` that are neither blank nor comments."""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.upper() == "EOF":
            return
        if line and not line.startswith("#"):
            yield number, line


def split_sections(
    text: str, known_keys: Collection[str], known_sections: Collection[str], types: Collection[str]
) -> tuple[dict[str, str], dict[str, Lines]]:
    """The ``KEY : value`` lines, and the lines of each section. Unknown names and types are refused."""
    keys, sections, problems = dict[str, str](), dict[str, Lines](), Problems()
    current: Lines | None = None
    for number, line in numbered_lines(text):
        if current is not None and line[0].isdigit():
            current.append((number, line))
            continue
        with problems.at(f"line {number}"):
            if match := re.fullmatch(r"([A-Za-z_]+)_SECTION\s*:?", line, re.IGNORECASE):
                current = []
                _admit(match[1].upper(), "_SECTION", known_sections, sections)
                sections[match[1].upper()] = current
            elif match := re.fullmatch(r"([A-Za-z_]+)\s*:\s*(.*)", line):
                key = match[1].upper()
                _admit(key, "", known_keys, {} if key == "COMMENT" else keys)
                keys[key] = match[2] if key == "NAME" else match[2].upper()
                if key == "TYPE" and keys[key] not in types:
                    raise InputError(f"{_not_modelled(f'TYPE {keys[key]:.60}')}: use {', '.join(types)}")
            elif current is None:
                raise InputError(f"must be 'KEY : value' or a section's name, not {line!r:.60}")
            else:
                current.append((number, line))
        if len(problems.found) >= MAX_PROBLEMS:
            break
    problems.finish()
    return keys, sections


def _admit(name: str, suffix: str, known: Collection[str], seen: dict[str, Any]) -> None:
    if name not in known:
        raise InputError(_not_modelled(name[:60] + suffix))
    if name in seen:
        raise InputError(f"{name}{suffix} appears more than once")


def _not_modelled(what: str) -> str:
    feature = next((f" ({name})" for words, name in _FEATURES.items() if re.search(words, what)), "")
    return f"{what}{feature} is not modelled in such a file"


def number_of(name: str, text: str | None, low: float = 0.0, high: float = MAX_MAGNITUDE) -> float:
    """The number that a file gives under this name."""
    with located(name):
        if text is None:
            raise InputError("is missing")
        return to_number(float(text) if NUMBER.fullmatch(text.strip()) else text.strip(), low, high)


def count_of(name: str, text: str | None, most: int) -> int:
    """A whole number from 1 to the limit."""
    if not re.fullmatch("0*[1-9][0-9]{0,30}", (text or "")[:40]):
        raise InputError(f"{name}: must be given, as a whole number above 0")
    if (count := int(str(text)[:40])) > most:
        raise InputError(f"{name}: {count:,} is over the limit of {most:,}")
    return count


def numbered_rows(lines: Lines, values: int | None, first: int = 1, kind: str = "node") -> list[list[float]]:
    """Each line's values, in the order of the numbers that lead the lines. ``values=None`` is any count."""
    rows, problems = dict[int, list[float]](), Problems()
    for number, line in lines:
        words = line.split()
        if values not in (None, len(words) - 1) or not all(map(NUMBER.fullmatch, words)):
            more = "then numbers" if values is None else f"{values} more"
            problems.add(f"line {number}: must be a {kind}'s number and {more}, not {line!r:.60}")
        elif (lead := float(words[0])) in rows or lead % 1 or not first <= lead < first + len(lines):
            last = first + len(lines) - 1
            problems.add(f"line {number}: {kind} {words[0]} is repeated, or outside {first} to {last}")
        else:
            rows[int(lead)] = [float(word) for word in words[1:]]
    problems.finish()
    return [rows[lead] for lead in sorted(rows)]


def listed_nodes(lines: Lines, size: int) -> list[int]:
    """The nodes that a section lists, counted from 0."""
    words = [word for _, line in lines for word in line.split() if word != "-1"]
    if not all(re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= size for word in words):
        raise InputError(f"must hold a node's number, 1 to {size}")
    if len(set(nodes := [int(word) - 1 for word in words])) < len(nodes):
        raise InputError("lists a node twice")
    return nodes
