"""A case small enough to check by hand: 60 km/h, 1 kWh for 10 km, and a 30-40-50 km triangle."""

from dataclasses import replace

from raysolve import Customer, Depot, Instance, Plan, Power, Profile, Route, Vehicle, check

VAN = Vehicle("van", mass_kg=1000, capacity_kg=100, battery_kwh=20, power=Power(360))
A = Customer("A", x_km=30, y_km=0, demand_kg=10, service_min=5, notes={"Address": "1 Straße"})
B = Customer("B", x_km=30, y_km=40, demand_kg=20, earliest="09:30", latest="10:00")
TRIANGLE = Instance(
    name="triangle",
    depot=Depot("D", x_km=0, y_km=0),
    customers=[A, B],
    fleet=[VAN],
    profiles=[Profile("steady", [0], [60])],
    start="08:00",
)
ON_EARTH = replace(
    TRIANGLE,
    depot=Depot("D", lat=1.3, lon=103.8),
    customers=[
        replace(A, x_km=None, y_km=None, lat=1.3, lon=103.9),
        replace(B, x_km=None, y_km=None, lat=1.4, lon=103.9),
    ],
)
NOWHERE = replace(
    TRIANGLE,
    depot=Depot("D"),
    customers=[replace(customer, x_km=None, y_km=None) for customer in (A, B)],
    distance_km=TRIANGLE.road_km,
)


def driven(instance, *routes):
    """Lists of ids, driven by the first vehicle. By default one route serves everyone."""
    routes = routes or [[customer.id for customer in instance.customers]]
    return check(instance, Plan([Route(instance.fleet[0].name, list(ids)) for ids in routes]))
