"""The Pyomo model against the evaluator, with times and loads filled in from the evaluator's schedule."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest

from raysolve import InputError, Plan, Profile, Route, check
from raysolve.solver.exact.minlp import Minlp, write_nl
from raysolve.solver.exact.proof import prove
from tests.exact.cases import awkward, over_the_hump, town


def set_clock(clock, block, minutes):
    shares = np.clip((minutes * 60 - clock.knots[:-1]) / np.diff(clock.knots), 0, 1)
    for variable, share in zip(clock.shares, shares.tolist(), strict=True):
        variable.set_value(share)
    for index, passed in block.passed.items() if hasattr(block, "passed") else ():
        passed.set_value(int(shares[index] == 1))


def fill_in(minlp, driven):
    model, stop_of = minlp.model, {place.id: stop for stop, place in enumerate(minlp.instance.places)}
    minlp.fix(driven.plan)
    routes = sorted(driven.routes, key=lambda route: stop_of[route.customers[0]])
    legs = [(route, stop_of[route.customers[0]], *pair) for route in routes for pair in pairwise(route.stops)]
    idle = routes[0].stops[0]._replace(load_kg=0.0)
    legs += [(None, len(stop_of), idle, idle)] * (len(minlp.legs) - len(legs))
    for leg, (route, rank, origin, target) in enumerate(legs):
        set_clock(minlp.departs[leg], model.depart[leg], origin.departure_min)
        set_clock(minlp.arrives[leg], model.arrive[leg], target.arrival_min)
        values = {"wait_min": target.wait_min, "waits": int(target.wait_min > 0), "rank": rank}
        values |= {"tonnes": origin.load_kg / 1000, "initial_tonnes": route.load_kg / 1000 if route else 0}
        values["used_kwh"] = (idle.charge_kwh or 0) - (target.charge_kwh or 0)
        for name, value in values.items():
            if leg in getattr(model, name, ()):
                getattr(model, name)[leg].set_value(value, skip_validation=True)
    for pair, driven_arc in model.driven.items():
        driven_arc.set_value(sum(arc.value for key, arc in model.arc.items() if key[1:] == pair))


def worst_violation(minlp):
    rules = [rule.slack() for rule in minlp.model.component_data_objects(pyo.Constraint)]
    loads = [load.ub - load.value for load in minlp.model.tonnes.values() if load.has_ub()]
    return -min(rules + loads)


@pytest.mark.parametrize(("battery", "holds"), [(0.01, False), (1, True)])
def test_the_battery_holds_at_every_stop_where_braking_gives_energy_back(battery, holds):
    instance = over_the_hump(battery)
    minlp = Minlp(instance)
    fill_in(minlp, check(instance, Plan([Route("v", ["top"])])))
    assert (worst_violation(minlp) < 1e-7) is holds


@pytest.mark.slow
def test_every_optimal_plan_meets_the_constraints_at_the_evaluators_energy():
    compared = 0
    for seed in range(40):
        instance, load = awkward(seed, 1 + seed % 4, types=1)
        if plan := prove(instance, load=load).plan:
            minlp, driven = Minlp(instance, load), check(instance, plan, load=load)
            fill_in(minlp, driven)
            assert worst_violation(minlp) < 1e-7, seed
            assert pyo.value(minlp.model.energy_kwh) == pytest.approx(driven.energy_kwh, abs=1e-9), seed
            assert check(instance, minlp.plan(), load=load).energy_kwh == pytest.approx(driven.energy_kwh)
            compared += 1
    assert compared >= 25


@pytest.mark.parametrize("rule", ["payload", "battery", "shift", "window"])
def test_a_plan_that_breaks_a_rule_breaks_a_constraint(rule):
    instance, plan = town(3, count=2), Plan([Route("road-load", ["c1", "c2", "c3"])])
    route = check(instance, plan).routes[0]
    limits = {
        "payload": {"capacity_kg": route.load_kg - 5},
        "battery": {"battery_kwh": route.energy_kwh * 0.99},
        "shift": {"max_shift_min": route.return_min - 1},
    }
    late = replace(instance.customers[2], latest=route.stops[3].arrival_min - 1)
    stops = [*instance.customers[:2], late] if rule == "window" else instance.customers
    instance = replace(instance, customers=stops, fleet=[replace(instance.fleet[0], **limits.get(rule, {}))])
    minlp, driven = Minlp(instance), check(instance, plan)
    assert [violation.rule for violation in driven.violations] == [rule]
    fill_in(minlp, driven)
    assert worst_violation(minlp) > 1e-3


def test_too_many_breakpoints_are_refused():
    jagged = Profile("jagged", np.arange(9000) / 100, 50 + np.arange(9000) % 2)
    with pytest.raises(InputError, match="breakpoints"):
        Minlp(replace(town(4), profiles=[jagged]))


def test_the_export_is_an_nl_file_with_a_name_for_every_variable(tmp_path):
    write_nl(town(4), tmp_path / "a.b.nl")
    header, sizes = (tmp_path / "a.b.nl").read_text().splitlines()[:2]
    names = (tmp_path / "a.b.col").read_text().splitlines()
    assert header.startswith("g3") and int(sizes.split()[0]) == len(names) and "at[1,1]" in names
