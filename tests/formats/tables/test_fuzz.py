"""Damaged sheets, registers, fleet files and options are read or refused: nothing else may happen."""

import csv
import io
import random
import re

import pytest

import raysolve
from raysolve.io.formats.tables import orders, register_rows
from tests.formats.samples import put, refusal

SHEET = """\
id|type|GPS|kg|m3|pickup kg|Slot|Opens|Closes|Release|Priority|Skills|Van|Depot|Date|Status|kw|plug|Skip cost
west|depot|52.5, 13.3|||||07:00|19:00||||||||||
east|depot|52.5, 13.5|||||08:00|||||||||||
A|delivery|52.6, 13.4|1.5|0.2|3|8-12 and 14-18|||2030-01-02T07:00Z|high|cold|big|west|2030-01-02|Open|||9
B|pickup|52.4, 13.4|20 lb|30 l||before noon|9:00 AM|17h30||low||||2 Jan 2030|Open|||
C|delivery|52.4, 13.5|5|||PM|||||||east|2030-01-03|Cancelled|||
hub|charger|52.45, 13.4||||06:00-22:00||||||||||50;22|CCS 2;Type 2|
"""
REGISTER = """\
Station ID|Latitude|Longitude|Connector|Power (kW)|Price per kWh|Opening hours|Status|Access|Elevation
a|52.51|13.41|CCS, Type 2|150|0.59 EUR|24/7|Operational|public|30
a|52.51|13.41|Type 2|22|free|06:00-22:00|Operational|public|30
b|52.6|13.3|CHAdeMO||||Planned|private|41
"""
FLEET = """\
- {base: van, name: big, count: 2, depot: west, end: east, holds: {m3: 8}, skills: [cold], start: "07:30",
   latest_start: "09:00", latest_end: "18:00", reload_at: [west], max_trips: 2, initial_percent: 80,
   breaks: [{duration_min: 30, earliest: "11:30", latest: "13:30"}], cost: {fixed: 80, per_hour: 20},
   charge_kw: {CCS 2: [[0, 99], [80, 40]], Type 2: 11}, heat_w_per_k: 100}
- {name: small, mass_kg: 1700, capacity_kg: 600, drag_coefficient: 0.3, frontal_area_m2: 3,
   rolling_resistance: 0.01, efficiency: 0.85}
"""
OPTIONS = {"where": "Status!=Cancelled", "date": "2030-01-02", "time_zone": "+01:00", "charger_kw": "11"}
OPTIONS |= {"breaks": "30@11:30-13:30", "reload": "20", "column": "weight=kg", "cost_per_km": "0.1"}
OPTIONS |= {"initial_percent": "60", "objective": "cost", "temperature": "-5", "latest_start": "10:00"}
JUNK = ["", "0", "-1", "1e999", "nan", "9" * 400, "1,234", "²", "٣", "x", "-", "|", "=", "[]", "{}", "null"]
JUNK += ["true", "depot", "charger", "west", "24:00", "999:00", "9999-12-31T23:59-14:00", "0001-01-01", "P1"]
JUNK += ["12-", "0, 0", "91, 181", "\n", "\0", "(", "note=id", "a" * 3000, "1-" * 1500]


def damaged_table(rng, text):
    rows = [line.split("|") for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        row, other = rng.choice(rows), rng.choice(rng.choice(rows))
        k = rng.randrange(len(row))
        row[k] = rng.choice([rng.choice(JUNK), other, damaged_text(rng, row[k])])
    written = io.StringIO()
    csv.writer(written, delimiter="|").writerows(rows)
    return written.getvalue()


def damaged_text(rng, text):
    pieces = re.findall(r"[\w.]+ ?|.", text, re.DOTALL) or [""]
    pieces[rng.randrange(len(pieces))] = rng.choice(JUNK)
    return "".join(pieces)


def read_day(folder, sheet=SHEET, chargers=REGISTER, fleet=FLEET, **options):
    files = {"vehicle": put(folder, fleet, "fleet.yaml"), "chargers": put(folder, chargers, "sites.csv")}
    return raysolve.read(put(folder, sheet), **files, **OPTIONS | options)


DAMAGE = {
    "sheet": lambda rng: {"sheet": damaged_table(rng, SHEET)},
    "register": lambda rng: {"chargers": damaged_table(rng, REGISTER)},
    "fleet": lambda rng: {"fleet": damaged_text(rng, FLEET)},
    "option": lambda rng: {key: damaged_text(rng, OPTIONS[key]) for key in rng.sample(list(OPTIONS), 1)},
}


def test_the_undamaged_day_is_read(tmp_path):
    instance = read_day(tmp_path)
    assert [customer.id for customer in instance.customers] == ["A", "B"] and len(instance.chargers) == 5


@pytest.mark.parametrize("part", DAMAGE)
def test_a_damaged_day_is_refused_or_can_be_saved_and_opened(tmp_path, part, seeds=range(30)):
    for seed in seeds:
        try:
            instance = read_day(tmp_path, **DAMAGE[part](random.Random(seed)))
        except raysolve.InputError as error:
            assert error.problems and max(map(len, error.problems)) < 1000, seed
        else:
            raysolve.write_instance(instance, tmp_path / "day.json")
            assert raysolve.read(tmp_path / "day.json").customers == instance.customers, seed


def test_a_register_and_a_sheet_to_choose_from_have_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(register_rows, "MAX_OUTLETS", 2)
    with pytest.raises(raysolve.InputError, match=r"sites\.csv: has more than the limit of 2 rows"):
        read_day(tmp_path)
    monkeypatch.setattr(orders, "MAX_ROWS_TO_CHOOSE_FROM", 5)
    assert "limit of 5 rows" in refusal(put(tmp_path, SHEET), where="Status=Open")
