"""The problem as a mixed-integer nonlinear program in Pyomo, for one vehicle type and one departure time.

With the tour fixed, the constraints leave one value for every time and load, so the objective (kWh) is the
evaluator's. Constraints are in minutes, kilometres, tonnes and kWh, which keeps their magnitudes alike.
"""

from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.repn.plugins.nl_writer import NLWriter

from raysolve.io.files import write_atomically
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, Route
from raysolve.physics.network import INITIAL_LOAD, JOULES_PER_KWH, REAL_TIME, SLACK, Network
from raysolve.physics.traffic import ramp_integrals
from raysolve.solver.exact.legs import Span, Terms, arc_profiles, knots, prices, roads, speeds_at
from raysolve.solver.exact.minlp_layout import MAX_CUSTOMERS, lay_out, refusals, size_refusals
from raysolve.solver.exact.minlp_routing import Chain, NoPlanError
from raysolve.solver.exact.outcome import method_network

MAX_EXPORTED_CUSTOMERS = 40  # the file grows with the cube of this


class Minlp:
    """``model`` is the Pyomo model. Raises InputError for what it cannot express, or NoPlanError."""

    def __init__(
        self, instance: Instance, load: LoadMode = "real-time", most_customers: int = MAX_CUSTOMERS
    ) -> None:
        if reasons := refusals(instance, most_customers):
            raise InputError(*reasons)
        self.instance, self.net = instance, method_network(instance, load)
        self.layout = lay_out(self.net)
        if reasons := size_refusals(self.net, self.layout):
            raise InputError(*reasons)
        if not self.layout.legs:
            raise NoPlanError
        self.vehicle = dict(
            zip(self.net.vehicles.dtype.names, self.net.vehicles[self.layout.kind].item(), strict=True)
        )
        self.model = pyo.ConcreteModel("raysolve")
        self.chain = Chain(self.model, self.net, self.layout)
        self.legs, self.require = range(self.chain.legs), self.chain.require
        self._add_clocks()
        waits, tonnes = [self._add_stop(leg) for leg in self.legs], self._add_loads()
        energies = [self._add_leg(leg, tonnes[leg], waits[leg]) for leg in self.legs]
        self._add_battery(energies, waits)
        self.model.distance_km = pyo.Expression(
            expr=sum(self.chain.of_arc(n, self.net.km) for n in self.legs)
        )
        self.model.energy_kwh = pyo.Objective(expr=sum(energies))

    def plan(self) -> Plan:
        """The plan that the variables' values describe."""
        name, places = self.instance.fleet[self.layout.kind].name, self.instance.places
        return Plan([Route(name, [places[stop].id for stop in stops]) for stops in self.chain.routes()])

    def fix(self, plan: Plan) -> None:
        """Pin the tour to a plan that serves everyone, leaving times, loads and energy to the constraints."""
        stop_of = {customer.id: stop for stop, customer in enumerate(self.instance.customers, 1)}
        routes = sorted([stop_of[name] for name in route.customers] for route in plan.routes)
        tour = dict(enumerate(stop for stops in routes if stops for stop in (0, *stops)))
        for (position, place), chosen in self.model.at.items():
            chosen.fix(int(tour.get(position, 0) == place))
        for (leg, *ends), driven in self.model.arc.items():
            driven.fix(int([tour.get(leg, 0), tour.get(leg + 1, 0)] == ends))

    def _add_clocks(self) -> None:
        model, net, places = self.model, self.net, self.net.places
        halts = self.chain.several or places["service"].any() or (places["earliest"] > net.first_start).any()
        model.depart, model.arrive = pyo.Block(self.legs), pyo.Block(self.legs)
        self.departs: list[Clock] = []
        self.arrives: list[Clock] = []
        for leg, spans in enumerate(self.layout.legs):
            own = halts or not leg
            self.departs.append(
                Clock(model.depart[leg], net, self.layout.profiles, spans.depart) if own else self.arrives[-1]
            )
            self.arrives.append(Clock(model.arrive[leg], net, self.layout.profiles, spans.arrive))
        model.wait_min = pyo.Var(self.legs, bounds=(0, None))
        model.waits = pyo.Var(self.legs, domain=pyo.Binary)

    def _add_stop(self, leg: int) -> Any:
        """Window, waiting and service at the end of a leg. Returns the seconds spent there."""
        places, chain, arrive = self.net.places, self.chain, self.arrives[leg]
        if (places["latest"] < arrive.span.last).any():
            closes = np.minimum(places["latest"] + SLACK, arrive.span.last)
            self.require((arrive.seconds - chain.of_place(leg + 1, closes)) / 60 <= 0)
        if leg == self.legs[-1] or self.departs[leg + 1] is arrive:
            return 0.0
        stay = self._add_wait(leg) + chain.of_place(leg + 1, places["service"])
        depart, home = self.departs[leg + 1], chain.at(leg + 1, 0)
        start, day = self.net.first_start, max(depart.span.last, arrive.span.last) - self.net.first_start
        self._equal_unless(home, (depart.seconds - arrive.seconds - stay) / 60, day / 60)
        self._equal_unless(1 - home, (depart.seconds - start) / 60, day / 60)
        return stay

    def _add_wait(self, leg: int) -> Any:
        """Exactly until the window opens: a vehicle may not wait for better traffic."""
        arrive, earliest = self.arrives[leg], self.net.places["earliest"]
        if earliest.max() <= arrive.span.first:
            return 0.0
        wait, waits = self.model.wait_min[leg], self.model.waits[leg]
        early = (self.chain.of_place(leg + 1, np.maximum(earliest, arrive.span.first)) - arrive.seconds) / 60
        self.require(wait >= early)
        self.require(wait <= float(earliest.max() - arrive.span.first) / 60 * waits)
        self.require(wait <= early + (arrive.span.last - arrive.span.first) / 60 * (1 - waits))
        return wait * 60

    def _add_loads(self) -> list[Any]:
        """The payload limit. Returns the tonnes that cost energy on each leg."""
        model, chain, demand = self.model, self.chain, self.net.places["demand"] / 1000
        most = min(float(demand.sum()), (self.vehicle["capacity"] + SLACK) / 1000)
        self.require(bool((demand.max() if chain.several else demand.sum()) <= most))
        model.tonnes = pyo.Var(self.legs[:-1], bounds=(0, most if chain.several else None))
        aboard = [*model.tonnes.values(), 0.0]
        for leg in self.legs[:-1]:
            home = chain.at(leg + 1, 0)
            self._equal_unless(home, aboard[leg] - aboard[leg + 1] - chain.of_place(leg + 1, demand), most)
            self._equal_unless(1 - home, aboard[leg], most)
        if self.net.load_mode != INITIAL_LOAD:
            return aboard if self.net.load_mode == REAL_TIME else [0.0] * len(aboard)
        if not chain.several:
            return [most] * len(aboard)
        model.initial_tonnes = pyo.Var(self.legs[1:], bounds=(0, most))
        initial = [aboard[0], *model.initial_tonnes.values()]
        for leg in self.legs[1:]:
            self._equal_unless(chain.at(leg, 0), initial[leg] - initial[leg - 1], most)
            self._equal_unless(1 - chain.at(leg, 0), initial[leg] - aboard[leg], most)
        return initial

    def _add_leg(self, leg: int, tonnes: Any, stay: Any) -> Any:
        """The leg ends when its length is covered. Returns its kWh, the stay that follows included."""
        net, chain, depart, arrive = self.net, self.chain, self.departs[leg], self.arrives[leg]
        moving, seconds = net.km > 0, arrive.seconds - depart.seconds
        metres, joules = 0.0, self.vehicle["aux"] * (seconds + stay)
        for profile in self.layout.profiles:
            ends = zip(arrive.integrals(profile), depart.integrals(profile), strict=True)
            amounts = Terms(*(after - before for after, before in ends))
            launch = Terms(0, 0, 0, 0, 0, depart.speed(profile) ** 2, arrive.speed(profile) ** 2)
            used = chain.of_arc(leg, arc_profiles(net) == profile) if len(self.layout.profiles) > 1 else 1
            driven = chain.of_arc(leg, moving & (arc_profiles(net) == profile))
            metres += used * amounts.metres
            for price, weight in zip(prices(net, self.layout.kind, profile), (1, 1000 * tonnes), strict=True):
                joules += weight * (used * price.cost(amounts) + driven * price.cost(launch))
        self._require_zero(metres / 1000 - chain.of_arc(leg, net.km))
        self._bound_duration(leg)
        return joules / JOULES_PER_KWH

    def _bound_duration(self, leg: int) -> None:
        """Linear limits from the extreme speeds. They also keep a leg of length 0 out of a standstill."""
        net, depart, arrive = self.net, self.departs[leg], self.arrives[leg]
        span = Span(depart.span.first, max(arrive.span.last, depart.span.first))
        least, most = np.zeros((2, *net.km.shape))
        for profile in self.layout.profiles:
            arcs = (arc_profiles(net) == profile) & roads(net) & (net.km > 0)
            speeds = speeds_at(net, profile, knots(net, [profile], span))
            with np.errstate(divide="ignore"):
                least[arcs], most[arcs] = (net.km[arcs] * 1000 / v for v in (speeds.max(), speeds.min()))
        seconds, longest = arrive.seconds - depart.seconds, span.last - span.first + 60
        self.require((seconds - self.chain.of_arc(leg, np.minimum(least, longest) - SLACK)) / 60 >= 0)
        self.require((seconds - self.chain.of_arc(leg, np.minimum(most, longest) + SLACK)) / 60 <= 0)

    def _add_battery(self, energies: list[Any], stays: list[Any]) -> None:
        battery = self.vehicle["battery"] / JOULES_PER_KWH + SLACK
        if battery == np.inf:
            return
        gains = self.vehicle["brake"] < 0 and not self.vehicle["stop_and_go"]  # a leg can give energy back
        if not gains and not self.chain.several:
            self.require(sum(energies) <= battery)
            return
        used = self.model.used_kwh = pyo.Var(self.legs)
        room = (self.vehicle["full"] - self.vehicle["battery"]) / JOULES_PER_KWH
        for leg, energy in enumerate(energies):
            total = energy + ((1 - self.chain.at(leg, 0)) * used[leg - 1] if leg else 0)
            if gains:  # so the limit holds at every stop, and what comes back to a full battery is lost
                self.require(used[leg] >= total)
                self.require(used[leg] >= self.vehicle["aux"] * stays[leg] / JOULES_PER_KWH - room)
                self.require(used[leg] <= battery)
            else:
                self.require(used[leg] == total)
                self.require(self.chain.at(leg + 1, 0) * used[leg] <= battery)

    def _equal_unless(self, released: Any, difference: Any, most: float) -> None:
        """The difference is 0 unless the binary is 1, and then at most ``most`` either way."""
        if not isinstance(released, int):
            self.require(difference <= most * released)
            self.require(difference >= -most * released)
        elif not released:
            self._require_zero(difference)

    def _require_zero(self, difference: Any) -> None:
        """Where only one arc is possible the difference is a number, and may hold rounding."""
        self.require(abs(difference) <= SLACK if isinstance(difference, int | float) else difference == 0)


