"""The values of the instance options, as typed or as given in Python. Light to import."""

import os
import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import MAX_MAGNITUDE, to_minutes, to_number, to_text

_COUNTED = re.compile(r"(.+):\s*([0-9]{1,9})", re.DOTALL)
_BREAK = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:min)?\s*@\s*([\d:]+)\s*-\s*([\d:]+)\s*")


class Condition(NamedTuple):
    """One ``--where``: the rows whose cell under ``header`` is among ``values``, or is not."""

    header: str
    values: tuple[str, ...]
    wanted: bool


def split_count(vehicle: str) -> tuple[str, int | None]:
    """``van:3`` as the name or file, and the count if there is one."""
    match = _COUNTED.fullmatch(vehicle)
    return (match[1], int(match[2])) if match else (vehicle, None)


def split_pair(text: str, form: str = "NAME=VALUE") -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise InputError(f"must be {form}, not {text!r:.60}")
    return name, value


def split_amount(text: str) -> tuple[str, float]:
    """``m3=8`` as the name and the number."""
    name, value = split_pair(text, "NAME=NUMBER")
    return name, number(value)


def split_power(text: str) -> tuple[str | None, float]:
    """``CCS=50`` as the plug and its kW; a bare ``50`` is for any plug."""
    return split_amount(text) if "=" in text else (None, number(text))


def split_condition(text: str) -> Condition:
    header, sign, values = text.partition("=")
    if not (sign and header.removesuffix("!").strip()):
        raise InputError(f"must be HEADER=VALUE or HEADER!=VALUE, not {text!r:.60}")
    choices = tuple(value.strip() for value in values.split("|"))
    return Condition(header.removesuffix("!").strip(), choices, not header.endswith("!"))


def split_break(text: str) -> dict[str, float]:
    """``30@11:30-13:30`` as the keys of a break."""
    if not (match := _BREAK.fullmatch(text)):
        raise InputError(f"must be MINUTES@FROM-TO, such as 30@11:30-13:30, not {text!r:.60}")
    if (latest := clock(match[3])) < (earliest := clock(match[2])):
        raise InputError(f"{match[3]} is before {match[2]}")
    return {"duration_min": number(match[1]), "earliest": earliest, "latest": latest}


def path(value: Any) -> str:
    return to_text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def several(check: Callable[[str], object] = str) -> Callable[[Any], tuple[str, ...]]:
    """For an option that may be repeated. In Python, a mapping stands for its ``KEY=VALUE`` pairs."""

    def convert(value: Any) -> tuple[str, ...]:
        if isinstance(value, Mapping):
            value = [f"{key}={each}" for key, item in value.items() for each in _listed(item)]
        texts = tuple(str(item) if isinstance(item, float) else path(item) for item in _listed(value))
        for text in texts:
            check(text)
        return texts

    return convert


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _numeric(value: Any) -> Any:
    return float(value) if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?", value.strip()) else value


def number(value: Any, low: float = 0.0, high: float = MAX_MAGNITUDE) -> float:
    return to_number(_numeric(value), low, high)


def count(value: Any, low: int = 0) -> int:
    if not (whole := number(value, low)).is_integer():
        raise InputError(f"must be a whole number, not {value}")
    return int(whole)


def percent(value: Any) -> float:
    return number(value.removesuffix("%") if isinstance(value, str) else value, 0, 100)


def switch(value: Any) -> bool | None:
    """True, or None for an option that is not given."""
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r:.60}")
    return value or None


def detour(value: Any) -> float:
    if (factor := number(value, 0, 1e6)) < 1:
        raise InputError(f"must be at least 1, not {factor:g}: roads 30% longer than straight lines are 1.3")
    return factor


def celsius(value: Any) -> float:
    if not -60 <= (degrees := number(value, -MAX_MAGNITUDE)) <= 60:
        raise InputError(f"must be in degrees Celsius, from -60 to 60, not {degrees:g}")
    return degrees


def clock(value: Any) -> float:
    if isinstance(value, str) and isinstance(minutes := _numeric(value), float):
        if 0 < minutes <= 24 or re.match(r"0\d", value):
            raise InputError(f"{value!r} could be a time of day or minutes after midnight: write it as HH:MM")
        return to_minutes(minutes)
    return to_minutes(value)


def day(value: Any) -> str:
    """A date, as YYYY-MM-DD."""
    try:
        return date.fromisoformat(str(value.date() if isinstance(value, datetime) else value)).isoformat()
    except ValueError:
        raise InputError(f"must be a date as YYYY-MM-DD, not {value!r:.60}") from None


def one_of(*choices: str) -> Callable[[Any], str]:
    def choose(value: Any) -> str:
        if value not in choices:
            raise InputError(f"unknown value {value!r:.60}: {suggest(str(value), choices)}")
        return value

    return choose
