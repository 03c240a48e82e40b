import gzip
import random
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import raysolve
from raysolve import InputError
from raysolve.io.formats.tables.times import named_zone
from raysolve.tools.calibration import log_cells, prediction, timeline, trips
from raysolve.tools.calibration.log import LogOptions, read_log
from tests.calibration.logs import read, save, sizes, steady, synthetic
from tests.formats.samples import advice

ONE = [(3.0, 0.6)]
SECONDS = np.arange(301.0)
CLOCK = pd.Timestamp("2025-03-01 07:20") + pd.to_timedelta(SECONDS, "s")
MIDNIGHT = pd.Timestamp("2025-03-01 23:58") + pd.to_timedelta(SECONDS, "s")


def replaced(old, **columns):
    return steady().drop(columns=old).assign(**columns)


@pytest.mark.parametrize(
    "columns",
    [
        {"Battery Power [W]": -7200},
        {"power": 7200},
        {"power": 7.2},
        {"HV Battery Voltage[V]": 360, "HV Battery Current[A]": -20, "Heater Power[Watts]": 900},
        {"packVoltage": 360, "packCurrent": 20},
        {"Pack Volts": 360, "Pack Amps": 20, "12v Bat Volts": 13, "Motor Pwr(w)": 5000, "ID": 7},
        {"Energy used (kWh)": 1234 + SECONDS / 500},
        {"energy_remaining_wh": 30_000 - 2 * SECONDS},
        {"energy_kwh": (SECONDS / 500 + 1e-9) // 0.1 * 0.1},
        {"Energy discharged [Wh]": 3 * SECONDS, "Energy regenerated [Wh]": SECONDS},
        {"power_kw": None, "Spannung (V)": 360, "Strom (A)": 20},
    ],
)
def test_every_way_to_log_the_energy_gives_the_same(tmp_path, columns):
    assert sizes(read(save(tmp_path, replaced("power_kw", **columns)))) == ONE


@pytest.mark.parametrize(
    "columns",
    [
        {"Vehicle Speed (mph)": 22.3694},
        {"v [m/s]": 10},
        {"Geschwindigkeit in km/h": 36},
        {"GPS Speed (km/h)": 50, "Speed (OBD)(km/h)": 36},
        {"speed_kmh": 36, "speed_mph": 22.3694},
    ],
)
def test_speed_is_read_in_its_unit_and_from_the_surest_column(tmp_path, columns):
    assert sizes(read(save(tmp_path, replaced("speed_kmh", **columns)))) == ONE


@pytest.mark.parametrize(
    ("columns", "hours"),
    [
        ({"Timestamp(ms)": SECONDS * 1000}, []),
        ({"t": SECONDS}, []),
        ({"time": pd.to_datetime(SECONDS, unit="s").strftime("%H:%M:%S")}, []),
        ({"timestamp": 1740813600000 + SECONDS * 1000}, [7]),
        ({"time": CLOCK.strftime("%Y-%m-%dT%H:%M:%S.%fZ")}, [7]),
        ({"time": CLOCK.strftime("%Y-%m-%d %H:%M:%S+08:00")}, [7]),
        ({"Device Time": CLOCK.strftime("%d-%b-%Y %H:%M:%S.250")}, [7]),
        ({"Date/Time": MIDNIGHT.strftime("%m/%d/%Y %I:%M:%S %p")}, [0, 23]),
        ({"Datum": MIDNIGHT.strftime("%d.%m.%Y"), "Zeit": MIDNIGHT.strftime("%H:%M:%S")}, [0, 23]),
        ({"time": MIDNIGHT.strftime("%H:%M:%S")}, [0, 23]),
        ({"time": MIDNIGHT.strftime("%H%M%S")}, [0, 23]),
        ({"time": MIDNIGHT.strftime("%m%d%H%M%S")}, [0, 23]),
        ({"time": CLOCK.strftime("11%d%H%M%S")}, [7]),
        ({"time": CLOCK.strftime("%Y%m%d%H%M%S")}, [7]),
        ({"date": CLOCK.strftime("%Y-%m-%d %H:%M:%S")}, [7]),
        ({"time": CLOCK.strftime("%Y-%m-%d %H:%M"), "elapsed_s": SECONDS}, [7]),
    ],
)
def test_times_as_loggers_write_them(tmp_path, columns, hours):
    gathered = read(save(tmp_path, replaced("time_s", **columns)))
    assert sizes(gathered) == ONE
    assert np.flatnonzero(gathered.trips[0].hourly[0]).tolist() == hours


def test_a_zone_moves_the_hours_of_utc_times(tmp_path):
    path = save(tmp_path, replaced("time_s", time=1740813600 + SECONDS))
    assert read(path).utc
    assert read(path, zone=ZoneInfo("Asia/Singapore")).trips[0].hourly[0].argmax() == 15
    assert read(path, zone=named_zone("+08:00")).trips[0].hourly[0].argmax() == 15


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("a.csv", {"sep": ";", "decimal": ",", "encoding": "cp1252"}),
        ("a.csv", {"decimal": ",", "lineterminator": "\r\n", "encoding": "utf-8-sig"}),
        ("a.tsv", {"sep": "\t", "encoding": "utf-16"}),
        ("a.csv.gz", {"sep": "|"}),
    ],
)
def test_separators_marks_encodings_and_gzip(tmp_path, name, settings):
    frame = steady().assign(**{"Au\u00dfentemperatur (\u00b0F)": 41.9})
    gathered = read(save(tmp_path, frame, name, **settings))
    assert sizes(gathered) == ONE and gathered.trips[0].temperature == pytest.approx(5.5)


