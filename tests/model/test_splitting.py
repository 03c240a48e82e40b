from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import raysolve
from raysolve import InputError, Plan, check
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.splitting import split_orders
from raysolve.solver.reasons import unserved_reasons
from tests.evaluation.days import at, charger, day, route, van


def column(instance, name):
    return [getattr(customer, name) for customer in instance.customers]


def test_an_order_is_cut_into_the_fewest_parts_that_share_its_work_and_price():
    large = at("A", 5, 24, service_min=30, setup_min=4, skip_cost=90, priority=2, latest=99)
    split, counts = split_orders(day([large, at("B", 6, 10)]))
    assert counts == {"A": 3} and column(split, "id") == ["A/1", "A/2", "A/3", "B"]
    assert split.customers[0] == replace(large, id="A/1", demand_kg=8, service_min=10, skip_cost=30)


def test_pallets_stay_whole_and_their_weight_goes_with_them():
    split, _ = split_orders(day([at("A", 5, 10, size={"pallets": 5, "m3": 5})], van(holds={"pallets": 3})))
    assert column(split, "size") == [{"pallets": 3, "m3": 3}, {"pallets": 2, "m3": 2}]
    assert column(split, "demand_kg") == [6, 4]


def test_only_vehicles_that_may_take_the_order_count():
    fleet = van(), van("lorry", capacity_kg=99), van("sold", capacity_kg=99, skills=["cold"], count=0)
    orders = [at("A", 5, 50), at("B", 5, 0, pickup_kg=12, needs=["cold"]), at("C", 5, 200, needs=["crane"])]
    assert split_orders(day(orders, *fleet, van("cooled", capacity_kg=4, skills=["cold"])))[1] == {"B": 3}


def test_a_shipment_is_cut_at_both_ends_and_the_matrices_follow():
    whole = day([at("S", 1, 0), at("T", 3, 15, source="S"), at("T/1", 4)], chargers=[charger("hub", 9)])
    split, _ = split_orders(replace(whole, distance_km=2 * whole.road_km))
    assert split.shipments == (("S/1", "T/1'"), ("S/2", "T/2"))
    assert split.distance_km[0] == approx(2 * np.array([0, 1, 1, 3, 3, 4, 9]))


def test_a_load_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="'A': would take more than 100 vehicles"):
        split_orders(day([at("A", 5, 24_000)]))


def test_following_the_advice_makes_the_order_fit(tmp_path):
    raysolve.write_instance(day([at("A", 5, 15)]), path := tmp_path / "day.json")
    assert "(--split-orders)" in unserved_reasons(Evaluator(raysolve.read(path)), ["A"])["A"]
    split = raysolve.read(path, split_orders=True)
    assert check(split, Plan([route("A/1"), route("A/2")])).feasible
    assert "Split, as no vehicle has room: 'A' into 2." in split.notes
