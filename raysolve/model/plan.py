"""A plan: who drives where, and when. It says nothing of whether it can be driven."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from raysolve.model.errors import InputError, require_kind, suggest
from raysolve.model.fields import Fields, to_text

LoadMode = Literal["real-time", "none", "initial"]
LOAD_MODES: tuple[LoadMode, ...] = get_args(LoadMode)


def to_load_mode(name: Any) -> LoadMode:
    if name not in LOAD_MODES:
        raise InputError(f"unknown load mode {name!r}: {suggest(str(name), LOAD_MODES)}")
    return name


@dataclass(frozen=True)
class Route:
    """One vehicle's customer ids in order. ``depart_min=None`` is the instance's ``start``."""

    vehicle: str
    customers: Sequence[str]
    depart_min: float | None = None

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("vehicle")
        fields.convert("customers", _ids)
        fields.clock("depart_min")
        fields.finish()


@dataclass(frozen=True)
class Plan:
    """The routes of a fleet. Customers on none of them are unserved."""

    routes: Sequence[Route] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        for route in self.routes:
            require_kind("routes", route, Route)


def _ids(values: Any) -> tuple[str, ...]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError("must be a list of customer ids")
    return tuple(to_text(value) for value in values)
