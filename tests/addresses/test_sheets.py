import csv
import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import raysolve
from raysolve import InputError
from raysolve.io.roads.drawing import leg_shapes
from raysolve_cli.main import app
from tests.addresses.standins import nominatim
from tests.roads.maps import Map, spot
from tests.roads.servers.standins import serving

DAY = """id,address,kg
depot,"Mühlweg 1, Neustadt",
A,"Muehlweg 5, Neustadt",10
B,"Mühlweg 7, Neustadt",10
C,"=Nirgendwo 3",10
"""
QUICKLY = ("--iterations=200", "--workers=1")


@pytest.fixture(autouse=True)
def town(tmp_path, monkeypatch):
    """One street, with number n at 100 n metres. Number 7 is not mapped."""
    monkeypatch.chdir(tmp_path)
    streets = Map()
    streets.way((0, 0), (1000, 0), name="Mühlweg")
    for number in (1, 5, 9):
        tags = {"addr:street": "Mühlweg", "addr:housenumber": str(number), "addr:city": "Neustadt"}
        streets.node((100 * number, 10), **tags)
    streets.save("town.osm.pbf")
    Path("day.csv").write_text(DAY, "utf-8")


def read(text, **options):
    Path("day.csv").write_text(text, "utf-8")
    return raysolve.read("day.csv", **{"roads": "town.osm.pbf"} | options)


def command(*words):
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    return done.exit_code, " ".join(done.output.split())


def sheet_rows(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def test_each_match_is_stated_and_an_order_that_is_not_found_has_no_road():
    instance = read(DAY)
    assert instance.distance_km[0].round(2).tolist() == [0, 0.4, 0.6, np.inf]
    notes = "\n".join(instance.notes)
    assert "House: 2; street only: 1; not found: 1." in notes and "Carried" not in notes
    assert "Warning: Check the position of 'B': 'Mühlweg 7, Neustadt': street only: between 5 and 9" in notes
    assert "Warning: Left out 'C': '=Nirgendwo 3': not found" in notes
    assert instance.customers[2].lat is None and leg_shapes(instance, [instance.places[:2]])
    raysolve.write_instance(instance, "day.json")
    assert np.array_equal(raysolve.read("day.json", roads="town.osm.pbf").distance_km, instance.distance_km)


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("Straße,Nr,PLZ,Ort", "Mühlweg,5,,Neustadt", {}),
        ("City,House No,Street,Billing Address", "Neustadt,5,Mühlweg,Mühlweg 9", {}),
        ("Address 1,Address 2,E-mail address", '"Haus Sonne\nMühlweg 5",Neustadt,a@b.example', {}),
        ("Wohin,Wo genau", "Mühlweg,5", {"column": {"street": "Wohin", "house_number": "Wo genau"}}),
    ],
)
def test_an_address_may_be_in_several_columns(header, cells, options):
    instance = read(f"{header},kg\n{cells},10", depot="Mühlweg 1, Neustadt", **options)
    assert instance.distance_km[0, 1].round(2) == 0.4 and instance.customers[0].id == "row 2"


def test_a_position_in_the_sheet_wins_and_a_row_without_one_does_not_stop_the_day():
    lat, lon = spot(900, 0)
    rows = f"id,address,lat,lon,kg\ndepot,Mühlweg 1,{lat},{lon},\nA,Mühlweg 5,,,10"
    assert read(rows).depot.lon == lon and read(rows).distance_km[0, 1].round(2) == 0.4
    assert "--roads MAP, --geocoder URL" in read(rows, roads=None).customers[0].notes["lookup"]


def test_the_two_rows_of_a_shipment_are_looked_up():
    rows = "id,type,shipment,address,kg\ndepot,,,Mühlweg 1,\nP,pickup,1,Mühlweg 9,5\nD,delivery,1,Mühlweg 5,5"
    instance = read(rows)
    assert instance.customers[1].source == "P" and instance.distance_km[1, 2].round(2) == 0.4