class Clock:
    """A time within ``span``, written so that the integrals of speed up to it are polynomials.

    The time, ``seconds``, is its earliest value plus a share of each stretch between breakpoints. Binaries
    fill the shares in order, so a leg may cross any number of breakpoints. The variables go into ``block``.
    """

    def __init__(self, block: Any, net: Network, profiles: list[int], span: Span) -> None:
        self.net, self.span, self.knots = net, span, knots(net, profiles, span)
        stretches = len(self.knots) - 1
        block.share = pyo.Var(range(stretches), bounds=(0, 1), initialize=0.5)
        block.passed = pyo.Var(range(stretches - 1), domain=pyo.Binary, initialize=0)
        block.in_order = pyo.ConstraintList()
        for index, passed in block.passed.items():
            block.in_order.add(block.share[index + 1] <= passed)
            block.in_order.add(passed <= block.share[index])
        self.shares = list(block.share.values())
        lengths = np.diff(self.knots).tolist()
        self.seconds = span.first + sum(n * share for n, share in zip(lengths, self.shares, strict=True))

    def speed(self, profile: int) -> Any:
        speeds = speeds_at(self.net, profile, self.knots)
        gains = zip(np.diff(speeds).tolist(), self.shares, strict=True)
        return float(speeds[0]) + sum(gain * share for gain, share in gains if gain)

    def integrals(self, profile: int) -> Terms:
        """From the start of the day's routes up to this time."""
        past = knots(self.net, [profile], Span(self.net.first_start, self.span.first))
        stretches = self._stretches(profile, past, [1.0] * (len(past) - 1))
        stretches += self._stretches(profile, self.knots, self.shares)
        return Terms(*map(sum, zip(Terms(0.0, 0.0, 0.0, 0.0, 0.0), *stretches, strict=True)))

    def _stretches(self, profile: int, times: NDArray[np.float64], shares: list[Any]) -> list[Terms]:
        speeds = speeds_at(self.net, profile, times)
        rows = zip(
            np.diff(times).tolist(), speeds[:-1].tolist(), np.diff(speeds).tolist(), shares, strict=True
        )
        return [_stretch(*row) for row in rows]