def test_a_workbook_and_a_title_with_a_row_of_units(tmp_path):
    steady().to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    body = steady().to_csv(index=False, header=False, sep=";")
    (tmp_path / "a.csv").write_text(f"Logger 7\n\nTime;Speed;Power\n[s];[km/h];[kW]\n{body}")
    assert sizes(read(tmp_path / "a.xlsx")) == sizes(read(tmp_path / "a.csv")) == ONE


def test_trips_are_told_apart_by_name_restart_or_pause(tmp_path):
    one, two, both = steady(), steady(600), [(3.0, 0.6), (6.0, 1.2)]
    named = pd.concat([one.assign(Trip="a"), two.assign(Trip="b")]).sort_values("time_s", kind="stable")
    vans = named.rename(columns={"Trip": "VIN"})
    later = pd.concat([one, two.assign(time_s=two.time_s + 2000)])
    for frame in (named, vans, pd.concat([one, two]), later, later[::-1]):
        assert sizes(read(save(tmp_path, frame))) == both
    assert [trip.name for trip in read(save(tmp_path, named)).trips] == ["log.csv: a", "log.csv: b"]


def test_signals_on_rows_of_their_own_and_rows_out_of_order(tmp_path):
    sparse = steady().assign(temp_c=np.where(SECONDS == 100, 4, np.nan))
    sparse.loc[1:299:2, "speed_kmh"] = sparse.loc[2:298:2, "power_kw"] = np.nan
    gathered = read(save(tmp_path, sparse.iloc[[0, 1, 3, 2, *range(4, 301)]]))
    assert sizes(gathered) == ONE and gathered.trips[0].temperature == 4


def test_gaps_charging_and_resets_count_for_neither_distance_nor_energy(tmp_path):
    gap = steady(400).drop(range(101, 200))
    gathered = read(save(tmp_path, gap))
    assert sizes(gathered) == ONE and gathered.lost_s == 100
    charging = steady(900)
    charging.loc[150:750, ["speed_kmh", "power_kw"]] = 0, -50
    ((km, kwh),) = sizes(read(save(tmp_path, charging)))
    assert km == 2.99 and kwh == pytest.approx(0.6, abs=0.02)
    reset = steady(301).drop(columns="power_kw").assign(energy_wh=2 * (np.arange(302) % 200))
    assert sizes(read(save(tmp_path, reset))) == ONE


def test_the_sign_is_found_on_a_trip_that_gains_energy(tmp_path):
    speed = np.minimum(SECONDS, 15)
    downhill = steady().assign(speed_kmh=3.6 * speed, power_kw=np.where(speed < 15, 25, -5))
    for sign in (1, -1):
        ((_, kwh),) = sizes(read(save(tmp_path, downhill.assign(power_kw=sign * downhill.power_kw))))
        assert kwh == pytest.approx(-0.296, abs=0.01)


def test_a_few_bad_cells_are_gaps_with_a_warning(tmp_path):
    frame = steady().astype(object)
    frame.loc[10, "speed_kmh"], frame.loc[20, "power_kw"] = 655.35, "ERR"
    gathered = read(save(tmp_path, frame))
    assert sizes(gathered) == ONE
    assert "Row 12, column 'speed_kmh': 655.35" in gathered.warnings[0]
    assert "Row 22, column 'power_kw': must be a number, not 'ERR'" in gathered.warnings[1]


