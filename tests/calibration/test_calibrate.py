import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import raysolve
from benchmarks.driving_logs import MASS_KG, POWER
from raysolve import Customer, Depot, InputError, Instance, Plan, Route
from raysolve.tools.calibration import prediction
from raysolve.tools.calibration.fit import COEFFICIENTS, physical_bounds
from raysolve.tools.calibration.prediction import Predictor
from tests.calibration.logs import read, save, steady, synthetic

VAN = raysolve.builtin_vehicle("van")


@pytest.fixture(autouse=True)
def few_halvings(monkeypatch):
    monkeypatch.setattr(prediction, "HALVINGS", 4)


def calibrated(folder, frame, **settings):
    return raysolve.calibrate(save(folder, frame), MASS_KG, **settings)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    return calibrated(tmp_path_factory.mktemp("year"), synthetic(1, 50, minutes=20, hills=True))


@pytest.mark.slow
def test_known_coefficients_come_back_from_noisy_logs(year):
    tolerance = {"r": 0.12, "r_load": 0.12, "aux_w": 0.25, "cool_w_per_k": 0.2}
    assert set(year.defaults) & set(COEFFICIENTS) <= {"s"}  # which r and c can stand in for
    for name in set(COEFFICIENTS) - {"s"}:
        expected = pytest.approx(getattr(POWER, name), rel=tolerance.get(name, 0.06))
        assert getattr(year.vehicle.power, name) == expected, name


def test_errors_are_reported_beside_the_flat_baseline(year):
    errors = {method: accuracy.error for method, accuracy in year.accuracy.items()}
    assert errors["logged"] < 3 and errors["logged"] < errors["planned"] < 0.5 * errors["flat"]
    assert not any("season" in warning or "Too few" in warning for warning in year.warnings)


def test_a_trip_at_its_hour_s_speed_is_predicted_alike_from_the_traffic(tmp_path):
    """Each trip has an hour to itself. The traffic's one number of stops is all that differs."""
    frame = synthetic(2, 6, minutes=15)
    frame["time_s"] += 1740813600 + 2400 + 3600 * frame.trip
    trips = calibrated(tmp_path, frame).trips
    assert trips.traffic_kwh.tolist() == pytest.approx(trips.fixed_stops_kwh.tolist())
    assert trips.traffic_kwh.tolist() != pytest.approx(trips.planned_kwh.tolist(), rel=0.01)
    trips = calibrated(tmp_path, frame, stops_in_vehicle=True).trips
    assert trips.traffic_kwh.tolist() == pytest.approx(trips.planned_kwh.tolist())


def test_the_reserve_is_the_least_that_covers_95_percent(year):
    def covered(reserve):
        return (year.trips.measured_kwh * (1 - reserve / 100) <= year.trips.planned_kwh).mean()

    assert covered(year.reserve_percent) >= 0.95 > covered(year.reserve_percent - 1)


def test_a_trip_has_no_part_in_its_own_prediction(tmp_path):
    frame = synthetic(2, 6)
    before = calibrated(tmp_path, frame).trips
    frame.loc[frame.trip == 1, "power_kw"] *= 2
    after = calibrated(tmp_path, frame).trips
    for method in ("logged_kwh", "planned_kwh", "flat_kwh"):
        assert after[method][0] == pytest.approx(before[method][0])
        assert after[method][1:].tolist() != pytest.approx(before[method][1:].tolist())


def test_what_the_logs_cannot_show_keeps_its_default_and_is_named(tmp_path):
    result = calibrated(tmp_path, synthetic(3, 8, temperatures=(19, 21), loads=(400, 400)))
    for name in ("heat_w_per_k", "cool_w_per_k", "r_load"):
        assert name in result.defaults and result.basis[name].startswith("default")
        assert getattr(result.vehicle.power, name) == getattr(VAN.power, name)
    assert {"accelerate", "brake"}.isdisjoint(result.defaults)
    warnings = "".join(result.warnings)
    assert "only one season, 19 to 21" in warnings and "Too few trips" in warnings


def test_the_share_of_the_stops_is_named_as_the_vehicle_alone_lacks_it(tmp_path):
    def of_stops(frame, **settings):
        return "".join(w for w in calibrated(tmp_path, frame, **settings).warnings if "stops" in w)

    assert re.match(r"Stops take [12]\d% .* --stops-in-vehicle", of_stops(synthetic(2, 6)))
    assert "count twice" in of_stops(synthetic(2, 6), stops_in_vehicle=True)
    assert not of_stops(steady())


def test_one_cold_trip_does_not_settle_the_heating(tmp_path):
    mild = synthetic(3, 8, temperatures=(19, 21), loads=(400, 400))
    cold = synthetic(4, 1, temperatures=(0, 0), power=replace(POWER, heat_w_per_k=500)).assign(trip=99)
    assert "heat_w_per_k" in calibrated(tmp_path, pd.concat([mild, cold])).defaults


def test_coefficients_stay_physical_when_the_mass_is_wrong(tmp_path):
    result = raysolve.calibrate(save(tmp_path, synthetic(2, 6)), 3 * MASS_KG)
    limits, values = physical_bounds(3 * MASS_KG), [getattr(result.vehicle.power, n) for n in COEFFICIENTS]
    assert (limits.low <= values).all() and (values <= limits.high).all()
    assert result.vehicle.power.accelerate == 1 and "check --mass-kg" in "".join(result.warnings)


def test_one_trip_gives_a_vehicle_and_no_error(tmp_path):
    result = calibrated(tmp_path, steady())
    assert (result.accuracy, result.reserve_percent) == ({}, None)
    assert "no outside temperature" in "".join(result.warnings)
    with pytest.raises(InputError, match="two tested trips"):
        result.plot()


