from dataclasses import replace

import pytest

from raysolve import Plan, Route, check
from raysolve.solver.exact.proof import prove
from raysolve.tools.studies import load
from tests.exact.cases import as_result, town


def exactly(instance, *, load, **_):
    return as_result(instance, prove(instance, load=load).plan, load)


def test_each_column_is_its_modes_optimum_as_estimated_and_as_redriven(monkeypatch):
    monkeypatch.setattr(load, "solve", exactly)
    instance = town(6, vehicle="van", count=3, capacity_kg=250)
    row, w = load.compare_loads(instance, search_time=1), prove(instance).energy_kwh
    assert row["w_kwh"] == pytest.approx(w)
    for mode, key in (("none", "no_load"), ("initial", "initial_load")):
        best = prove(instance, load=mode)
        assert row[f"{key}_gap_percent"] == pytest.approx(100 * (best.energy_kwh / w - 1))
        assert row[f"{key}_redriven_kwh"] == pytest.approx(check(instance, best.plan).energy_kwh)
    assert row["no_load_kwh"] < w < row["initial_load_kwh"]


def test_a_poor_real_time_search_does_not_show_as_a_gain_for_a_simpler_model(monkeypatch):
    instance = town(4, vehicle="van", count=4)
    wasteful = Plan([Route("van", [customer.id]) for customer in instance.customers])

    def unlucky(instance, *, load, **_):
        return as_result(instance, wasteful) if load == "real-time" else exactly(instance, load=load)

    monkeypatch.setattr(load, "solve", unlucky)
    row = load.compare_loads(instance, search_time=1)
    assert min(row["no_load_redriven_gap_percent"], row["initial_load_redriven_gap_percent"]) == 0


def test_a_no_load_plan_that_would_run_flat_is_flagged_and_never_taken_for_w(monkeypatch):
    monkeypatch.setattr(load, "solve", exactly)
    instance = town(5, vehicle="van", count=3)
    battery = prove(instance, load="none").energy_kwh * 1.001
    instance = replace(instance, fleet=[replace(instance.fleet[0], battery_kwh=battery)])
    row = load.compare_loads(instance, search_time=1)
    assert row["notes"] == "load none: re-driven, it breaks the battery limit"
    assert row["w_kwh"] == pytest.approx(prove(instance).energy_kwh)
