from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest

from raysolve import InputError, Plan, Route, check, write_driver_pages
from raysolve.io.formats.export.gpx import NAMESPACE
from raysolve.io.formats.export.journey import journeys
from raysolve.io.report.maps import place_pins, route_maps
from tests.report.cases import (
    DAY,
    DAY_PLAN,
    DEPOT_CHARGING,
    DEPOT_CHARGING_PLAN,
    NOWHERE,
    ON_EARTH,
    TRIANGLE,
    Page,
    driven,
    long_round,
    on_earth,
)

GPX = {"": NAMESPACE}


def page(folder, instance, evaluation=None):
    return Page(write_driver_pages(instance, evaluation or driven(instance), folder)[0].read_text("utf-8"))


def with_notes(instance, **notes):
    return replace(instance, customers=[replace(instance.customers[0], notes=notes), *instance.customers[1:]])


def test_a_card_leads_with_the_address_and_links_to_navigate_and_to_call(tmp_path):
    shown = page(tmp_path, with_notes(ON_EARTH, Gate="B", Phone="+65 5550 0142", Address="1 Straße"))
    assert "1 1 Straße A 08:11 leave 08:16 Deliver 10 kg Phone +65 5550 0142 Gate B" in shown.text
    assert (
        "https://www.google.com/maps/dir/?api=1&destination=1.300000,103.900000&travelmode=driving"
        in shown.links
    )
    assert "tel:+6555500142" in shown.links


def test_without_degrees_the_address_is_the_destination_and_there_is_no_gpx(tmp_path):
    shown = page(tmp_path, with_notes(NOWHERE, Address="1 A&B St #2"))
    assert "https://maps.apple.com/?daddr=1%20A%26B%20St%20%232&dirflg=d" in shown.links
    assert len(shown.links) == 2  # the depot and B have no address
    assert [path.name for path in tmp_path.iterdir()] == ["route-1.html"]


def test_a_driver_sees_no_other_route_and_no_money(tmp_path):
    assert "Straße" not in page(tmp_path, TRIANGLE, driven(TRIANGLE, "B", "A")).html
    text = page(tmp_path, DAY, check(DAY, DAY_PLAN)).text
    assert "Route 7" in text and "Charge 4.0 kWh in 20 min, 65% to 85%" in text
    assert "cost" not in text.lower()


def test_a_driver_is_told_to_charge_while_loading(tmp_path):
    text = page(tmp_path, DEPOT_CHARGING, check(DEPOT_CHARGING, DEPOT_CHARGING_PLAN)).text
    assert "Load 20 kg Meanwhile, at wallbox, charge 4.0 kWh in 20 min, 60% to 80%" in text


def test_pages_of_routes_that_are_gone_are_removed_and_nothing_else(tmp_path):
    write_driver_pages(ON_EARTH, driven(ON_EARTH, "A", "B"), tmp_path)
    (tmp_path / "route-9.html").write_text("my own")
    (tmp_path / "sent.html").write_bytes((tmp_path / "route-1.html").read_bytes())
    plan = Plan([Route("van", []), Route("van", ["A", "B"], number=3)])
    write_driver_pages(ON_EARTH, check(ON_EARTH, plan), tmp_path)
    assert {p.name for p in tmp_path.iterdir()} == {
        "route-3.html",
        "route-3.gpx",
        "route-9.html",
        "sent.html",
    }


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "pages").write_text("")
    with pytest.raises(InputError, match="cannot be used as the output folder"):
        write_driver_pages(ON_EARTH, driven(ON_EARTH), tmp_path / "pages")


def test_the_gpx_has_the_stops_in_order(tmp_path):
    instance = on_earth(DAY)
    root = ElementTree.parse(write_driver_pages(instance, check(instance, DAY_PLAN), tmp_path)[1]).getroot()
    points = root.findall("rte/rtept", GPX)
    assert [point.findtext("name", "", GPX) for point in points] == ["0 D", "1 A", "2 hub", "3 east", "4 B"]
    assert points[1].attrib == {"lat": "0.0000000", "lon": "0.3000000"}
    assert points[1].findtext("desc", "", GPX) == "Arrive 08:30, 1 Straße"
    assert [child.tag.partition("}")[2] for child in root] == ["metadata", *["wpt"] * 5, "rte"]


def test_users_text_stays_text_in_the_gpx(tmp_path):
    text = "]]></name><x a='&amp;'/>"
    instance = replace(with_notes(ON_EARTH, Address=text + "\x01\ud800"), name=text)
    root = ElementTree.parse(write_driver_pages(instance, driven(instance), tmp_path)[1]).getroot()
    assert root.findtext("metadata/name", "", GPX) == f"{text}: route 1"
    assert root.findall("wpt/desc", GPX)[1].text.endswith(text + "\ufffd\ufffd")


def test_every_stop_of_a_long_round_is_numbered_on_one_stretch():
    instance = long_round(100)
    _, *stretches = route_maps(instance, journeys(instance, driven(instance))[0], 0)
    expected = ["1", "2", "3", "4-6", *map(str, range(7, 101))]
    assert [pin.text for stretch in stretches for pin in stretch.pins] == expected


def test_pins_on_one_spot_in_a_corner_move_apart_and_stay_on_the_map():
    pins = place_pins([(str(k), (2.0, 2.0)) for k in range(100, 120)], (360, 210))
    assert len(pins) == 20 and all(pin.x >= pin.width / 2 and pin.y >= 8 for pin in pins)
    assert all(abs(a.x - b.x) >= a.width or abs(a.y - b.y) >= 17 for a, b in combinations(pins, 2))
