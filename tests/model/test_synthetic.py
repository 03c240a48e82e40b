from itertools import permutations
from pathlib import Path

import pytest

import raysolve
from raysolve import InputError, Plan, Route, generate
from raysolve.io.formats.json.instance_json import instance_text
from raysolve.model.synthetic import published_set

INSTANCES = Path(__file__).parents[2] / "instances"
PUBLISHED = dict(published_set())


def test_the_published_files_are_what_the_recipe_gives():
    files = {path.relative_to(INSTANCES).as_posix(): path.read_text() for path in INSTANCES.rglob("*.json")}
    assert files == {name: instance_text(instance) for name, instance in PUBLISHED.items()}


def test_the_published_set_has_the_papers_sizes():
    sizes = [len(instance.customers) for name, instance in PUBLISHED.items() if name.startswith("paper")]
    assert (len(sizes), len(PUBLISHED)) == (47, 67)
    assert [sizes[number - 1] for number in (1, 16, 32, 47)] == [30, 66, 87, 114]
    assert sizes == sorted(sizes)


@pytest.mark.parametrize("name", [name for name in PUBLISHED if name.startswith("small")])
def test_one_vehicle_can_serve_each_small_instance(name):
    instance = PUBLISHED[name]
    assert instance.fleet[0].count == 1
    assert not any(customer.service_min for customer in instance.customers)
    west_to_east = [customer.id for customer in sorted(instance.customers, key=lambda c: c.lon)]
    assert raysolve.check(instance, Plan([Route("road-load", west_to_east)])).feasible


@pytest.mark.parametrize("letter", "ABCDE")
def test_the_quickest_tour_of_four_takes_80_to_100_minutes(letter):
    instance = PUBLISHED[f"small/4{letter}.json"]
    plans = (Plan([Route("road-load", order)]) for order in permutations("1234"))
    assert 80 <= min(raysolve.check(instance, plan).routes[0].return_min for plan in plans) <= 100


def test_the_seed_alone_decides_the_customers():
    assert generate(9, seed=3).customers == generate(9, seed=3).customers != generate(9, seed=4).customers


def test_windows_leave_positions_and_demands_as_they_were():
    free, timed = generate(40), generate(40, windows=0.5)
    assert [(c.lat, c.demand_kg) for c in free.customers] == [(c.lat, c.demand_kg) for c in timed.customers]
    assert 10 < sum(customer.latest is not None for customer in timed.customers) < 30


def test_each_window_can_be_met_from_the_depot():
    instance = generate(200, vehicle="van", traffic="city", windows=1)
    assert instance.start == 8 * 60
    assert raysolve.check(instance, Plan([Route("van", [c.id]) for c in instance.customers])).feasible


@pytest.mark.parametrize("customers", [30, 3000])
def test_demands_shrink_to_fit_a_counted_fleet(customers):
    demands = [customer.demand_kg for customer in generate(customers, vehicles=2).customers]
    assert min(demands) > 0
    assert 1800 < sum(demands) <= 0.8 * 2 * 1200


@pytest.mark.parametrize(
    "bad", [{"customers": -1}, {"customers": 10**9}, {"seed": -1}, {"vehicles": 0}, {"windows": 1.5}]
)
def test_a_bad_number_is_refused_by_name(bad):
    with pytest.raises(InputError, match=f"^{next(iter(bad))}: must be"):
        generate(**{"customers": 5} | bad)
