import pytest

import raysolve
from raysolve import Plan, Route, Visit
from raysolve.io.formats.benchmarks.figures import benchmark_text
from raysolve.io.formats.benchmarks.sol import has_sol
from raysolve.io.formats.discovery import find_instances
from tests.formats.benchmarks.samples import MONTOYA, SCHNEIDER, WCCI
from tests.formats.samples import put, refusal


def round_trip(folder, text, kwh):
    """The 140 km round of all four corners, with a charge at the first."""
    instance = raysolve.read(put(folder, text, "a.txt"))
    ids = [customer.id for customer in instance.customers]
    visits = [Visit("charge", instance.chargers[-1].id, kwh), *(Visit("customer", name) for name in ids)]
    return instance, raysolve.check(instance, Plan([Route("vehicle", ids, visits=visits)]))


@pytest.mark.parametrize(
    ("text", "kwh", "minutes", "figure"),
    [
        (SCHNEIDER, 60, 280 + 90 + 20, "1 vehicle, distance 140"),
        (MONTOYA, 2, 210 + 6 + 30 + 45, "4.1 h of driving and charging"),
        (WCCI, 36, 140, "cost 140"),
    ],
)
def test_each_family_has_its_own_battery_charging_time_and_figure(tmp_path, text, kwh, minutes, figure):
    instance, plan = round_trip(tmp_path, text, kwh)
    assert plan.feasible and plan.routes[0].return_min == pytest.approx(minutes)
    assert benchmark_text(instance, plan) == figure and not has_sol(instance)
    assert [fault.rule for fault in round_trip(tmp_path, text, kwh - 0.1)[1].violations] == ["battery"]


def test_a_vehicle_outweighs_any_saving_in_distance(tmp_path):
    assert raysolve.read(put(tmp_path, SCHNEIDER, "a.txt")).fleet[0].cost.fixed == 1000


def test_montoyas_depot_has_the_fastest_charger(tmp_path):
    home = raysolve.read(put(tmp_path, MONTOYA, "a.xml")).chargers[0]
    assert (home.x_km, home.y_km, home.kw) == (0, 0, ((0, 24),))


@pytest.mark.parametrize("dimension", [3, 4])
def test_wcci_limits_no_routes_and_may_count_its_stations(tmp_path, dimension):
    instance = raysolve.read(put(tmp_path, WCCI.replace("DIMENSION: 3", f"DIMENSION: {dimension}"), "a.evrp"))
    assert instance.fleet[0].count is None
    assert [place.id for place in instance.places] == ["0", "1", "2", "0-charger", "3"]


def test_a_folder_yields_the_benchmarks_and_no_other_xml(tmp_path):
    for name, text in {"a.xml": MONTOYA, "b.evrp": WCCI, "c.txt": SCHNEIDER, "d.xml": "<pom/>"}.items():
        put(tmp_path, text, name)
    assert [stem for _, stem in find_instances([tmp_path])] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (SCHNEIDER, "/1.5/", "/x/", "g (inverse recharging rate): must be a number"),
        (SCHNEIDER, "C1 c", "C1 p", "line 5: must be an id"),
        (SCHNEIDER, "S0 f", "S0 d", "one line of type d"),
        (SCHNEIDER, "demand", "pickup", "the columns must be"),
        (MONTOYA, "<service_time>0.5", "<tw/><service_time>0.5", "<tw> in <request> is not read"),
        (MONTOYA, ">slow<", ">rapid<", "node '3': cs_type: 'rapid' has no charging function"),
        (MONTOYA, ">10000<", ">13000<", "breakpoints must rise"),
        (MONTOYA, "<instance>", '<!DOCTYPE a [<!ENTITY b "c">]><instance>', "is not plain XML"),
        (MONTOYA, "</requests>", "", "is not valid XML"),
        (MONTOYA, 'node="2"', 'node="3"', "node '2': is a customer without a request"),
        (WCCI, "STATIONS: 1", "STATIONS: 2", "STATIONS: is 2"),
        (WCCI, "3 5\n", "", "has 4 nodes, 2 demands and 1 stations"),
        (WCCI, "EUC_2D", "GEO", "must be EUC_2D"),
    ],
)
def test_a_fault_is_named(tmp_path, text, old, new, cause):
    assert cause in refusal(put(tmp_path, text.replace(old, new), "a.txt"))


@pytest.mark.parametrize("option", [{"round": "nearest"}, {"traffic": "city"}])
def test_an_option_that_would_change_the_published_problem_is_refused(tmp_path, option):
    assert "does not apply" in refusal(put(tmp_path, WCCI, "a.evrp"), **option)


def test_sizes_are_limited(tmp_path):
    assert "limit of 11,000" in refusal(put(tmp_path, SCHNEIDER + "x\n" * 11_000, "a.txt"))
    assert "limit of 20 MB" in refusal(put(tmp_path, MONTOYA + " " * 20_000_000, "a.xml"))
