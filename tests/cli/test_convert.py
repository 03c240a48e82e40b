import pytest
from typer.testing import CliRunner

import raysolve
from raysolve_cli.main import app
from tests.formats.samples import EXAMPLES, VRP, put


def convert(*arguments):
    return CliRunner().invoke(app, ["convert", *map(str, arguments)], catch_exceptions=False).output


def test_a_workbook_becomes_json_with_the_options_filled_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fleet = ["--vehicle", "van:3", "--vehicle", "road-load"]
    output = convert(EXAMPLES / "deliveries.xlsx", *fleet, "--latest-start", "10:00", "--reserve", "15")
    instance = raysolve.read("deliveries.json")
    assert [(vehicle.name, vehicle.count) for vehicle in instance.fleet] == [("van", 3), ("road-load", None)]
    assert (instance.latest_start, instance.reserve_percent) == (600, 15)
    assert instance.customers == raysolve.read(EXAMPLES / "deliveries.xlsx").customers
    assert "Assumed city traffic" in output and "Assumed the built-in van" not in output
    assert "Assumed for 'van', from the built-in van: 1200 kg payload" in output


def test_a_benchmark_keeps_its_objective_and_rounding(tmp_path):
    convert(put(tmp_path, VRP, "a.vrp"), tmp_path)
    instance = raysolve.read(tmp_path / "a.json")
    assert instance.objective == "distance" and instance.road_km[0].tolist() == [0, 3, 5, 1]


def test_no_file_is_replaced_unasked_and_the_source_never(tmp_path):
    source, target = put(tmp_path, VRP, "a.vrp"), put(tmp_path, "mine", "a.json")
    with pytest.raises(raysolve.InputError, match="--force"):
        convert(source, target)
    assert target.read_text() == "mine"
    convert(source, target, "--force")
    with pytest.raises(raysolve.InputError, match="being read"):
        convert(target, target, "--force")