def test_a_row_may_have_a_pickup_address_too():
    rows = [
        "depot,,Mühlweg 1,",
        "A,Mühlweg 9,Mühlweg 5,5",
        "B,Am Hafen 1,Mühlweg 5,5",
        "C,Mühlweg 1,Mühlweg 7,5",
    ]
    instance = read("\n".join(["id,Pickup address,Delivery address,kg", *rows, "D,,Mühlweg 9,5"]))
    assert [each.source for each in instance.customers[:4]] == ["A pickup", "B pickup", None, None]
    assert instance.distance_km[0].round(2).tolist() == [0, 0.4, 0.4, 0.6, 0.8, 0.8, np.inf]
    assert any(note.startswith("Warning: Left out 'B pickup'") for note in instance.notes)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (DAY, {"roads": None}, "To look up the addresses, give a map with --roads"),
        (DAY.replace("Mühlweg 1", "Am Hafen 1"), {}, "row 2: 'Am Hafen 1, Neustadt': not found.*depot"),
        (DAY, {"depot": "Am Hafen 1"}, "--depot: no row has that id, and 'Am Hafen 1': not found"),
        (DAY.replace("address", "Wohin"), {}, "--column address=HEADER"),
        (DAY, {"positions": "day.csv"}, "needs the columns address, lat and lon"),
        (DAY, {"geocoder": "town.osm.pbf"}, "--geocoder: must be an address like"),
    ],
)
def test_what_cannot_be_placed_is_refused_with_the_way_out(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_the_sheet_of_positions_keeps_its_doubts_until_they_are_corrected():
    raysolve.write_positions(first := read(DAY), "known.csv")
    header, lost, doubtful, *rest = sheet_rows("known.csv")
    assert (lost[:4], doubtful[3], len(rest)) == (["'=Nirgendwo 3", "", "", "not found"], "street only", 2)
    again = read(DAY, roads=None, positions="known.csv")
    assert again.customers == first.customers and again.road_km[0, 1] == pytest.approx(0.52, abs=1e-3)
    lost[1:3], doubtful[1:3] = spot(300, 0), spot(800, 0)
    with open("known.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=";").writerows([header, lost, doubtful])
    corrected = read(DAY.replace("Mühlweg 7,", "MUHLWEG 7"), positions="known.csv")
    assert corrected.distance_km[0].round(2).tolist() == [0, 0.4, 0.7, 0.2]
    assert not any(note.startswith("Warning") for note in corrected.notes)


def test_a_corrected_sheet_is_not_lost_when_it_is_not_given():
    Path("day.positions.csv").write_text("address,lat,lon\n=Nirgendwo 3,0.5,10.5\nOther Road 1,0.5,10.6")
    status, said = command("convert", "day.csv", "--roads=town.osm.pbf")
    (copy,) = Path().glob("day.positions.csv.*.bak")
    assert status == 0 and copy.name in said and "give --positions day.positions.csv" in said
    assert sheet_rows("day.positions.csv")[-1][:4] == ["Other Road 1", "0.5", "10.6", "given"]


@pytest.mark.slow
def test_the_rest_of_the_day_is_planned_and_new_orders_are_looked_up():
    status, said = command("run", "day.csv", "--roads=town.osm.pbf", "--report", "--drivers", *QUICKLY)
    plan = json.loads(Path("results/day.solution.json").read_text())
    assert status == 1 and sorted(plan["routes"][0]["customers"]) == ["A", "B"]
    for text in (said, json.dumps(plan), Path("results/day.report.html").read_text("utf-8")):
        assert "its address gave no position (not found: no street of that name)" in text
    Path("new.csv").write_text("id,street,kg\nD,Mühlweg 9,5\nE,Am Hafen 2,5", "utf-8")
    replan = ("replan", "day.csv", "results/day.solution.json", "--at=07:00", "--add=new.csv", "--report")
    status, said = command(*replan, *QUICKLY)
    plan = json.loads(Path("results/day.solution.json").read_text())
    assert status == 1 and sorted(plan["routes"][0]["customers"]) == ["A", "B", "D"]
    assert "Left out 'E'" in said and len(sheet_rows("results/day.positions.csv")) == 7


@pytest.mark.slow
def test_a_plan_opens_again_without_asking_the_geocoder():
    Path("day.csv").write_text(
        'id,address,kg\ndepot,"High Street 1, Newtown",\nA,Mill Road 12,5\nB,Lost Lane 1,5'
    )
    with serving(nominatim) as (url, asked):
        assert command("run", "day.csv", f"--geocoder={url}", *QUICKLY)[0] == 1
        plan = json.loads((path := Path("results/day.solution.json")).read_text())
        assert url not in json.dumps(plan) and len(asked) == 3
        plan["source"]["options"]["geocoder"] = url
        path.write_text(json.dumps(plan))
        status, said = command("check", "day.csv", str(path))
    assert status == 1 and "'B' is not served" in said and "has changed" not in said and len(asked) == 3