def test_column_settles_names_units_and_doubles(tmp_path):
    frame = steady().set_axis(["k1", "k2 [mph]", "k3"], axis=1).assign(**{"k2 [mph]": 22.3694, "alt": 9e9})
    column = ["time_s=k1", "speed=K2 [mph]", "power_kw=k3", "ignore=alt"]
    assert sizes(read(save(tmp_path, frame), column=column)) == ONE
    both = steady().assign(voltage=400, current=9)
    assert sizes(read(save(tmp_path, both), column=["current=current"])) == [(3.0, 0.3)]
    with pytest.raises(InputError, match="no log has a column 'laod'"):
        read(save(tmp_path, steady()), column=["load=laod"])


@pytest.mark.parametrize("share", [0.8, 80, 800_000])
def test_the_state_of_charge_may_be_a_fraction_a_percentage_or_in_millionths(tmp_path, share):
    log = read_log(save(tmp_path, steady().assign(SOC=share, Elv=300)), LogOptions())
    assert (log.signals["soc"][0], log.signals["height"][0]) == pytest.approx((0.8, 300))


@pytest.mark.parametrize("settings", [{}, {"sep": ";", "decimal": ",", "quoting": 1}])
def test_a_log_may_have_one_reading_to_a_row(tmp_path, settings):
    readings = [("Vehicle speed", 36.0, "km/h"), ("[BMS] Output", 7.2, "kW"), ("Motor speed", 3000.5, "rpm")]
    rows = [(second, *reading) for second in SECONDS for reading in readings]
    rows[30] = (10, "vehicle speed ", 36.0, "KM/H")
    path = save(tmp_path, pd.DataFrame(rows, columns=["SECONDS", "PID", "VALUE", "UNITS"]), **settings)
    with pytest.raises(InputError, match=r"no column for battery power.*'\[BMS\] Output \(kW\)'"):
        read(path)
    assert sizes(read(path, column=["power=[BMS] Output (kW)"])) == ONE


@pytest.mark.parametrize(
    "frame",
    [
        replaced("speed_kmh", Speed=36),
        replaced("speed_kmh", **{"Speed at axle (mph)": 22.3694}),
        replaced("power_kw", **{"Drive power": 7.2}),
        steady().assign(velocity_kmh=3),
        steady().assign(alt=9e9),
    ],
)
def test_the_first_advice_of_a_refusal_works(tmp_path, frame):
    path = save(tmp_path, frame)
    with pytest.raises(InputError) as refused:
        read(path)
    assert sizes(read(path, **advice(str(refused.value)))) == ONE


def test_a_column_that_may_matter_is_named(tmp_path):
    frame = steady().assign(**{"Cabin temp (C)": 20, "Gross weight (kg)": 3000, "Absolute Load[%]": 5})
    first, second = read(save(tmp_path, frame)).warnings
    assert "'Cabin temp (C)'" in first and "'Gross weight (kg)'" in second


def test_empty_logs_copies_and_trips_without_a_signal_are_left_out_with_a_warning(tmp_path):
    frames = [steady(0), steady().assign(oat=3), steady().assign(oat=3), steady(400)]
    gathered = read(*(save(tmp_path, frame, f"{n}.csv") for n, frame in enumerate(frames)))
    assert sizes(gathered) == ONE
    for words in ("0.csv: Passed over", "repeat another", "1 of 2 trips have no temperature"):
        assert words in "".join(gathered.warnings)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (replaced("speed_kmh", speed=36), "'speed' has no unit: give --column speed_kmh=speed"),
        (replaced("power_kw", soc=80), "no column for battery power"),
        (replaced("power_kw", power_kw=None), "no readings for battery power"),
        (replaced("power_kw", power_w=7.2), "0.0002 kWh per km, which no vehicle of 2,500 kg uses"),
        (replaced("power_kw", power_kw=7200), "row 2, column 'power_kw': 7200 is out of range for power_kw"),
        (replaced("time_s", time=SECONDS * 1000), "'time' has no unit"),
        (replaced("time_s", time_s=SECONDS * 1000), "a reading every 1,000 s"),
        (replaced("time_s", time="25:61:99"), "row 2, column 'time': cannot be read"),
        (steady().assign(velocity_kmh=3), "could both be the speed"),
        (steady().assign(speed_kmh=0), "holds no driving"),
    ],
)
def test_a_log_that_could_be_misread_is_refused(tmp_path, frame, message):
    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        read(save(tmp_path, frame))


