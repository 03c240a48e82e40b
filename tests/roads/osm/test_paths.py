import heapq
import math
import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from raysolve.io.roads.osm import turns
from tests.roads.maps import ONE_WAY, Map

A, B, C, D = (0, 0), (400, 0), (400, 300), (0, 300)


def block(**first_side):
    """Round a block: A to B is 400 m one way and 1,000 m the other."""
    streets = Map()
    streets.way(A, (200, 0), B, **first_side)
    streets.way(B, C, D, A)
    streets.way((-100, 0), A)
    streets.way(B, (500, 0))
    return streets


def test_places_are_served_from_the_nearest_point_of_a_road(metres):
    streets = Map()
    streets.way(A, (1000, 0))
    assert metres(streets, (130, 20), (700, -35), (130, -5)) == [[0, 570, 0], [570, 0, 570], [0, 570, 0]]


def test_a_one_way_street_is_driven_round(metres):
    assert metres(block(**ONE_WAY), (100, 0), (300, 0)) == [[0, 200], [1200, 0]]


def test_a_place_at_a_junction_is_on_all_its_roads(metres):
    assert metres(block(**ONE_WAY), A, B, C) == [[0, 400, 700], [1000, 0, 300], [700, 300, 0]]


def test_a_map_may_be_one_ring(metres):
    streets = Map()
    streets.way(A, B, C, D, A, **ONE_WAY)
    assert metres(streets, (100, 0), (200, 300)) == [[0, 800], [600, 0]]


def test_a_two_way_ring_is_driven_both_ways(metres):
    streets = Map()
    streets.way(A, B, C, D, A)
    assert metres(streets, (100, 0), (200, 300)) == [[0, 600], [600, 0]]


def test_the_fastest_way_wins_over_the_shortest_and_gives_its_speed(drive):
    streets = Map()
    streets.way(A, B, highway="living_street")
    streets.way(A, D, C, B, maxspeed="100")
    instance, _ = drive(streets, A, B)
    assert instance.distance_km[0, 1] == pytest.approx(1, abs=1e-4)
    assert instance.speed_factor[0, 1] == pytest.approx(80 / 50, rel=1e-3)


def test_signals_and_turns_take_time(drive):
    streets = Map()
    streets.way(A, (200, 0), B, (500, 0))
    streets.way(B, C)
    streets.node((200, 0), highway="traffic_signals")
    instance, _ = drive(streets, A, C)
    seconds = 3600 * instance.distance_km[0, 1] / (50 * instance.speed_factor[0, 1])
    assert seconds == pytest.approx(700 / (25 / 3.6) + 2 + 4.75, abs=0.01)


@pytest.mark.parametrize("tags", [{"access": "private"}, {"access": "destination"}, {"maxheight": "2"}])
def test_closed_roads_are_no_short_cut(metres, tags):
    assert metres(block(**tags), (-50, 0), (450, 0))[0][1] == 1100


def test_a_road_closed_to_through_traffic_still_gets_its_deliveries(metres):
    assert metres(block(access="destination"), (-50, 0), (100, 0)) == [[0, 150], [150, 0]]


def test_a_bollard_is_approached_from_either_side(metres):
    streets = block()
    streets.node((200, 0), barrier="bollard")
    assert metres(streets, (150, 0), (250, 0)) == [[0, 1300], [1300, 0]]


def test_a_way_is_broken_where_the_map_lacks_a_node(metres):
    streets = block()
    streets.missing.add((200, 0))
    assert metres(streets, A, B) == [[0, 1000], [1000, 0]]


def test_a_bridge_does_not_meet_the_road_below(metres):
    streets = block()
    streets.way((100, -100), (100, 200), D, bridge="yes")
    assert metres(streets, (90, 0), (100, -10))[0][1] == round(90 + 300 + math.hypot(100, 100) + 210)


def test_no_stop_is_made_on_a_motorway(drive):
    streets = block()
    streets.way(A, (0, -150), (400, -150), B, highway="motorway")
    instance, notes = drive(streets, A, (200, -140))
    assert instance.distance_km[0, 1] == pytest.approx(0.2, abs=1e-3)
    assert "'c1' (140 m)" in notes[-1]


def crossing():
    """Two ways that both run through the junction, and a loop from the north arm to the west."""
    streets = Map()
    up, across = streets.way((0, -300), A, D), streets.way((-400, 0), A, B)
    streets.way(D, (-400, 300), (-400, 0))
    streets.way(B, (2000, 0))
    return streets, up, across


