"""Seeded synthetic instances around Singapore's town centres, and the recipe of the published set.

Every draw is ``Random.random()``, the one method whose sequence Python keeps the same across versions.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

from raysolve.model.builtin import builtin_traffic, builtin_vehicle
from raysolve.model.fields import Fields
from raysolve.model.instance import MAX_CUSTOMERS, Instance
from raysolve.model.matrices import EARTH_RADIUS_KM
from raysolve.model.places import Customer, Depot
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle

# Approximate latitude and longitude, and a radius in km that stays clear of the coast and the reservoirs.
TOWNS = {
    "Ang Mo Kio": (1.370, 103.849, 1.3),
    "Bedok": (1.326, 103.932, 1.0),
    "Bishan": (1.351, 103.849, 1.0),
    "Bukit Batok": (1.350, 103.750, 1.1),
    "Bukit Merah": (1.283, 103.822, 1.0),
    "Bukit Panjang": (1.380, 103.765, 1.0),
    "Bukit Timah": (1.328, 103.795, 1.2),
    "Choa Chu Kang": (1.385, 103.745, 1.0),
    "Clementi": (1.316, 103.766, 0.9),
    "Geylang": (1.319, 103.889, 1.1),
    "Hougang": (1.369, 103.889, 1.2),
    "Jurong East": (1.337, 103.741, 0.7),
    "Jurong West": (1.343, 103.703, 1.3),
    "Novena": (1.320, 103.843, 1.0),
    "Orchard": (1.302, 103.836, 1.1),
    "Pasir Ris": (1.370, 103.952, 0.8),
    "Punggol": (1.402, 103.906, 0.7),
    "Queenstown": (1.298, 103.799, 1.2),
    "Sembawang": (1.447, 103.819, 0.9),
    "Sengkang": (1.390, 103.895, 0.8),
    "Serangoon": (1.352, 103.872, 1.1),
    "Tampines": (1.353, 103.946, 1.2),
    "Toa Payoh": (1.335, 103.851, 0.9),
    "Woodlands": (1.436, 103.789, 1.1),
    "Yishun": (1.429, 103.836, 1.0),
}
DETOUR = 1.3
DEMAND_SHARE = (0.02, 0.2)  # of the payload
# A fleet of a given size is filled to this share at most. No demand is larger than the share that is left
# free, so the demands always fit.
FLEET_FILL = 0.8
WINDOW_MIN = 120
WINDOW_OPENINGS_MIN = range(0, 241, 30)  # after the start
MORNING_MIN = 480.0

# The paper lists the sizes of 001 to 016 and of 032 to 047. Those between are interpolated.
PAPER_SIZES = (
    *(30, 41, 43, 44, 51, 53, 54, 57, 59, 60, 61, 62, 64, 64, 65, 66),
    *(66 + round((87 - 66) * step / 16) for step in range(1, 16)),
    *(87, 87, 87, 88, 90, 91, 93, 98, 98, 104, 105, 106, 110, 110, 110, 114),
)
# Five seeds for each size. Counting up from 100 times the size, they are the first whose instance has a
# shortest tour of 80 to 100 minutes.
SMALL_SEEDS = {
    4: (427, 461, 491, 569, 589),
    7: (710, 715, 731, 741, 742),
    10: (1001, 1002, 1010, 1011, 1013),
    15: (1501, 1504, 1505, 1506, 1507),
}


@dataclass(frozen=True)
class _Arguments:
    """The numbers given to ``generate``, checked under their own names."""

    customers: int
    seed: int
    vehicles: int | None
    service_min: float
    windows: float

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.whole("customers")
        fields.whole("seed")
        fields.whole("vehicles", 1, optional=True)
        fields.number("service_min")
        fields.number("windows", 0, 1)
        fields.finish()
        fields.require(self.customers <= MAX_CUSTOMERS, f"customers: must be at most {MAX_CUSTOMERS:,}")
        fields.finish()


def generate(
    customers: int,
    *,
    seed: int = 0,
    vehicle: Vehicle | str = "road-load",
    traffic: Profile | str = "ramps",
    vehicles: int | None = None,
    service_min: float = 5.0,
    windows: float = 0.0,
) -> Instance:
    """A synthetic instance in Singapore. The same arguments always give the same instance.

    ``vehicles`` limits the fleet, and demands shrink until they fit its payload; its batteries and shifts
    may still fall short. ``windows`` is the chance that a customer has a two-hour window. Vehicles leave at
    08:00, or at the traffic's first breakpoint if its breakpoints do not span 08:00.
    """
    given = _Arguments(customers, seed, vehicles, service_min, windows)
    vehicle_type = vehicle if isinstance(vehicle, Vehicle) else builtin_vehicle(vehicle)
    vehicle_type = replace(vehicle_type, count=given.vehicles or vehicle_type.count)
    profile = traffic if isinstance(traffic, Profile) else builtin_traffic(traffic)
    start = MORNING_MIN if profile.time[0] <= MORNING_MIN <= profile.time[-1] else profile.time[0]
    random = Random(given.seed)
    depot, *positions = (_position(random) for _ in range(given.customers + 1))
    demands = _demands(random, given.customers, vehicle_type)
    stops = []
    for number, ((lat, lon), demand) in enumerate(zip(positions, demands, strict=True), 1):
        stop = Customer(str(number), lat=lat, lon=lon, demand_kg=demand, service_min=given.service_min)
        opens = start + WINDOW_OPENINGS_MIN[int(random.random() * len(WINDOW_OPENINGS_MIN))]
        timed = random.random() < given.windows
        stops.append(replace(stop, earliest=opens, latest=opens + WINDOW_MIN) if timed else stop)
    return Instance(
        name=f"synthetic-{given.customers}-seed-{given.seed}",
        depot=Depot("depot", lat=depot[0], lon=depot[1]),
        customers=stops,
        fleet=[vehicle_type],
        profiles=[profile],
        start=start,
        detour=DETOUR,
    )


def published_set() -> Iterator[tuple[str, Instance]]:
    """Each instance under instances/, with its path there."""
    for number, size in enumerate(PAPER_SIZES, 1):
        name = f"{number:03d}"
        yield f"paper/{name}.json", replace(generate(size, seed=number), name=name)
    for size, seeds in SMALL_SEEDS.items():
        for letter, seed in zip("ABCDE", seeds, strict=True):
            name = f"{size}{letter}"
            yield (
                f"small/{name}.json",
                replace(generate(size, seed=seed, vehicles=1, service_min=0), name=name),
            )


def _position(random: Random) -> tuple[float, float]:
    """A point drawn evenly from the disc of a random town, to about 10 m."""
    lat, lon, radius_km = list(TOWNS.values())[int(random.random() * len(TOWNS))]
    degrees = math.degrees(radius_km * math.sqrt(random.random()) / EARTH_RADIUS_KM)
    bearing = math.tau * random.random()
    return round(lat + degrees * math.cos(bearing), 4), round(lon + degrees * math.sin(bearing), 4)


def _demands(random: Random, customers: int, vehicle: Vehicle) -> list[float]:
    low, high = DEMAND_SHARE
    shares = [low + (high - low) * random.random() for _ in range(customers)]
    scale = vehicle.capacity_kg
    if vehicle.count and shares:
        scale *= min(1.0, FLEET_FILL * vehicle.count / math.fsum(shares))
    per_kg = 1 if low * scale >= 1 else 1000  # whole kilograms, or grams where that would give 0
    return [math.floor(share * scale * per_kg) / per_kg for share in shares]
