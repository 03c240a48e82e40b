"""A fleet's whole day from one sheet."""

import pytest

import raysolve
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.reading import read_orders
from tests.formats.samples import day, fleet_file, put, refusal, warnings_of

TWO_DEPOTS = """\
id,type,lat,lon,kg,earliest,latest,Depot
A,Delivery,52.1,13,10,,,East side
west,Depot,52,13,,07:00,18:00,
B,Delivery,52.2,13,10,,,WEST
east,Depot,52,14,,09:00,17:00,East side
C,Delivery,52.3,13,10,,,
"""


def takers(instance):
    """For each customer, the vehicles that may serve it."""
    return [[v.name for v in instance.fleet if set(c.needs) <= set(v.skills)] for c in instance.customers]


def test_amounts_are_read_in_the_measures_that_the_fleet_holds(tmp_path):
    path = day(tmp_path, "Volumen (l)|No. of pallets|Kegs|Return kegs", "250|2|3|4", "0.5 m³|||")
    first, second = raysolve.read(path, holds={"m3": 8, "pallets": 4, "kegs": 20}).customers
    assert (first.size, first.pickup_size) == ({"m3": 0.25, "pallets": 2, "kegs": 3}, {"kegs": 4})
    assert second.size == {"m3": 0.5}
    assert raysolve.read(day(tmp_path, "CBM", "0.25"), holds="litres=900").customers[0].size == {
        "litres": 250
    }


def test_a_limit_without_a_column_and_a_van_without_a_limit_are_told(tmp_path):
    path = day(tmp_path, "Fässer", "3")
    assert "--column kegs=HEADER" in warnings_of(raysolve.read(path, holds="kegs=9", column="note=Fässer"))
    fleet = fleet_file(tmp_path, "name: a, holds: {kegs: 9}", "name: b")
    instance = raysolve.read(path, vehicle=fleet, column="kegs=Fässer")
    assert instance.customers[0].size == {"kegs": 3} and "'b'" in warnings_of(instance)


@pytest.mark.parametrize(
    "header", ["Empties to collect (crates)", "Crates returned by shop to pick up", "Leergut Kisten"]
)
def test_empties_are_collected_in_the_measure_that_their_header_names(tmp_path, header):
    (stop,) = raysolve.read(day(tmp_path, f"Crates|{header}", "5|35"), holds="crates=40").customers
    assert (stop.size, stop.pickup_size) == ({"crates": 5}, {"crates": 35})


def test_a_sheet_may_have_no_load_at_all(tmp_path):
    text = "Zip,House no,lat,lon,Time at stop\n1010,5,52.1,13,8\n1020,6,52.2,13,8\nTotal,,104.3,26,16"
    instance = raysolve.read(put(tmp_path, text), depot="52,13")
    assert (instance.customers[0].demand_kg, instance.customers[0].service_min) == (0, 8)
    assert "weigh nothing" in warnings_of(instance)


def test_a_sheet_may_have_amounts_and_no_weights(tmp_path):
    instance = raysolve.read(put(tmp_path, "id,lat,lon,Crates\ndepot,52,13,\nA,52.1,13,4"), holds="crates=9")
    assert instance.customers[0].size == {"crates": 4} and "weigh nothing" in warnings_of(instance)


@pytest.mark.parametrize(
    ("header", "delivery", "pickup"),
    [
        ("Job type", "Delivery", "Return"),
        ("Tipo", "Entrega", "Recogida"),
        ("What", "drop-off", "Collection"),
        ("P/D", "D", "P"),
        ("Pickup?", "no", "yes"),
    ],
)
def test_a_pickups_weight_and_size_are_collected(tmp_path, header, delivery, pickup):
    path = day(tmp_path, f"{header}|m3", f"{delivery}|1", f"{pickup}|2")
    loads = [
        (c.demand_kg, c.size, c.pickup_kg, c.pickup_size) for c in raysolve.read(path, holds="m3=9").customers
    ]
    assert loads == [(10, {"m3": 1}, 0, {}), (0, {}, 10, {"m3": 2})]


def test_a_stop_may_both_get_and_give(tmp_path):
    (stop,) = raysolve.read(day(tmp_path, "Return weight (g)", "2500")).customers
    assert (stop.demand_kg, stop.pickup_kg) == (10, 2.5)
    assert "in a column pickup_kg" in refusal(day(tmp_path, "type", "Pickup & delivery"))


@pytest.mark.parametrize(
    ("cells", "options", "priorities"),
    [
        (["5", "", "2.5"], {}, [5, 1, 2.5]),
        (["0", "10", "3"], {}, [0.001, 10, 3]),
        (["4", "0", "-4", ""], {}, [4, 0.001, 0.0002, 0.001]),
        (["-1", "1"], {"column": "rank=Priority"}, [10, 1]),
        (["Gold", "low"], {"value": "urgent=gold"}, [100, 0.1]),
        (["HIGH", "Baja", "", "1 - Urgent"], {}, [10, 0.1, 1, 100]),
        (["P1", "P3", "P2"], {}, [100, 1, 10]),
        (["yes", "no"], {}, [10, 1]),
        (["1", "2"], {"column": "rank=Priority"}, [10, 1]),
    ],
)
def test_priorities_are_numbers_words_or_ranks(tmp_path, cells, options, priorities):
    customers = raysolve.read(day(tmp_path, "Priority", *cells), **options).customers
    assert [customer.priority for customer in customers] == priorities


