"""One route, visit by visit. It shares only the physics with the search."""

from math import fsum, inf
from typing import Any, NamedTuple, cast

from raysolve.evaluation.lookup import Fault, PlaceIndex, ResolvedRoute
from raysolve.evaluation.rules import battery, hours, limits
from raysolve.evaluation.rules.load import Cargo
from raysolve.model.evaluation import (
    DrivenRoute,
    HillyCauses,
    SoftCosts,
    Stop,
    StopKind,
    energy_causes,
    money_causes,
)
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer
from raysolve.model.plan import LoadMode, Visit
from raysolve.physics.network import JOULES_PER_KWH, SLACK, Network, aux_watts
from raysolve.physics.single import charging_seconds, drive_leg

_CAUSES_OF_A_LEG = ("road", "air", "acceleration", "cargo", "hills")


class _Arrival(NamedTuple):
    """The state on reaching a place, kept until the vehicle leaves and the stop is recorded."""

    place_id: str
    clock_s: float
    wait_s: float  # until work can begin
    late: bool  # by more than the place allows
    late_min: float
    charge_kwh: float | None
    percent: float | None

    @property
    def begin_s(self) -> float:
        return self.clock_s + self.wait_s


class Drive:
    """The vehicle's state as it goes along a route: its place, clock, cargo, battery and energy used.

    ``faults`` gathers what shows on the way: a missing road or plug, and late arrivals. The modules in
    ``rules`` judge the rest from the finished route.
    """

    def __init__(
        self,
        instance: Instance,
        load: LoadMode,
        net: Network,
        index: PlaceIndex,
        kind: int,
        resolved: ResolvedRoute,
        depart_min: float,
    ) -> None:
        self.instance, self.load, self.net, self.index = instance, load, net, index
        self.kind, self.resolved, self.depart_min = kind, resolved, depart_min
        self.vehicle = vehicle = resolved.vehicle
        self.aux_w = aux_watts(vehicle.power, instance.temperature_c)
        self.row = instance.start_depot(vehicle)  # of the matrices: where the vehicle is
        self.clock_s, self.km, self.trip = depart_min * 60, 0.0, 0
        self.cargo = Cargo(instance, vehicle, resolved.trips[0], vehicle.under_way)
        self.battery = battery.Battery(instance, vehicle)
        self.joules = dict.fromkeys(HillyCauses._fields, 0.0)
        self.premiums = 0.0  # what chargers have asked above the vehicle's own price
        self.late_cost = self.preference_cost = 0.0
        self.stops: list[Stop] = []
        self.faults: list[Fault] = []

    def run(self) -> DrivenRoute:
        instance = self.instance
        self._record("start", self._here())
        self.stops[0] = self.stops[0]._replace(arrival_min=self.depart_min, departure_min=self.depart_min)
        steps = {"customer": self._serve, "reload": self._reload, "charge": self._charge, "break": self._rest}
        for visit in self.resolved.visits:
            steps[visit.kind](visit)
        if (end := instance.end_depot(self.vehicle)) is not None:
            arrival = self._go(end)
            self.cargo = Cargo(instance, self.vehicle, [])
            self._record("end", arrival)
        margin_kwh, margin_percent = battery.margins(instance, self.vehicle, self.stops)
        return DrivenRoute(
            self.vehicle.name,
            tuple(self.stops),
            energy_causes(joules / JOULES_PER_KWH for joules in self.joules.values()),
            open=end is None,
            costs=money_causes(self._costs()),
            objective=self._objective(),
            margin_kwh=margin_kwh,
            margin_percent=margin_percent,
        )

    def _serve(self, visit: Visit) -> None:
        row = self.index.row(visit)
        customer = cast(Customer, self.index.places[row])
        parking_min = customer.setup_min if self.net.km[self.row, row] else 0.0
        arrival = self._go(row)
        self._stay(arrival.begin_s + 60 * (parking_min + customer.service_min))
        self.cargo.serve_next()
        unmet = limits.unmet_preferences(self.vehicle, customer)
        late_cost = customer.late_per_hour * arrival.late_min / 60
        preference_cost = customer.preference_cost if unmet else 0.0
        self.late_cost += late_cost
        self.preference_cost += preference_cost
        target = self.instance.targets.get(customer.id)
        ends = {"source": customer.source, "target": target and target.id}
        self._record(
            "customer", arrival, **ends, unmet=unmet, late_cost=late_cost, preference_cost=preference_cost
        )

    def _reload(self, visit: Visit) -> None:
        depot = self.instance.depots[self.index.row(visit)]
        arrival = self._go(self.index.row(visit))
        self.trip += 1
        trip = self.resolved.trips[self.trip]
        self.cargo = Cargo(self.instance, self.vehicle, trip)
        loaded_s = arrival.begin_s + 60 * depot.service_min
        ready_s = max(loaded_s, 60 * hours.release_min(trip))
        arrival = arrival._replace(wait_s=ready_s - loaded_s)
        if visit.charger is None:
            self._stay(ready_s)
            self._record("reload", arrival)
            return
        row = self.index.rows["charge"][visit.charger]
        if self.net.km[self.row, row]:
            text = f"cannot charge at {visit.charger!r} while it reloads: that charger is not at {depot.id!r}"
            self.faults.append(Fault("charger", text))
        at_charger = self._go(row)
        details = self._plug_in(visit, at_charger, busy_until_s=ready_s)
        self._record("reload", arrival._replace(late=arrival.late or at_charger.late), **details)

    def _charge(self, visit: Visit) -> None:
        arrival = self._go(self.index.row(visit))
        self._record("charge", arrival, **self._plug_in(visit, arrival))

    def _plug_in(self, visit: Visit, arrival: _Arrival, busy_until_s: float = 0.0) -> dict[str, Any]:
        """Charge where the vehicle has arrived, and return the details of its stop.

        A wait for the charger to open drains the battery; from then on the charger feeds the auxiliaries.
        A break runs alongside, from arrival or from when the driver has finished loading.
        """
        charger = cast(Charger, self.index.places[self.row])
        rested_s, details = self._break(visit.break_index, max(self.clock_s, busy_until_s))
        self._stay(arrival.begin_s)
        details["plug_in_min"] = self.clock_s / 60
        details |= {"plug_in_charge_kwh": self.battery.charge_kwh, "plug_in_percent": self.battery.percent}
        seconds = self._charging_seconds(charger, visit.kwh)
        leave_s = max(self.clock_s + 60 * charger.service_min + seconds, rested_s, busy_until_s)
        self.joules["auxiliaries"] += self.aux_w * (leave_s - self.clock_s)
        self.clock_s = leave_s
        self.battery.use(-visit.kwh)
        # A charger that is cheaper than the vehicle's own price earns nothing: nobody charges for profit.
        self.premiums += max(charger.per_kwh - self.vehicle.cost.per_kwh, 0.0) * visit.kwh
        return details | {"charger": charger.id, "charged_kwh": visit.kwh, "charging_min": seconds / 60}

    def _charging_seconds(self, charger: Charger, kwh: float) -> float:
        number, level = self.row - self.index.first_charger, self.battery.kwh - self.battery.reserve
        seconds = charging_seconds(self.net, self.kind, number, level * JOULES_PER_KWH, kwh * JOULES_PER_KWH)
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
        begins_s, ends_s = hours.break_span_s(pause, self.depart_min, free_s)
        return ends_s, {
            "break_index": index,
            "break_start_min": begins_s / 60,
            "break_min": pause.duration_min,
        }

    def _go(self, row: int) -> _Arrival:
        """Drive to this row's place. An arc without a road is a fault, and takes no time or energy."""
        origin, place, km = self.row, self.index.places[row], float(self.net.km[self.row, row])
        if km == inf:
            source = self.index.places[origin]
            self.faults.append(Fault("road", f"there is no road from {source.id!r} to {place.id!r}"))
        elif km:
            load_kg = self.cargo.costly_kg(self.load)
            leg = drive_leg(self.net, self.kind, origin, row, self.clock_s, load_kg)
            self._use(
                auxiliaries=self.aux_w * (leg.arrive - self.clock_s),
                **{c: getattr(leg, c) for c in _CAUSES_OF_A_LEG},
            )
            self.clock_s, self.km = leg.arrive, self.km + km
        self.row = row
        if (opens_s := hours.opening_s(place, self.clock_s)) is not None:
            return self._here()._replace(wait_s=max(opens_s - self.clock_s, 0.0))
        if too_late := self.clock_s > 60 * hours.last_arrival_min(place) + SLACK:
            self.faults.append(hours.lateness(place, self.clock_s))
        return self._here()._replace(late=too_late, late_min=self.clock_s / 60 - hours.closing_min(place))

    def _stay(self, until_s: float) -> None:
        self._use(auxiliaries=self.aux_w * (until_s - self.clock_s))
        self.clock_s = until_s

    def _use(self, **joules: float) -> None:
        for cause, amount in joules.items():
            self.joules[cause] += amount
        self.battery.use(sum(joules.values()) / JOULES_PER_KWH)

    def _here(self) -> _Arrival:
        place = self.index.places[self.row]
        return _Arrival(
            place.id, self.clock_s, 0.0, False, 0.0, self.battery.charge_kwh, self.battery.percent
        )

    @property
    def _kwh(self) -> float:
        return sum(self.joules.values()) / JOULES_PER_KWH

    @property
    def _overtime_min(self) -> float:
        minutes = self.vehicle.cost.overtime_min(self.clock_s / 60 - self.depart_min)
        return minutes if minutes > hours.SLACK_MIN else 0.0

    def _objective(self) -> float:
        costs = self._costs()
        if self.instance.objective == "cost":
            return fsum(costs)
        return (
            self._kwh
            + (costs.lateness + costs.overtime + costs.preferences) / self.vehicle.cost.money_per_kwh
        )

    def _costs(self) -> SoftCosts:
        prices, seconds = self.vehicle.cost, self.clock_s - self.depart_min * 60
        return SoftCosts(
            fixed=prices.fixed,
            distance=prices.per_km * self.km,
            time=prices.per_hour * seconds / 3600,
            energy=prices.per_kwh * self._kwh,
            charging=self.premiums,
            skipped=0.0,
            lateness=self.late_cost,
            overtime=prices.overtime_per_hour * self._overtime_min / 60,
            preferences=self.preference_cost,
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
            late_min=arrival.late_min,
            load_size=self.cargo.size,
            arrival_charge_kwh=arrival.charge_kwh,
            arrival_percent=arrival.percent,
            charge_percent=self.battery.percent,
            cost=fsum(self._costs()),
            overtime_min=self._overtime_min,
            **details,
        )
        self.stops.append(stop)