def _stretch(length: float, before: float, gain: float, share: Any) -> Terms:
    """The integrals over the first ``share`` of a stretch in which the speed rises by ``gain``."""
    seconds, after = length * share, before + gain * share if gain else before
    v2, v3, _, _ = ramp_integrals(seconds, before, after)
    kinetic = (after * after - before * before) / 2  # the gain has a known sign, so no abs() is needed
    rise, fall = (kinetic, 0.0) if gain > 0 else (0.0, -kinetic)
    return Terms(seconds * (before + after) / 2, v2, v3, rise, fall)


def write_nl(instance: Instance, path: Path, *, load: LoadMode = "real-time") -> None:
    """Write the model as an AMPL ``.nl`` file, for other solvers.

    The names of the constraints and variables go beside it, in ``.row`` and ``.col`` files.
    """
    try:
        model = Minlp(instance, load, MAX_EXPORTED_CUSTOMERS).model
    except NoPlanError:
        raise InputError("plainly no plan serves every customer, so there is no model to write") from None
    texts = {suffix: StringIO() for suffix in (".nl", ".row", ".col")}
    NLWriter().write(model, *texts.values(), symbolic_solver_labels=True, linear_presolve=False)
    for suffix, text in texts.items():
        write_atomically(path.with_suffix(suffix), text.getvalue())
