"""A stop of a route as driven."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, Self

StopKind = Literal["start", "customer", "reload", "charge", "break", "end"]


class _Row(NamedTuple):
    id: str
    arrival_min: float
    wait_min: float
    departure_min: float
    distance_km: float
    load_kg: float
    energy_kwh: float
    charge_kwh: float | None


class Stop(_Row):
    """A place on a route, with ``load_kg``, ``energy_kwh`` and ``charge_kwh`` as the vehicle leaves it.

    ``distance_km``, ``energy_kwh`` and ``cost`` count from the start. The charge is None without a battery.
    A break has the id of the place last visited. As with ``os.stat_result``, the tuple holds eight fields,
    and the details below are reached by name only.
    """

    kind: StopKind = "customer"
    trip: int = 1  # the trip on which the vehicle leaves: a reload begins the next
    late: bool = False  # every window had closed on arrival
    load_size: Mapping[str, float] = MappingProxyType(
        {}
    )  # on leaving, in each measure of the vehicle's holds
    arrival_charge_kwh: float | None = None
    arrival_percent: float | None = None
    charge_percent: float | None = None
    charger: str | None = None  # the id of the charger used, at a charging stop or during a reload
    plug_in_min: float | None = None  # the clock on plugging in, after any wait for the charger to open
    plug_in_charge_kwh: float | None = None  # the charge at that moment
    plug_in_percent: float | None = None
    charged_kwh: float = 0.0
    charging_min: float = 0.0  # while power flows, without plugging in
    break_index: int | None = None  # into the vehicle's breaks; a charging stop may have one too
    break_start_min: float | None = None
    break_min: float = 0.0
    cost: float = 0.0

    def __new__(cls, *row: Any, **named: Any) -> Self:
        details = {name: named.pop(name) for name in cls.__annotations__.keys() & named.keys()}
        stop = super().__new__(cls, *row, **named)
        vars(stop).update(details)
        return stop

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"cannot set {name!r}: a Stop is read-only")

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | vars(self) | changes)
