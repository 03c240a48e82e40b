"""Days that can be checked by hand: a kilometre takes a minute and a kWh."""

from dataclasses import replace

from raysolve import Break, Charger, Cost, Customer, Depot, Instance, Plan, Power, Route, Visit, check
from tests.naive import PER_KM, STEADY

HOME = Depot("home", x_km=0, y_km=0)


def at(name, km, demand_kg=1, **fields):
    """A customer on the one straight road."""
    return Customer(name, x_km=km, y_km=0, demand_kg=demand_kg, **fields)


def charger(name, km, kw=60, **fields):
    return Charger(name, x_km=km, y_km=0, kw=kw, **fields)


def van(name="van", **fields):
    return replace(PER_KM, name=name, **fields)


def day(customers, *fleet, **fields):
    return Instance(
        customers=customers, fleet=fleet or [van()], **{"depot": HOME, "profiles": [STEADY], **fields}
    )


def route(*steps, vehicle="van", depart_min=None):
    """A name is a customer."""
    visits = [Visit("customer", step) if isinstance(step, str) else step for step in steps]
    return Route.through(vehicle, visits, depart_min)


def drive(instance, *steps, load="real-time", **fields):
    return check(instance, Plan([route(*steps, **fields)]), load=load)


def rules(evaluation):
    return sorted(violation.rule for violation in evaluation.violations)


def reload(depot="home"):
    return Visit("reload", depot)


def charge(name, kwh, break_index=None):
    return Visit("charge", name, kwh, break_index)


def rest(index=0):
    return Visit("break", break_index=index)


FULL_DAY = day(
    [
        at(
            "A",
            10,
            6,
            size={"m3": 2},
            windows=[("07:00", "07:30"), ("08:20", 540.25)],
            setup_min=5,
            height_m=40,
        ),
        at("B", 20, 2, pickup_kg=3, pickup_size={"m3": 1}, needs=["lift"], priority=2),
        at("C", 40, 9, release="10:00", notes={"door": "red"}),
        at("far", 900, skip_cost=7),
    ],
    van(
        power=Power(3600, aux_w=600, heat_w_per_k=60, cool_w_per_k=10),
        battery_kwh=60,
        initial_percent=75,
        charge_kw={"CCS": [[0, 120], [50, 30]], "AC": 11},
        depot="home",
        end="east",
        reload_at=["east"],
        max_trips=2,
        holds={"m3": 2},
        skills=["lift"],
        breaks=[Break(duration_min=30, earliest="08:30", latest="09:30")],
        cost=Cost(fixed=50, per_km=0.1, per_hour=20, per_kwh=0.3),
    ),
    van("bike", end=None, start="09:00", latest_start="10:00", latest_end="12:00", count=0),
    other_depots=[Depot("east", x_km=30, y_km=0, service_min=15, latest="18:00")],
    chargers=[charger("hub", 25, plug="CCS", service_min=2, earliest="06:00", latest="22:00", per_kwh=0.5)],
    objective="cost",
    start="08:00",
    temperature_c=8,
    reserve_percent=10,
    speed_factor=[[1.0 + 0.25 * (row == 1)] * 7 for row in range(7)],
    braked_m=[[0.5] * 7] * 7,
)
FULL_PLAN = Plan([route("A", "B", charge("hub", 20, 0), reload("east"), "C", depart_min=480)])

SOFT_DAY = day(
    [
        at("gate", 5, pin="first"),
        at("shop", 10, 0),
        at("flat", 20, 6, source="shop", size={"m3": 1}, latest="08:15", max_late_min=20, late_per_hour=60),
        at("farm", 30, prefers=["north"], preference_cost=3, pin="last"),
    ],
    van(
        holds={"m3": 2},
        breaks=[Break(duration_min=10, after_min=(20, 40))],
        cost=Cost(overtime_after_min=60, overtime_per_hour=12),
    ),
    start="08:00",
)
SOFT_PLAN = Plan([route("gate", "shop", "flat", rest(), "farm", depart_min=480)])
