"""Cut each order that is too large for every vehicle into the fewest parts that fit one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil, inf

from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle

MOST_PARTS = 100
_VOLUME = "m3"  # the one measure whose whole numbers are not taken for pieces
_ROUNDING = 5e-7  # inside the evaluator's tolerance
_Stops = Sequence[Customer]  # of one order: a customer, or a shipment's source and target


def split_orders(instance: Instance) -> tuple[Instance, dict[str, int]]:
    """The instance with ``A`` replaced by ``A/1``, ``A/2``, ..., and the number of parts by order.

    A part takes its share of the goods, the service time and the order's prices. It keeps the rest, such as
    the window, the priority and the time to park. An order that no splitting would help is left as it is.
    """
    parts: dict[str, list[Customer]] = {}
    for order in instance.customers:
        stops = instance.stops_of(order)
        if order is stops[-1] and len(pieces := _fewest_parts(instance, stops)) > 1:
            parts |= {stop.id: [piece[k] for piece in pieces] for k, stop in enumerate(stops)}
    if not parts:
        return instance, {}
    first, customers = len(instance.depots), instance.customers
    rows = [row for row, c in enumerate(customers, first) for _ in parts.get(c.id, [c])]
    rows = [*range(first), *rows, *range(first + len(customers), len(instance.places))]
    split = [part for customer in customers for part in parts.get(customer.id, [customer])]
    counts = {name: len(pieces) for name, pieces in parts.items() if name not in instance.targets}
    return replace(instance, customers=split, **instance.matrices_at(rows)), counts


def _fewest_parts(instance: Instance, stops: _Stops) -> list[_Stops]:
    needs = {need for stop in stops for need in stop.needs}
    fleet = [v for v in instance.fleet if v.count != 0 and needs.issubset(v.skills)]
    fewest = min((_vehicle_loads(vehicle, stops) for vehicle in fleet), default=inf)
    if not 1 < fewest < inf:
        return [stops]
    for count in range(ceil(fewest), MOST_PARTS + 1):  # whole pieces may take more
        parts = list(zip(*(_parts(instance, stop, count) for stop in stops), strict=True))
        if all(any(_vehicle_loads(vehicle, part) <= 1 for vehicle in fleet) for part in parts):
            return list(parts)
    raise InputError(f"{stops[-1].id!r}: would take more than {MOST_PARTS} vehicles: check its load and unit")


def _loads(stops: _Stops) -> Iterator[tuple[float, Mapping[str, float]]]:
    """The kilograms and other measures on board on each leg, if the order travels alone."""
    first, last = stops[0], stops[-1]
    yield first.demand_kg, first.size
    if first is last:
        yield last.pickup_kg, last.pickup_size
        return
    for kg, size in ((last.demand_kg, last.size), (last.pickup_kg, last.pickup_size)):
        measures = {*size, *first.pickup_size}
        yield kg + first.pickup_kg, {m: size.get(m, 0.0) + first.pickup_size.get(m, 0.0) for m in measures}


def _vehicle_loads(vehicle: Vehicle, stops: _Stops) -> float:
    """How many times the order fills this vehicle, by the measure that is tightest."""
    pairs = [(kg, vehicle.capacity_kg) for kg, _ in _loads(stops)]
    pairs += [
        (size.get(name, 0.0), room) for _, size in _loads(stops) for name, room in vehicle.holds.items()
    ]
    return max((amount - _ROUNDING) / room if room else inf if amount else 0.0 for amount, room in pairs)


def _parts(instance: Instance, stop: Customer, count: int) -> Iterator[Customer]:
    order = instance.order_of(stop)
    for number in range(count):
        sizes = stop.size, stop.pickup_size, order.size
        delivered, collected, shipped = (_share(size, number, count) for size in sizes)
        share = shipped if order.demand_kg or any(order.size.values()) else collected
        yield replace(
            stop,
            id=_part_id(instance, stop.id, number),
            source=stop.source and _part_id(instance, stop.source, number),
            demand_kg=_part(stop.demand_kg, delivered),
            size={measure: _part(amount, delivered) for measure, amount in stop.size.items()},
            pickup_kg=_part(stop.pickup_kg, collected),
            pickup_size={measure: _part(amount, collected) for measure, amount in stop.pickup_size.items()},
            service_min=_part(stop.service_min, share),
            skip_cost=stop.skip_cost and _part(stop.skip_cost, share),
            late_per_hour=_part(stop.late_per_hour, share),
            preference_cost=_part(stop.preference_cost, share),
        )


def _share(size: Mapping[str, float], number: int, count: int) -> float:
    """This part's share. Goods that come in whole pieces, such as pallets, are dealt out by the piece."""
    counted = (amount for measure, amount in size.items() if measure != _VOLUME and amount % 1 == 0)
    if not (pieces := min((amount for amount in counted if amount >= count), default=0)):
        return 1 / count
    return (pieces // count + (number < pieces % count)) / pieces


def _part(amount: float, share: float) -> float:
    return round(amount * share, 9)


def _part_id(instance: Instance, name: str, number: int) -> str:
    part = f"{name}/{number + 1}"
    while part in instance.index:
        part += "'"
    return part