def test_decimal_commas_between_commas_are_refused(tmp_path):
    (tmp_path / "a.csv").write_text(steady().to_csv(index=False).replace(".", ","))
    with pytest.raises(InputError, match="row 2: has 6 cells, but the header has 3"):
        read(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("module", "limit", "value", "name"),
    [
        (log_cells, "MAX_LOG_BYTES", 2000, "a.csv"),
        (log_cells, "MAX_LOG_BYTES", 2000, "a.csv.gz"),
        (log_cells, "MAX_ROWS", 100, "a.csv"),
        (log_cells, "MAX_COLUMNS", 2, "a.csv"),
        (log_cells, "MAX_CELLS", 900, "a.csv"),
        (timeline, "MAX_RECORDINGS", 0, "a.csv"),
        (trips, "MAX_STEPS", 100, "a.csv"),
    ],
)
def test_limits_of_size(tmp_path, monkeypatch, module, limit, value, name):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match="the limit of"):
        read(save(tmp_path, steady(), name))


@pytest.mark.parametrize("tail", ["\n" * 400, "," * 2000])
def test_blank_cells_count_towards_the_limit(tmp_path, monkeypatch, tail):
    monkeypatch.setattr(log_cells, "MAX_CELLS", 2000)
    (tmp_path / "a.csv").write_text(steady().to_csv(index=False) + tail)
    with pytest.raises(InputError, match="the limit of 2,000 cells"):
        read(tmp_path / "a.csv")


def test_a_very_long_time_cell_is_a_gap(tmp_path):
    frame = replaced("time_s", time=CLOCK.strftime("%Y-%m-%dT%H:%M:%SZ"))
    frame.loc[100, "time"] = "1" + " " * 100_000 + "x"
    gathered = read(save(tmp_path, frame))
    assert sizes(gathered) == ONE and "Row 102, column 'time'" in gathered.warnings[0]


SCRAPS = [
    *b'" , ; \t | - . : e9 1e999 -inf 9e17 0 nan True Z +99:99 99999999999999999999999 \xff \x00'.split(b" "),
    *(b"\n", b"\r", b"", b" ", b"sep=x\n", b"2025-13-45 25:00:00", b"0001-01-01 00:00:00", b"12:00:00 pm"),
]


def damaged(rng, data):
    """Scraps in random places, or in a whole column."""
    if rng.random() < 0.4:
        header, *rows = (line.split(b",") for line in data.splitlines())
        position, scraps = rng.randrange(len(header)), rng.sample(SCRAPS, 2)
        share = rng.choice((0.05, 0.5, 1))
        for row in rows:
            row[position] = rng.choice(scraps) if rng.random() < share else row[position]
        data = b"\n".join(b",".join(row) for row in (header, *rows))
    for _ in range(rng.randrange(5)):
        at = rng.randrange(rng.choice((150, len(data))))
        data = data[:at] + rng.choice(SCRAPS) + data[at + rng.choice((0, 1, 30)) :]
    data = gzip.compress(data, mtime=0) if rng.random() < 0.1 else data
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


def fuzz(folder, seed, rounds):
    frame = synthetic(1, 2, minutes=1, hills=True).assign(soc=80)
    stamps = pd.Timestamp("2025-03-01 07:20") + pd.to_timedelta(frame.time_s + 5000 * frame.trip, "s")
    counter = frame.drop(columns="power_kw").assign(energy_kwh=frame.power_kw.cumsum() / 3600)
    frames = [frame, counter, frame.assign(time_s=1.7e9 + frame.time_s)]
    frames += [frame.assign(time_s=stamps.dt.strftime(f)) for f in ("%FT%T.%f+01:00", "%d/%m/%Y %T")]
    frames += [frame.assign(date=stamps.dt.strftime("%d.%m.%Y"), time_s=stamps.dt.strftime("%T"))]
    files, rng, refused = [each.to_csv(index=False).encode() for each in frames], random.Random(seed), 0
    for _ in range(rounds):
        (folder / "log.csv").write_bytes(damaged(rng, rng.choice(files)))
        try:
            result = raysolve.calibrate(folder / "log.csv", 2500, min_km=0, timezone="Europe/Berlin")
        except InputError as error:
            assert all(problem.startswith(str(folder / "log.csv")) for problem in error.problems)
            refused += 1
        else:
            assert result.vehicle.power.r > 0 and np.isfinite(result.trips.measured_kwh).all()
    return refused


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_damaged_log_is_fitted_or_refused_by_name(tmp_path, monkeypatch):
    monkeypatch.setattr(prediction, "HALVINGS", 1)
    assert 5 < fuzz(tmp_path, seed=1, rounds=40) < 35