def test_the_battery_is_given_or_estimated_from_the_state_of_charge(tmp_path):
    frame = steady(3000).assign(soc=np.linspace(90, 30, 3001))
    assert calibrated(tmp_path, frame).vehicle.battery_kwh == 10
    assert calibrated(tmp_path, frame, battery_kwh=12).vehicle.battery_kwh == 12
    assert "battery_kwh" in calibrated(tmp_path, frame[:301]).defaults


@pytest.mark.parametrize("in_vehicle", [False, True])
def test_the_written_vehicle_is_driven_by_check_as_predicted(tmp_path, in_vehicle):
    """A cold trip over hills with a call half-way, where the load changes."""
    out = synthetic(5, 1, hills=True, temperatures=(2, 2), loads=(900, 900))
    call = out.iloc[[-1] * 300].assign(time_s=out.time_s.max() + np.arange(1, 301), power_kw=4.7)
    on = synthetic(6, 1, hills=True, temperatures=(2, 2), loads=(200, 200))
    on["time_s"] += call.time_s.max() + 1
    on["height_m"] += call.height_m.iloc[0] - on.height_m[0]
    log = save(tmp_path, pd.concat([out, call, on, synthetic(2, 6).eval("trip = trip + 1")]))
    trips = read(log).trips
    predictor = Predictor(trips, MASS_KG, 3)
    predicted = predictor.predict(predictor.fit(np.ones(len(trips), bool)))["planned"][0] / 3.6e6
    result = raysolve.calibrate(log, MASS_KG, stops_in_vehicle=in_vehicle)
    result.write_vehicle(tmp_path / "van.yaml")

    trip, (first, second) = trips[0], trips[0].legs
    heights = np.cumsum(trip.legs["climb"])
    instance = Instance(
        name="trip",
        depot=Depot("D"),
        customers=[
            Customer("A", demand_kg=700, height_m=heights[0]),
            Customer("B", demand_kg=200, height_m=heights[1]),
        ],
        fleet=[VAN],
        profiles=[result.traffic_at(3.6 * trip.speed)],
        distance_km=np.diag([first["metres"], second["metres"]], 1) / 1000,
        braked_m=np.diag([first["braked"], second["braked"]], 1),
        temperature_c=2,
    )
    standing_min = (trip.legs["seconds"].sum() - trip.metres / trip.speed) / 60
    customers = [replace(instance.customers[0], service_min=standing_min), instance.customers[1]]
    raysolve.write_instance(replace(instance, customers=customers), tmp_path / "trip.json")
    instance = raysolve.read(tmp_path / "trip.json", vehicle=tmp_path / "van.yaml")
    driven = raysolve.check(instance, Plan([Route("fitted", ["A", "B"])]))
    assert 5 < standing_min < 6.5 and first["braked"] + second["braked"] > 1
    assert driven.energy_kwh == pytest.approx(predicted, rel=1e-3)
    assert (result.traffic.stops_per_km == 0) == in_vehicle


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".csv"])
def test_traffic_has_the_speed_of_each_hour_and_is_read_back(tmp_path, suffix):
    frame = synthetic(2, 6, minutes=15)
    stamps = pd.Timestamp("2025-03-03 06:00") + pd.to_timedelta(frame.time_s + 3600 * frame.trip, "s")
    result = calibrated(tmp_path, frame.drop(columns="time_s").assign(time=stamps))
    assert result.traffic.time == tuple(range(450, 751, 60))
    assert result.traffic.speed_kmh == pytest.approx(frame.groupby("trip").speed_kmh.mean(), rel=0.02)
    stops = ((frame.speed_kmh == 0) & (frame.speed_kmh.shift() > 0)).sum()
    assert result.hours.counted_stops_per_km @ result.hours.km == pytest.approx(stops, abs=2)
    result.write_traffic(path := tmp_path / f"fitted{suffix}")
    raysolve.write_instance(raysolve.generate(2), tmp_path / "day.json")
    assert raysolve.read(tmp_path / "day.json", traffic=path).profiles[0] == result.traffic


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_any_name_and_any_warning_survive_the_vehicle_file(tmp_path, year, suffix):
    result = replace(year, vehicle=replace(year.vehicle, name='no: "#\u00e9\U0001f69a'))
    replace(result, warnings=("a\nb: \x85\uffff",)).write_vehicle(path := tmp_path / f"van{suffix}")
    raysolve.write_instance(raysolve.generate(2), tmp_path / "day.json")
    assert raysolve.read(tmp_path / "day.json", vehicle=path).fleet[0] == result.vehicle
    assert suffix == ".yaml" or json.loads(path.read_text())["mass_kg"] == MASS_KG


def test_the_plot_shows_each_tested_trip(year):
    panels = year.plot().axes[:3]
    for axes, method in zip(panels, ("logged_kwh", "planned_kwh", "flat_kwh"), strict=True):
        shown = axes.collections[0].get_offsets()
        assert shown.tolist() == year.trips[["measured_kwh", method]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mass_kg": 2.5}, "--mass-kg: must be at least 50"),
        ({"logs": []}, "at least one file"),
        ({"logs": pd.DataFrame()}, "logs: must be of type"),
        ({"timezone": "Mars/Olympus"}, "--time-zone: unknown zone"),
        ({"column": "sped=a"}, "--column: unknown meaning 'sped': did you mean 'speed'"),
        ({"column": {"speed_kw": "a"}}, "--column: unknown unit 'kw' for speed"),
        ({"column": ["speed"]}, "--column: must be MEANING=HEADER"),
    ],
)
def test_bad_arguments_are_refused_before_any_log_is_read(settings, message):
    with pytest.raises(InputError, match=message):
        raysolve.calibrate(**{"logs": "missing.csv", "mass_kg": 2500} | settings)