def test_skills_come_from_a_list_a_tick_or_a_cell_that_names_one(tmp_path):
    fleet = fleet_file(tmp_path, "name: a, skills: [tail-lift, chilled]", "name: b, skills: [crane]")
    rows = ["Tail lift; CHILLED||", "|x|Ambient", "|no|Chilled", "forklift||"]
    instance = raysolve.read(day(tmp_path, "Skills|Crane needed|Temp", *rows), vehicle=fleet)
    assert takers(instance) == [["a"], ["b"], ["a"], []]
    assert "No vehicle has 'forklift'" in warnings_of(instance)


def test_an_order_is_tied_to_the_van_that_it_names(tmp_path):
    fleet = fleet_file(tmp_path, *(f"name: van-{k}, count: 1" for k in (1, 2, 3)))
    path = day(tmp_path, "Van", "Van 2", "3", "van 1 or van 3", "", "Van 9")
    assert "'Van 9', which is no name in the fleet" in refusal(path, vehicle=fleet)
    instance = raysolve.read(path, vehicle=fleet, value="free=Van 9")
    every = ["van-1", "van-2", "van-3"]
    assert takers(instance) == [["van-2"], ["van-3"], ["van-1", "van-3"], every, every]


def test_each_depot_has_its_vans_its_hours_and_its_orders(tmp_path):
    instance = raysolve.read(put(tmp_path, TWO_DEPOTS), latest_start="10:00", reload=15)
    assert [(d.id, d.latest, d.service_min) for d in instance.depots] == [
        ("west", 1080, 15),
        ("east", 1020, 15),
    ]
    assert [(v.depot, v.reload_at, instance.departures(v)) for v in instance.fleet] == [
        ("west", ("west",), (420, 600)),
        ("east", ("east",), (540, 600)),
    ]
    assert takers(instance) == [["van@east"], ["van@west"], ["van@west", "van@east"]]
    assert not warnings_of(instance)


def test_vans_that_are_counted_leave_the_first_depot_unless_told(tmp_path):
    path = put(tmp_path, TWO_DEPOTS)
    assert "'East side', which is no depot with vehicles" in refusal(path, vehicle="van:2")
    untied = raysolve.read(path, vehicle="van:2", column="note=Depot")
    assert "No vehicle uses the depot 'east'" in warnings_of(untied)
    early = fleet_file(tmp_path, "depot: east, start: '08:00'", "name: other")
    assert "is before 'east' opens, at 09:00" in refusal(path, vehicle=early)


def test_a_matrix_in_the_order_of_the_rows_fits_several_depots(tmp_path):
    path = put(tmp_path, "id,type,kg\nA,,1\nwest,depot,\neast,depot,")
    km = raysolve.read(path, distances=put(tmp_path, "0,1,2\n3,0,4\n5,6,0", "m.csv")).road_km
    assert km.tolist() == [[0, 4, 3], [6, 0, 5], [1, 2, 0]]


def test_release_setup_skip_cost_and_height_have_columns(tmp_path):
    path = day(
        tmp_path, "Release time|Parking (s)|Skip cost|Elevation (ft)", "13:00|240|€35|1000", depot="|||100"
    )
    instance = raysolve.read(path)
    (stop,) = instance.customers
    assert (stop.release, stop.setup_min, stop.skip_cost, stop.height_m) == (780, 4, 35, 304.8)
    assert instance.depot.height_m == 30.48 and any("skip cost" in note for note in instance.notes)


def test_rows_may_be_chargers_and_a_filling_station_is_still_a_customer(tmp_path):
    rows = ["depot,depot,0,0,,,,", "S,station,1,0,40,,,", "T,Station,2,0,0,,,", "U,Charger,3,0,,50,CCS,0.6"]
    path = put(tmp_path, "\n".join(["id,type,x_km,y_km,kg,Power (kW),Plug,Price per kWh", *rows]))
    assert "--charger-kw KW" in refusal(path)
    instance = raysolve.read(path, charger_kw=11)
    assert [customer.id for customer in instance.customers] == ["S"]
    assert [(c.id, c.kw, c.plug, c.per_kwh) for c in instance.chargers] == [
        ("T", 11, None, 0),
        ("U", 50, "CCS", 0.6),
    ]


def test_further_orders_are_read_for_a_day_that_has_its_depots(tmp_path):
    options = ReadOptions(where=["type!=Pickup"])
    instance = raysolve.read(put(tmp_path, TWO_DEPOTS), **options.given())
    orders = read_orders(
        put(tmp_path, "id,lat,lon,kg,Depot\nN,52.4,13,5,east", "new.csv"), instance, options
    ).instance
    assert (orders.depots, orders.fleet) == (instance.depots, instance.fleet)
    assert takers(orders) == [["van@east"]]


@pytest.mark.parametrize("mark", ["1", "P1", "A"])
def test_a_first_rank_among_blanks_comes_first(tmp_path, mark):
    instance = raysolve.read(day(tmp_path, "Priority", mark, ""))
    assert [customer.priority for customer in instance.customers] == [10, 1]
