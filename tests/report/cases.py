"""A case small enough to check by hand: 60 km/h, 1 kWh for 10 km, and a 30-40-50 km triangle."""

import random
from dataclasses import replace
from html.parser import HTMLParser

from raysolve import (
    Break,
    Charger,
    Cost,
    Customer,
    Depot,
    Instance,
    Plan,
    Power,
    Profile,
    Route,
    Vehicle,
    Visit,
    check,
)
from raysolve.io.report.pages import render_report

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


# The same speeds and energy, with a fleet's whole day. The van drives 30 km to A, 40 to the charger, 30 to
# the second depot and 40 to B, where it ends. The charger and the van's break share a stop.
DAY_VAN = replace(
    VAN,
    end=None,
    reload_at=["east"],
    holds={"m3": 2},
    breaks=[Break(duration_min=30, earliest="09:00", latest="10:00")],
    cost=Cost(fixed=50, per_km=0.1, per_kwh=0.2),
)
DAY = replace(
    TRIANGLE,
    name="day",
    objective="cost",
    reserve_percent=10,
    other_depots=[Depot("east", x_km=60, y_km=40, service_min=10)],
    customers=[
        replace(A, size={"m3": 1.5}, pickup_kg=4, priority=5),
        Customer("B", x_km=60, y_km=0, demand_kg=20, windows=[("08:00", "08:30"), ("11:00", "12:00")]),
        Customer("far", x_km=900, y_km=0, demand_kg=1, skip_cost=35),
    ],
    chargers=[Charger("hub", x_km=30, y_km=40, kw=12, per_kwh=0.7)],
    fleet=[DAY_VAN],
)
_VISITS = [
    Visit("customer", "A"),
    Visit("charge", "hub", 4, 0),
    Visit("reload", "east"),
    Visit("customer", "B"),
]
DAY_PLAN = Plan([Route("van", ["A", "B"], visits=_VISITS, number=7)])

# The same day with the charger at the second depot, where the van charges while it is loaded.
WALLBOX = Charger("wallbox", x_km=60, y_km=40, kw=12, earliest="09:30", notes={"Code": "4711"})
DEPOT_CHARGING = replace(DAY, chargers=[WALLBOX])
_BOTH = Visit("reload", "east", 4, 0, charger="wallbox")
DEPOT_CHARGING_PLAN = Plan([Route.through("van", [_VISITS[0], _BOTH, _VISITS[-1]], 480)])


def on_earth(instance):
    """The same distances, with positions in degrees."""

    def moved(places):
        return [replace(p, x_km=None, y_km=None, lat=p.y_km / 100, lon=p.x_km / 100) for p in places]

    depot, *others = moved(instance.depots)
    places = {"customers": moved(instance.customers), "chargers": moved(instance.chargers)}
    return replace(instance, depot=depot, other_depots=others, distance_km=instance.road_km, **places)


def long_round(stops=100):
    """Tight clusters far from the depot, some stops at one door."""
    rng = random.Random(1)
    spots = [(1.4 + k // 30 / 100 + rng.gauss(0, 6e-4), 103.9 + rng.gauss(0, 6e-4)) for k in range(stops)]
    spots[5] = spots[4] = spots[3]
    customers = [Customer(f"c{k}", lat=lat, lon=lon, demand_kg=0.5) for k, (lat, lon) in enumerate(spots, 1)]
    return replace(ON_EARTH, customers=customers)


class Page(HTMLParser):
    """The tags of a page, and the text that a reader sees."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.parts = html, [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.parts.append(data)

    @property
    def pictures(self):
        return [attrs["aria-label"] for tag, attrs in self.tags if tag == "svg"]

    @property
    def links(self):
        return [attrs["href"] for _, attrs in self.tags if "href" in attrs]

    def count(self, style):
        return sum(style in attrs.get("class", "").split() for _, attrs in self.tags)


def report(instance, evaluation=None):
    return Page(render_report(instance, evaluation or driven(instance)))
