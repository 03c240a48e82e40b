import math

import pytest

from raysolve.io.roads.osm import tags


def parse(text):
    return dict(pair.split("=") for pair in text.split(", ") if pair)


def road(text):
    """As the extract asks: with only the keys that it passes on."""
    given = {"highway": "residential"} | parse(text)
    return tags.road({key: value for key, value in given.items() if key.startswith(tags.ROAD_KEYS)})


@pytest.mark.parametrize(
    ("text", "speeds"),
    [
        ("", (25, 25)),
        ("oneway=yes", (25, 0)),
        ("oneway=-1", (0, 25)),
        ("junction=roundabout", (25, 0)),
        ("highway=motorway", (90, 0)),
        ("highway=motorway, oneway=no", (90, 90)),
        ("oneway=yes, oneway:bicycle=no", (25, 0)),
        ("oneway=yes, oneway:motor_vehicle=no", (25, 25)),
        ("motor_vehicle:backward=no", (25, 0)),
        ("access=no, motorcar=yes", (25, 25)),
        ("motor_vehicle=no, goods=yes", (25, 25)),
        ("hgv=no, maxweight=3.5, maxheight=default", (25, 25)),
        ("highway=track, motor_vehicle=yes", (10, 10)),
        ("maxspeed=50", (40, 40)),
        ("maxspeed=50, maxspeed:backward=30", (40, 24)),
        ("maxspeed=25 mph", (32.18688, 32.18688)),
        ("source:maxspeed=FR:urban", (40, 40)),
        ("maxweight:forward=2", (0, 25)),
        ("maxheight:backward=2", (25, 0)),
        ("maxweight=2, maxweight:goods=none, maxweightrating:hgv=2", (25, 25)),
        ("construction=minor", (25, 25)),
        ("construction=residential", (25, 25)),
        ("maxspeed=100, maxspeed:goods=80, maxspeed:hgv=60", (64, 64)),
        ("maxspeed=100, maxspeed:goods:backward=50", (80, 40)),
        *[(f"highway=secondary, maxspeed={zone}", (24, 24)) for zone in ("DE:zone30", "DE:zone:30")],
        ("highway=secondary, zone:maxspeed=FR:30", (24, 24)),
        ("maxspeed=signals", (25, 25)),
        ("maxspeed=0", (25, 25)),
        ("maxspeed=999999", (104, 104)),
        ("highway=primary, surface=gravel", (40, 40)),
    ],
)
def test_a_road_has_a_speed_in_each_direction_that_is_open(text, speeds):
    assert road(text)[:2] == pytest.approx(speeds)


@pytest.mark.parametrize(
    "text",
    [
        *("highway=footway", "highway=track", "highway=pedestrian", "highway=construction", "area=yes"),
        *("access=no", "vehicle=no", "access=yes, motor_vehicle=no", "goods=no", "access=agricultural"),
        *("maxheight=2.2", "maxheight=7'6\"", "maxweight=2,5 t", "maxwidth=1.8 m", "maxweight=2000 kg"),
        *("maxweightrating=2.8", "maxweight:goods=3", "maxaxleload=1.5", "highway=track, access=private"),
        *("construction=yes", "impassable=yes", "status=impassable", "maxheight:physical=2"),
        *("oneway=reversible", "smoothness=impassable", "highway=service, service=emergency_access"),
    ],
)
def test_these_ways_are_closed_to_a_van(text):
    assert road(text) is None


def test_roads_for_deliveries_are_closed_to_through_traffic():
    assert road("highway=pedestrian, motor_vehicle=private;delivery").access == tags.LOCAL
    assert road("access=destination").access == tags.LOCAL
    assert road("access=destination, motorcar=yes").access == tags.PUBLIC
    assert road("access=private").access == road("motor_vehicle=permit").access == tags.PRIVATE


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *[(shut, math.inf) for shut in ("barrier=bollard", "barrier=gate, access=no", "barrier=block")],
        ("barrier=gate, locked=yes", math.inf),
        ("barrier=height_restrictor, maxheight=2.1", math.inf),
        ("barrier=height_restrictor, maxheight=3", 0),
        ("barrier=bollard, motor_vehicle=delivery", 0),
        ("barrier=toll_booth", 0),
        ("barrier=kerb, highway=crossing", 0),
        ("barrier=lift_gate", 60),
        ("barrier=gate, access=private", 60),
        ("barrier=gate, access=private, locked=yes", math.inf),
        ("barrier=bollard, access=private", math.inf),
        ("highway=traffic_signals", 2),
    ],
)
def test_a_node_delays_or_stops_a_van(text, seconds):
    assert tags.obstacle(parse(text)).delay_s == seconds


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("restriction=no_left_turn, except=bicycle;psv", "no_left_turn"),
        ("restriction:motorcar=only_straight_on", "only_straight_on"),
        ("restriction=no_left_turn, except=psv; motorcar", None),
        ("restriction:hgv=no_left_turn", None),
        ("restriction=no_right_turn_on_red", None),
    ],
)
def test_only_some_restrictions_bind_a_van(text, kind):
    assert tags.restriction(parse(text)) == kind
