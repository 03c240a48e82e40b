import pytest
from typer.testing import CliRunner

import raysolve
from raysolve.tools.calibration import prediction
from raysolve_cli.main import app
from tests.calibration.logs import save, steady, synthetic


def calibrate(*arguments):
    command = ["calibrate", "--mass-kg", "2500", *map(str, arguments)]
    return CliRunner().invoke(app, command, catch_exceptions=False).output


def test_a_folder_of_trips_becomes_a_vehicle_its_traffic_and_a_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(prediction, "HALVINGS", 2)
    (logs := tmp_path / "logs").mkdir()
    for number, trip in synthetic(2, 6).groupby("trip"):
        save(logs, trip.drop(columns="trip"), f"{number}.csv.gz")
    output = calibrate("logs", "--out", "evan.yaml", "--traffic-out", "town.yaml", "--battery-kwh", 50)
    raysolve.write_instance(raysolve.generate(2), "day.json")
    day, result = (
        raysolve.read("day.json", vehicle="evan.yaml", traffic="town.yaml"),
        raysolve.calibrate(logs, 2500),
    )
    assert (day.fleet[0].name, day.fleet[0].battery_kwh, day.fleet[0].power) == (
        "evan",
        50,
        result.vehicle.power,
    )
    assert day.profiles[0].speed_kmh == result.traffic.speed_kmh
    assert (tmp_path / "evan.fit.png").read_bytes().startswith(b"\x89PNG")
    for accuracy in result.accuracy.values():
        assert f"{accuracy.error:.1f}%" in output
    assert f"--reserve {result.reserve_percent} " in output and "warning: Too few trips" in output


def test_no_file_is_replaced_unasked_and_a_log_never(tmp_path):
    log, out = save(tmp_path, steady()), tmp_path / "van.yaml"
    assert calibrate(log, "--out", out) == calibrate(log, "--out", out)
    out.write_text("mine")
    with pytest.raises(raysolve.InputError, match="exists: name another file, or give --force"):
        calibrate(log, "--out", out)
    assert out.read_text() == "mine"
    with pytest.raises(raysolve.InputError, match="is a log that is being read"):
        calibrate(log, "--out", out, "--traffic-out", log, "--force")
    with pytest.raises(raysolve.InputError, match="is the vehicle file"):
        calibrate(log, "--out", out, "--traffic-out", out, "--force")
    calibrate(log, "--out", out, "--force")
    assert "mass_kg: 2500" in out.read_text()


@pytest.mark.parametrize("flag", ["--time-zone", "--timezone"])
def test_the_zone_has_two_spellings(tmp_path, flag):
    log = save(tmp_path, synthetic(2, 1), "log.csv")
    with pytest.raises(raysolve.InputError, match="--time-zone: unknown zone"):
        calibrate(log, flag, "Mars/Olympus", "--out", tmp_path / "van.yaml")
