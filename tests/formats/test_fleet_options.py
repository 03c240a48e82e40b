import json

import pytest

import raysolve
from raysolve import Break, Cost
from raysolve.io.formats.options import ReadOptions
from tests.formats.samples import EXAMPLES, SAVED, TABLE, fleet_file, put, refusal, warnings_of

DAY = {
    "objective": "cost",
    "cost_fixed": 90,
    "cost_per_hour": "22",
    "reload": 20,
    "max_trips": 2,
    "breaks": "30@11:30-13:30",
    "open_routes": True,
    "initial_percent": "80%",
    "temperature": "-5",
}


def test_the_common_cases_have_options(tmp_path):
    instance = raysolve.read(put(tmp_path, TABLE), vehicle=fleet_file(tmp_path, "cost: {per_km: 0.1}"), **DAY)
    (van,) = instance.fleet
    assert van.cost == Cost(fixed=90, per_hour=22, per_km=0.1)
    assert van.breaks == (Break(duration_min=30, earliest=690, latest=810),)
    assert (van.reload_at, van.max_trips, van.end, van.initial_percent) == (("depot",), 2, None, 80)
    assert (instance.objective, instance.depot.service_min, instance.temperature_c) == ("cost", 20, -5)
    assert not any("mild" in note or "minimised" in note for note in instance.notes)


def test_route_limits_come_from_a_vehicle_file_or_from_options_for_every_type(tmp_path):
    vehicle = [fleet_file(tmp_path, "max_km: 120, max_stops: 9"), "road-load"]
    instance = raysolve.read(put(tmp_path, TABLE), vehicle=vehicle, max_stops="30", max_driving_min=270)
    raysolve.write_instance(instance, tmp_path / "a.json")
    limits = [(v.max_km, v.max_stops, v.max_driving_min) for v in raysolve.read(tmp_path / "a.json").fleet]
    assert limits == [(120, 30, 270), (None, 30, 270)]


PAYLOAD, BATTERY = "1200 kg payload (capacity_kg)", "68 kWh (battery_kwh)"
SHIFT = "480 min shift (max_shift_min)"


@pytest.mark.parametrize(
    ("keys", "options", "assumed"),
    [
        ("count: 2", {}, [PAYLOAD, BATTERY, SHIFT]),
        ("capacity_kg: 1200", {"battery_kwh": 40}, [SHIFT]),
        ("max_shift_min: null", {}, [PAYLOAD, BATTERY]),
        ("max_shift_min: 600, battery_kwh: 50", {"capacity_kg": 900}, []),
    ],
)
@pytest.mark.parametrize("is_table", [True, False])
def test_each_limit_that_a_base_vehicle_brings_is_stated(tmp_path, is_table, keys, options, assumed):
    fleet = put(tmp_path, f"fleet: [{{name: Pierre, base: van, {keys}}}]", "fleet.yaml")
    source = put(tmp_path, TABLE) if is_table else SAVED / "version-1.json"
    notes = [note for note in raysolve.read(source, vehicle=fleet, **options).notes if "built-in" in note]
    line = f"Assumed for 'Pierre', from the built-in van: {', '.join(assumed)}."
    assert notes == ([f"{line} A vehicle file can set other values."] if assumed else [])


def test_a_built_in_vehicle_that_is_chosen_by_name_states_its_limits_too(tmp_path):
    notes = " ".join(raysolve.read(put(tmp_path, TABLE), vehicle=["van:2", "road-load"]).notes)
    assert f"for 'van', from the built-in van: {PAYLOAD}, {BATTERY}, {SHIFT}." in notes
    assert f"for 'road-load', from the built-in road-load: {PAYLOAD}, {BATTERY}." in notes


def test_the_options_survive_as_json_and_know_their_files():
    options = ReadOptions(
        **DAY, chargers="c.csv", roads="http://localhost:5000", heights="tiles", holds={"m3": 8.5}
    )
    assert ReadOptions.from_mapping(json.loads(json.dumps(options.given()))) == options
    assert options.files() == ["tiles", "c.csv"]
    moved = ReadOptions(roads="a.osm.pbf", chargers="c.csv").with_files(str.upper)
    assert (moved.roads, moved.chargers) == ("A.OSM.PBF", "C.CSV")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"objective": "cost"}, "no vehicle has a price"),
        ({"max_trips": 2}, "give --reload"),
        ({"breaks": "lunch"}, "--break: must be MINUTES@FROM-TO"),
        ({"breaks": "30@13:00-12:00"}, "12:00 is before 13:00"),
        ({"initial_percent": 10, "reserve": 20}, "below the reserve"),
        ({"temperature": 75}, "degrees Celsius"),
        ({"charger_kw": 50}, "there are no chargers"),
        ({"holds": "m3=8", "vehicle": ["van", "road-load"]}, "a fleet of several types"),
        ({"roads": "a.osm.pbf", "detour": 1.2}, "--detour: does not apply to --roads"),
        ({"date": "2.1.2030"}, "YYYY-MM-DD"),
    ],
)
def test_an_option_that_cannot_take_effect_is_refused(tmp_path, options, cause):
    assert cause in refusal(put(tmp_path, TABLE), **options)


def test_options_on_a_tables_rows_do_not_apply_to_json():
    assert "--where: does not apply to instance JSON" in refusal(SAVED / "version-1.json", where="a=b")


def test_a_mild_day_and_prices_that_are_not_minimised_are_told(tmp_path):
    from_table = raysolve.read(put(tmp_path, TABLE), cost_fixed=90)
    raysolve.write_instance(from_table, tmp_path / "a.json")
    for instance in (from_table, raysolve.read(tmp_path / "a.json")):
        assert "Prices are given, but energy is what is minimised (--objective cost)." in instance.notes
        assert "Assumed a mild day, without heating or cooling (--temperature)." in instance.notes


def test_a_vehicle_file_takes_heating_and_cooling_beside_a_datasheet(tmp_path):
    path, datasheet = put(tmp_path, TABLE), (EXAMPLES / "vehicle.yaml").read_text()
    bare = put(tmp_path, "mass_kg: 900\ncapacity_kg: 2000\npower: {r: 90}", "bare.yaml")
    assert "changes nothing for 'bare'" in warnings_of(raysolve.read(path, vehicle=bare, temperature=0))
    power = raysolve.read(path, vehicle=put(tmp_path, datasheet, "v.yaml")).fleet[0].power
    assert (power.heat_w_per_k, power.cool_w_per_k, power.aux_w) == (120, 50, 1200)


@pytest.mark.parametrize(
    ("document", "solver"),
    [
        ({"vehicles": [{"id": 1}], "jobs": []}, "VROOM"),
        ({"vehicles": [{"vehicle_id": "a"}], "shipments": []}, "GraphHopper"),
        ({"model": {"shipments": [], "vehicles": []}}, "Google Route Optimization"),
        ({"distance_matrix": [], "num_vehicles": 4, "depot": 0}, "OR-Tools"),
    ],
)
def test_another_solvers_input_is_named(tmp_path, document, solver):
    (line,) = refusal(put(tmp_path, json.dumps(document), "a.json")).splitlines()
    assert f"is input for {solver}, not an instance" in line
