import pytest

from tests.roads.maps import Map


@pytest.mark.parametrize("closed_by", ["gate", "road"])
def test_private_ground_is_entered_to_reach_a_place_but_never_crossed(metres, closed_by):
    streets = Map()
    streets.way((0, 0), (0, 2000), (1000, 2000), (1000, 0))
    tags = {"access": "private"} if closed_by == "road" else {}
    streets.way((0, 0), (10, 0), (990, 0), (1000, 0), **tags)
    if closed_by == "gate":
        for east in (10, 990):
            streets.node((east, 0), barrier="lift_gate", access="private")
    assert metres(streets, (400, 0), (0, 100), (1000, 100)) == [[0, 500, 700], [500, 0, 4800], [700, 4800, 0]]


def test_a_stop_is_not_served_from_the_private_road_next_to_its_own(metres):
    streets = Map()
    streets.way((0, 0), (1000, 0))
    streets.way((1000, 0), (1000, 40), (0, 40), access="private")
    assert metres(streets, (0, 0), (300, 25), (300, 39))[0] == [0, 300, 1740]
