"""Charging power, which may step with the state of charge."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from raysolve.model.errors import InputError
from raysolve.model.fields import to_number, to_text

MAX_STEPS = 101

Steps = tuple[tuple[float, float], ...]  # (percent of the battery from which it holds, kW)
ChargePower = float | Sequence[Sequence[float]]


def to_charge_power(value: Any) -> float | Steps:
    if not isinstance(value, list | tuple):
        return _kw(value)
    if not 1 <= len(value) <= MAX_STEPS or not all(
        isinstance(s, list | tuple) and len(s) == 2 for s in value
    ):
        raise InputError(
            f"must be kW, or 1 to {MAX_STEPS} steps of [percent, kW] such as [[0, 99], [80, 40]]"
        )
    steps = tuple((to_number(percent, 0, 100), _kw(kw)) for percent, kw in value)
    if steps[0][0] != 0 or any(after[0] <= before[0] for before, after in pairwise(steps)):
        raise InputError("the steps' percentages must start at 0 and rise")
    return steps


def to_accepted_power(value: Any) -> float | Steps | dict[str, float | Steps]:
    """A power, or one for each plug."""
    if not isinstance(value, Mapping):
        return to_charge_power(value)
    plugs = {}
    for plug, power in value.items():
        try:
            plugs[to_text(plug)] = to_charge_power(power)
        except InputError as error:
            raise error.within(f"{plug!r:.60}") from None
    return plugs


def steps_of(power: ChargePower) -> Steps:
    if isinstance(power, Sequence):
        return tuple((percent, kw) for percent, kw in power)
    return ((0.0, power),)


def _kw(value: Any) -> float:
    if to_number(value) < 1e-9:
        raise InputError(f"must be above 0 kW, not {value}")
    return float(value)
