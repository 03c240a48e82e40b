from datetime import time

import pytest

import raysolve
from raysolve.io.formats.file_kinds import other_kind
from tests.formats.samples import advice, day, fleet_file, put, refusal, workbook


def fleet(folder, text, **options):
    return raysolve.read(day(folder, "Note", ""), vehicle=put(folder, text, "fleet.csv"), **options).fleet


@pytest.mark.parametrize(
    ("header", "cells", "keys"),
    [
        (
            "Qty|Payload (t)|Kerb weight|Battery",
            "3|1.1|2100|45 kWh",
            "count: 3, capacity_kg: 1100, mass_kg: 2100, battery_kwh: 45",
        ),
        (
            "Count|Battery capacity (kWh)|Max shift",
            "unlimited|no limit|8:30",
            "count: null, battery_kwh: null, max_shift_min: 510",
        ),
        (
            "capacidade_kg|autonomia_km|custo_por_km",
            "900|220|2.10",
            "capacity_kg: 900, max_km: 220, cost: {per_km: 2.1}",
        ),
        ("Nutzlast|Reichweite|Akku (kWh)|Fahrer", "900|220|50|Ann", "capacity_kg: 900, battery_kwh: 50"),
        (
            "Cargo volume (l)|Pallets|Start charge",
            "8000|4|80%",
            "holds: {m3: 8, pallets: 4}, initial_percent: 80",
        ),
        (
            "Max km|Max stops|Max driving (h)|Max hours",
            "150|30|4|9",
            "max_km: 150, max_stops: 30, max_driving_min: 240, max_shift_min: 540",
        ),
        ("Shift", "22:00-06:00", "start: 1320, latest_end: 1800, max_shift_min: null"),
        (
            "Start|End|Latest start",
            "07:00|16:00|08:00",
            "start: 420, latest_end: 960, latest_start: 480, max_shift_min: null",
        ),
        (
            "Depot|End|Reload at|Max trips",
            "depot|open|depot|2",
            "depot: depot, end: null, reload_at: [depot], max_trips: 2",
        ),
        ("Skills|Tail lift|Crane", "adr, cold|yes|no", "skills: [adr, cold, Tail lift]"),
        ("Break|Break window", "30|11:30-13:30", "breaks: [{duration_min: 30, earliest: 690, latest: 810}]"),
        ("Breaks", "30@11:30-13:30", "breaks: [{duration_min: 30, earliest: 690, latest: 810}]"),
        ("Break (min)|Break after (h)", "45|4.5", "breaks: [{duration_min: 45, after_min: [210, 270]}]"),
        (
            "Fixed cost (EUR)|Hourly rate|Cost per kWh",
            "90|$24|0.3",
            "cost: {fixed: 90, per_hour: 24, per_kwh: 0.3}",
        ),
        (
            "Overtime after (h)|Overtime per hour",
            "8|12",
            "cost: {overtime_after_min: 480, overtime_per_hour: 12}",
        ),
        ("DC kW|AC kW", "100|11", "charge_kw: {CCS 2: 100, Type 2: 11}"),
        ("Connectors|Max DC (kW)|AC (kW)", "CCS1; J1772|80|7", "charge_kw: {CCS1: 80, J1772: 7}"),
        ("charge_kw|aux_w", "CHAdeMO=50|900", "charge_kw: {CHAdeMO: 50}, power: {aux_w: 900}"),
        (
            "Cd|Frontal area|Crr|Efficiency (%)",
            "0.35|4|0.01|80",
            "drag_coefficient: 0.35, frontal_area_m2: 4, rolling_resistance: 0.01, efficiency: 0.8",
        ),
    ],
)
def test_a_row_is_the_same_vehicle_as_its_keys_in_a_fleet_file(tmp_path, header, cells, keys):
    path = fleet_file(tmp_path, f"name: v, {'' if 'count' in keys else 'count: 1, '}{keys}")
    assert (
        fleet(tmp_path, f"Vehicle|{header}\nv|{cells}")
        == raysolve.read(day(tmp_path, "Note", ""), vehicle=path).fleet
    )


def test_a_workbook_may_hold_the_fleet_beside_the_orders(tmp_path):
    orders = [["id", "lat", "lon", "kg"], ["depot", 52, 13], ["A", 52.1, 13, 5]]
    vans = [["Plate", "Model", "Payload", "Shift start", "SoC", "Status"]]
    vans += [["X 1", "e", 800, time(7), 0.8, "Active"], ["X 2", "e", 900, None, None, "In maintenance"]]
    path = workbook(tmp_path, Orders=orders, Vans=[*vans, ["Total", None, 1700]])
    (van,) = raysolve.read(path, vehicle=path, sheet="Orders").fleet
    assert (van.name, van.capacity_kg, van.start, van.initial_percent) == ("X 1", 800, 420, 80)


@pytest.mark.parametrize(
    ("header", "cells", "choice", "key", "expected"),
    [
        ("Average speed", ["45", "50"], -1, "name", ["a", "b"]),
        ("Low loader", ["yes", "no"], 0, "skills", [("lowloader",), ()]),
        ("Max shift", ["8", "9"], 0, "max_shift_min", [480, 540]),
        ("Status", ["Q7", "Broken"], 0, "name", ["a"]),
    ],
)
def test_what_is_not_understood_stops_the_run_and_the_advice_works(
    tmp_path, header, cells, choice, key, expected
):
    text = f"name,payload,{header}\na,800,{cells[0]}\nb,900,{cells[1]}"
    with pytest.raises(raysolve.InputError, match=rf"fleet\.csv: .*'{header}'") as refused:
        fleet(tmp_path, text)
    assert [
        getattr(van, key) for van in fleet(tmp_path, text, **advice(str(refused.value), choice))
    ] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,payload\na,heavy", "row 2, column 'payload': must be a number"),
        ("name,count\na,2\nb,", "row 3, column 'count': is blank"),
        ("name,Quantity\na,2.5", "must be a whole number"),
        ("name,break\na,30", "needs a time"),
        ("name,payload\na,1\na,2", "'a' is also the name in row 2"),
        ("name,base\na,lorry", "row 2: base"),
        ("name,payload", "no rows"),
        ("name,payload\na,1\nAs of May", "row 3: 'As of May' may be a remark"),
    ],
)
def test_a_faulty_cell_is_never_taken_as_the_default(tmp_path, text, message):
    with pytest.raises(raysolve.InputError, match=message):
        fleet(tmp_path, text)


def test_column_and_where_reach_the_fleet(tmp_path):
    named = {"column": ["fleet.payload_lb=P", "fleet.holds:kegs=K"], "where": "fleet.Area=North"}
    (van,) = fleet(tmp_path, "name,P,K,Area\na,1000,12,North\nb,1,1,South", **named)
    assert (van.capacity_kg, van.holds) == (453.59237, {"kegs": 12})


def test_a_sheet_is_known_as_a_fleet_in_a_folder_and_by_its_ending(tmp_path):
    path = put(tmp_path, "name,payload\na,1", "fleet.txt")
    assert other_kind(path) == "a fleet"
    assert "must end in .csv" in refusal(day(tmp_path, "Note", ""), vehicle=path)
