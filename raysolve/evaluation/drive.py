"""One route, visit by visit. It shares only the physics with the search."""

from math import fsum, inf
from typing import Any, NamedTuple, cast

from raysolve.evaluation.itinerary import Directory, Fault, Itinerary
from raysolve.evaluation.rules import battery, breaks, cost, hours
from raysolve.evaluation.rules.load import Cargo
from raysolve.model.evaluation import Costs, DrivenRoute, HillyCauses, Stop, energy_causes
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer
from raysolve.model.plan import LoadMode, Visit
from raysolve.model.stop import StopKind
from raysolve.physics.network import JOULES_PER_KWH, Network, aux_watts
from raysolve.physics.single import charging_seconds, drive_leg

_OF_A_LEG = ("road", "air", "acceleration", "cargo", "hills")


class Day(NamedTuple):
    """What all routes of an instance share."""

    instance: Instance
    load: LoadMode
    net: Network
    directory: Directory


class _Arrival(NamedTuple):
    place_id: str
    clock_s: float
    wait_s: float  # for a window
    late: bool
    charge_kwh: float | None
    percent: float | None

    @property
    def begin_s(self) -> float:
        return self.clock_s + self.wait_s


class Drive:
    """``faults`` gathers what shows on the way: a missing road or plug, and late arrivals."""

    def __init__(self, day: Day, kind: int, itinerary: Itinerary, depart_min: float) -> None:
        self.day, self.kind, self.itinerary, self.depart_min = day, kind, itinerary, depart_min
        self.vehicle = vehicle = itinerary.vehicle
        self.aux_w = aux_watts(vehicle.power, day.instance.temperature_c)
        self.row, self.clock_s, self.km, self.trip = (
            day.instance.start_depot(vehicle),
            depart_min * 60,
            0.0,
            0,
        )
        self.cargo = Cargo(vehicle, itinerary.trips[0], vehicle.under_way)
        self.battery = battery.Battery(day.instance, vehicle)
        self.joules = dict.fromkeys(HillyCauses._fields, 0.0)
        self.premiums = 0.0
        self.stops: list[Stop] = []
        self.faults: list[Fault] = []

    def run(self) -> DrivenRoute:
        instance = self.day.instance
        self._record("start", self._here())
        self.stops[0] = self.stops[0]._replace(arrival_min=self.depart_min, departure_min=self.depart_min)
        steps = {"customer": self._serve, "reload": self._reload, "charge": self._charge, "break": self._rest}
        for visit in self.itinerary.visits:
            steps[visit.kind](visit)
        if (end := instance.end_depot(self.vehicle)) is not None:
            arrival = self._go(end)
            self.cargo = Cargo(self.vehicle, [])
            self._record("end", arrival)
        margin_kwh, margin_percent = battery.margins(instance, self.vehicle, self.stops)
        return DrivenRoute(
            self.vehicle.name,
            tuple(self.stops),
            energy_causes(joules / JOULES_PER_KWH for joules in self.joules.values()),
            open=end is None,
            costs=self._costs(),
            margin_kwh=margin_kwh,
            margin_percent=margin_percent,
        )

    def _serve(self, visit: Visit) -> None:
        row = self.day.directory.row(visit)
        customer = cast(Customer, self.day.directory.places[row])
        parking_min = customer.setup_min if self.day.net.km[self.row, row] else 0.0
        arrival = self._go(row)
        self._stay(arrival.begin_s + 60 * (parking_min + customer.service_min))
        self.cargo.serve_next()
        self._record("customer", arrival)

    def _reload(self, visit: Visit) -> None:
        depot = self.day.instance.depots[self.day.directory.row(visit)]
        arrival = self._go(self.day.directory.row(visit))
        self.trip += 1
        trip = self.itinerary.trips[self.trip]
        self.cargo = Cargo(self.vehicle, trip)
        loaded_s = arrival.begin_s + 60 * depot.service_min
        ready_s = max(loaded_s, 60 * hours.release_min(trip))
        arrival = arrival._replace(wait_s=ready_s - loaded_s)
        if visit.charger is None:
            self._stay(ready_s)
            self._record("reload", arrival)
            return
        row = self.day.directory.rows["charge"][visit.charger]
        if self.day.net.km[self.row, row]:
            text = f"cannot charge at {visit.charger!r} while it reloads: that charger is not at {depot.id!r}"
            self.faults.append(Fault("charger", text))
        at_charger = self._go(row)
        details = self._plug_in(visit, at_charger, busy_until_s=ready_s)
        self._record("reload", arrival._replace(late=arrival.late or at_charger.late), **details)

    def _charge(self, visit: Visit) -> None:
        arrival = self._go(self.day.directory.row(visit))
        self._record("charge", arrival, **self._plug_in(visit, arrival))

    def _plug_in(self, visit: Visit, arrival: _Arrival, busy_until_s: float = 0.0) -> dict[str, Any]:
        """Charge where the vehicle has arrived, and return the details of its stop.

        A wait for the charger to open drains the battery; from then on the charger feeds the auxiliaries.
        A break runs alongside, from arrival or from when the driver has finished loading.
        """
        charger = cast(Charger, self.day.directory.places[self.row])
        rested_s, details = self._break(visit.break_index, max(self.clock_s, busy_until_s))
        self._stay(arrival.begin_s)
        details["plug_in_min"] = self.clock_s / 60
        details |= {"plug_in_charge_kwh": self.battery.charge_kwh, "plug_in_percent": self.battery.percent}
        seconds = self._charging_seconds(charger, visit.kwh)
        leave_s = max(self.clock_s + 60 * charger.service_min + seconds, rested_s, busy_until_s)
        self.joules["auxiliaries"] += self.aux_w * (leave_s - self.clock_s)
        self.clock_s = leave_s
        self.battery.use(-visit.kwh)
        self.premiums += cost.premium(self.vehicle.cost, charger, visit.kwh)
        return details | {"charger": charger.id, "charged_kwh": visit.kwh, "charging_min": seconds / 60}

    def _charging_seconds(self, charger: Charger, kwh: float) -> float:
        number, level = self.row - self.day.directory.first_charger, self.battery.kwh - self.battery.reserve
        seconds = charging_seconds(
            self.day.net, self.kind, number, level * JOULES_PER_KWH, kwh * JOULES_PER_KWH
        )
        if seconds is None:
            lack = (
                "battery_kwh" if self.vehicle.battery_kwh is None else f"plug {charger.plug or 'that fits'!r}"
            )
            self.faults.append(Fault("plug", f"cannot charge at {charger.id!r}: it has no {lack}"))
        return seconds or 0.0

    def _rest(self, visit: Visit) -> None:
        arrival = self._here()._replace(place_id=self.stops[-1].id)
        rested_s, details = self._break(visit.break_index, self.clock_s)
        self._stay(rested_s)
        wait_s = max(60 * details["break_start_min"] - arrival.clock_s, 0.0)
        self._record("break", arrival._replace(wait_s=wait_s), **details)

    def _break(self, index: int | None, free_s: float) -> tuple[float, dict[str, Any]]:
        """When a break ends for a driver who is free from this time, and what its stop says of it."""
        if index is None:
            return self.clock_s, {}
        pause = self.vehicle.breaks[index]
        begins_s, ends_s = breaks.span_s(pause, free_s)
        return ends_s, {
            "break_index": index,
            "break_start_min": begins_s / 60,
            "break_min": pause.duration_min,
        }

    def _go(self, row: int) -> _Arrival:
        """An arc without a road is a fault, and takes nothing."""
        origin, place, km = self.row, self.day.directory.places[row], float(self.day.net.km[self.row, row])
        if km == inf:
            source = self.day.directory.places[origin]
            self.faults.append(Fault("road", f"there is no road from {source.id!r} to {place.id!r}"))
        elif km:
            load_kg = self.cargo.costly_kg(self.day.load)
            leg = drive_leg(self.day.net, self.kind, origin, row, self.clock_s, load_kg)
            self._use(
                auxiliaries=self.aux_w * (leg.arrive - self.clock_s),
                **{c: getattr(leg, c) for c in _OF_A_LEG},
            )
            self.clock_s, self.km = leg.arrive, self.km + km
        self.row = row
        if (opens_s := hours.opening_s(place, self.clock_s)) is None:
            self.faults.append(hours.lateness(place, self.clock_s))
        return self._here(wait_s=max((opens_s or 0.0) - self.clock_s, 0.0), late=opens_s is None)

    def _stay(self, until_s: float) -> None:
        self._use(auxiliaries=self.aux_w * (until_s - self.clock_s))
        self.clock_s = until_s

    def _use(self, **joules: float) -> None:
        for cause, amount in joules.items():
            self.joules[cause] += amount
        self.battery.use(sum(joules.values()) / JOULES_PER_KWH)

    def _here(self, wait_s: float = 0.0, late: bool = False) -> _Arrival:
        place = self.day.directory.places[self.row]
        return _Arrival(place.id, self.clock_s, wait_s, late, self.battery.charge_kwh, self.battery.percent)

    @property
    def _kwh(self) -> float:
        return sum(self.joules.values()) / JOULES_PER_KWH

    def _costs(self) -> Costs:
        seconds = self.clock_s - self.depart_min * 60
        return cost.costs(
            self.vehicle.cost, km=self.km, seconds=seconds, kwh=self._kwh, premiums=self.premiums
        )

    def _record(self, kind: StopKind, arrival: _Arrival, **details: Any) -> None:
        stop = Stop(
            id=arrival.place_id,
            arrival_min=arrival.clock_s / 60,
            wait_min=arrival.wait_s / 60,
            departure_min=self.clock_s / 60,
            distance_km=self.km,
            load_kg=self.cargo.kg,
            energy_kwh=self._kwh,
            charge_kwh=self.battery.charge_kwh,
            kind=kind,
            trip=self.trip + 1,
            late=arrival.late,
            load_size=self.cargo.size,
            arrival_charge_kwh=arrival.charge_kwh,
            arrival_percent=arrival.percent,
            charge_percent=self.battery.percent,
            cost=fsum(self._costs()),
            **details,
        )
        self.stops.append(stop)
