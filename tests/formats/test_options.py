import pickle
from pathlib import Path

import pytest

import raysolve
from raysolve import InputError
from raysolve.io.formats.options import ReadOptions
from raysolve.io.settings import parse_yaml
from tests.formats.samples import EXAMPLES, SAVED, TABLE, VRP, put, refusal

JSON, CSV = SAVED / "version-1.json", EXAMPLES / "deliveries.csv"


def test_options_come_from_a_mapping_and_know_their_files():
    options = ReadOptions.from_mapping(
        {
            "vehicle": ["van:3", "a.yaml:2"],
            "traffic": "city",
            "distances": Path("m.csv"),
            "latest-start": "9:30",
        }
    )
    assert options.files() == ["a.yaml", "m.csv"] and options.latest_start == 570
    moved = options.with_files(lambda file: f"in/{file}")
    assert (moved.vehicle, moved.traffic, moved.distances) == (("van:3", "in/a.yaml:2"), "city", "in/m.csv")
    assert ReadOptions.from_mapping(options.given()) == pickle.loads(pickle.dumps(options)) == options


def test_options_override_a_json_instance():
    instance = raysolve.read(
        JSON,
        vehicle="road-load",
        vehicles=2,
        battery_kwh=9,
        capacity_kg=500,
        traffic="ramps",
        start="6:00",
        reserve=0,
    )
    (vehicle,) = instance.fleet
    assert (vehicle.name, vehicle.count, vehicle.battery_kwh, vehicle.capacity_kg) == ("road-load", 2, 9, 500)
    assert (instance.start, instance.latest_start, instance.reserve_percent) == (360, 540, 0)
    assert [profile.name for profile in instance.profiles] == ["ramps"] and instance.arc_profile is None


@pytest.mark.parametrize(
    ("path", "options", "cause"),
    [
        (JSON, {"detour": 1.2}, "--detour: does not apply to a road matrix"),
        (JSON, {"depot": "B"}, "--depot: does not apply"),
        (JSON, {"vehicles": 2}, "--vehicles: does not apply to a fleet of several types"),
        (JSON, {"start": "10:00"}, "the latest start, 09:00, is before the start, 10:00"),
        (CSV, {"round": "none"}, "--round: does not apply"),
        (CSV, {"sheet": "a"}, "--sheet: does not apply"),
        (CSV, {"distance_unit": "m"}, "needs --distances"),
        (CSV, {"vehicle": "van:2", "vehicles": 3}, "already gives a count"),
        (CSV, {"vehicle": ["van", "van"]}, "'van': appears 2 times"),
        (CSV, {"vehicle": "vna"}, "did you mean 'van'"),
        (CSV, {"vehicle": f"{EXAMPLES / 'fleet.yaml'}:2"}, "several types"),
        (CSV, {"start": "8"}, "write it as HH:MM"),
        (CSV, {"reserve": 120}, "--reserve: must be at most 100"),
        (CSV, {"battery": 5}, "did you mean 'battery_kwh'"),
    ],
)
def test_an_option_that_cannot_take_effect_is_refused(path, options, cause):
    assert cause in refusal(path, **options)


def test_a_benchmark_takes_a_fleet_size_but_no_traffic(tmp_path):
    path = put(tmp_path, VRP, "a.vrp")
    assert raysolve.read(path, vehicles=2).fleet[0].count == 2
    assert "--traffic: does not apply to a benchmark" in refusal(path, traffic="city")


def test_vehicles_repeat_with_counts_or_come_from_a_fleet_file():
    for vehicle in (["van:2", f"{EXAMPLES / 'vehicle.yaml'}:2"], EXAMPLES / "fleet.yaml"):
        fleet = raysolve.read(CSV, vehicle=vehicle).fleet
        assert [(each.name, each.count, each.mass_kg) for each in fleet] == [
            ("van", 2, 2722),
            ("small-van", 2, 1750),
        ]


def test_a_datasheet_gives_the_textbook_forces():
    power = raysolve.read(CSV, vehicle=EXAMPLES / "vehicle.yaml").fleet[0].power
    force_at_wheel = 0.009 * (1750 + 300) * 9.80665 + 0.5 * 1.2 * 0.33 * 3.0 * 20**2
    assert power.r + power.r_load * 300 + power.c * 20**2 == pytest.approx(force_at_wheel / 0.85)
    assert (power.accelerate, power.brake, power.aux_w) == (1 / 0.85, -0.6, 1200)


def test_a_vehicle_file_changes_a_built_in_one(tmp_path):
    path = put(tmp_path, '{"base": "van", "battery_kwh": null, "power": {"aux_w": 0}}', "v.json")
    (van,) = raysolve.read(CSV, vehicle=path).fleet
    assert (van.battery_kwh, van.power.aux_w, van.power.r) == (None, 0, 220.3)
    assert "no vehicle has a battery" in refusal(CSV, vehicle=path, reserve=10)


def test_a_vehicle_files_problems_come_at_once(tmp_path):
    text = (EXAMPLES / "vehicle.yaml").read_text().replace("0.85", "85").replace("mass_kg", "mass")
    message = refusal(CSV, vehicle=put(tmp_path, text, "v.yaml"))
    assert "v.yaml: efficiency: must be at most 1" in message and "did you mean 'mass_kg'" in message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.csv", "time,speed\n7:00,36\n13:30,45"),
        ("t.csv", "Hour;Speed (m/s)\n7;10\n13,5;12,5"),
        ("t.yaml", "time: [7:00:00, 13:30]\nspeed_kmh: [36, 4.5e1]"),
        ("t.json", '{"profiles": [{"name": "t", "time": [420, "13:30"], "speed_kmh": [36, 45]}]}'),
    ],
)
def test_traffic_comes_from_a_table_or_a_settings_file(tmp_path, name, text):
    instance = raysolve.read(put(tmp_path, TABLE), traffic=put(tmp_path, text, name))
    assert instance.profiles == (raysolve.Profile("t", [420, 810], [36, 45]),)


def test_a_traffic_tables_problems_name_row_and_column(tmp_path):
    message = refusal(CSV, traffic=put(tmp_path, "time,speed\n9:00,30\n8:00,-1"))
    assert "row 3, column 'time': must be later than 09:00" in message
    assert "row 3, column 'speed': must be at least 0" in message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\na: 2", "line 2: key 'a' appears more than once"),
        ("a: [", "not valid YAML"),
        ("a: !!python/name:os.getcwd", "not valid YAML"),
        ("&a [*a]", "nested deeper"),
        ("[" * 2000, "nested deeper"),
        ("- &a0 [1]\n" + "".join(f"- &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(9)), "limit of 200,000"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_yaml_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_yaml(text)