def test_a_restriction_on_unsplit_ways_forbids_the_turn_that_it_names(metres):
    streets, up, across = crossing()
    streets.restrict("no_left_turn", up, A, across)
    assert metres(streets, (0, -100), (-300, 0), (100, 0))[0] == [0, 1200, 200]


def test_a_restriction_that_does_not_join_up_or_is_for_others_is_passed_over(metres):
    streets, up, across = crossing()
    streets.restrict("only_straight_on", up, A, 99)
    streets.restrict("no_left_turn", up, B, across)
    streets.restrict("no_left_turn", up, [99], across)
    streets.restrict("no_left_turn", up, A, across, **{"except": "motorcar"})
    assert metres(streets, (0, -100), (-300, 0))[0][1] == 400


def test_a_restriction_through_a_way_binds_only_those_who_came_by_its_first(metres):
    streets = Map()
    ways = streets.grid(3, 200)
    streets.restrict("no_u_turn", ways[A, (200, 0)], [ways[(200, 0), (200, 200)]], ways[(200, 200), (0, 200)])
    streets.ways[ways[A, (200, 0)] - 1][1].update(ONE_WAY)
    matrix = metres(streets, (100, 0), (300, 0), (150, 200))
    assert (matrix[0][2], matrix[1][2]) == (750, 350)


def naive_from(start, exits, forbidden):
    """The seconds to each state, which is the last three corners passed. The start's last side counts."""
    queue, found = [(exits[start[-2]][start[-1]], start)], {}
    while queue:
        seconds, path = heapq.heappop(queue)
        if path not in found:
            found[path] = seconds
            for to, more in exits[path[-1]].items():
                if not {(*path, to), (*path[-2:], to)} & forbidden:
                    heapq.heappush(queue, (seconds + more, (*path[-2:], to)))
    return found


def naive_seconds(exits, forbidden):
    """The corners that can be driven through again and again, and the seconds between corners."""
    reach = cache(lambda start: naive_from(start, exits, forbidden))
    states = [(a, b, c) for a in exits for b in exits[a] for c in exits[b]]
    circuit = max(([other for other in reach(state) if state in reach(other)] for state in states), key=len)
    fastest = {(corner, corner): 0.0 for corner in exits}
    for side in ((a, b) for a in exits for b in exits[a]):
        for state, seconds in reach(side).items():
            fastest[side[0], state[-1]] = min(fastest.get((side[0], state[-1]), math.inf), seconds)
    return sorted({state[-1] for state in circuit}), fastest


def random_town(rng):
    streets = Map()
    ways = streets.grid(4, 200)
    exits, forbidden = {point: {} for point in streets.nodes}, set()
    for (tail, head), way in ways.items():
        tags = streets.ways[way - 1][1]
        if tail < head:
            tags.update(maxspeed=str(rng.randint(20, 70)), oneway=rng.choice(["no"] * 6 + ["yes", "-1"]))
        if tags["oneway"] != ("-1" if tail < head else "yes"):
            exits[tail][head] = 200 * 3.6 / (0.8 * int(tags["maxspeed"]))
    for _ in range(14):
        path, size = [rng.choice(list(exits))], rng.choice([3, 4])
        while len(path) < size and (choices := [to for to in exits[path[-1]] if to not in path]):
            path.append(rng.choice(choices))
        if len(path) == size:
            first, *middle, last = (ways[pair] for pair in pairwise(path))
            only = rng.random() < 0.2
            streets.restrict("only_straight_on" if only else "no_entry", first, middle or path[1], last)
            others = {(*path[:k], to) for k in range(2, size) for to in exits[path[k - 1]] if to != path[k]}
            forbidden |= others if only else {tuple(path)}
    return streets, exits, forbidden


@pytest.mark.parametrize("seed", range(12))
def test_random_towns_with_restrictions_equal_a_naive_search(seed, drive, monkeypatch):
    for name in ("SHARPEST_TURN_S", "U_TURN_S", "U_TURN_RELUCTANCE_S"):
        monkeypatch.setattr(turns, name, 0.0)
    streets, exits, forbidden = random_town(random.Random(seed))
    corners, fastest = naive_seconds(exits, forbidden)
    expected = [[fastest[start, end] for end in corners] for start in corners]
    instance, _ = drive(streets, *corners)
    seconds = 3600 * instance.distance_km / (50 * instance.speed_factor)
    np.testing.assert_allclose(seconds, expected, rtol=1e-3)
