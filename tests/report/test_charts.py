import math
from dataclasses import replace

import pytest

from raysolve import Customer, Depot
from raysolve.io.report.charts import Axis, convergence_chart, route_charts
from raysolve.io.report.labels import Units
from raysolve.io.report.projection import Canvas, positions
from raysolve.model.result import Improvement, RunInfo
from tests.report.cases import TRIANGLE, VAN, driven


def test_an_axis_widens_to_round_ticks():
    assert Axis.over([0.3, 7.2], (0, 80)).ticks == [(0, "0"), (20, "2"), (40, "4"), (60, "6"), (80, "8")]


def test_a_clock_axis_ticks_on_the_hour():
    axis = Axis.over([490, 650], (0, 100), clock=Units(True).time)
    assert [tick.label for tick in axis.ticks] == ["08:00", "09:00", "10:00", "11:00"]


def test_battery_falls_along_each_leg_and_load_drops_at_each_stop():
    instance = replace(TRIANGLE, reserve_percent=25)
    battery, load = route_charts(instance, VAN, driven(instance).routes[0], "black")
    for chart, points in (
        (battery, [(0, 20), (30, 17), (70, 13), (120, 8)]),
        (load, [(0, 30), (30, 30), (30, 20), (70, 20), (70, 0), (120, 0)]),
    ):
        assert chart.lines[0].points == " ".join(f"{chart.x(x):g},{chart.y(y):g}" for x, y in points)
    assert battery.limit == ("reserve", battery.y(5))


def test_convergence_leaves_out_plans_that_served_fewer():
    run = RunInfo(convergence=(Improvement(0, 1, 3), Improvement(1, 104, 0), Improvement(2, 100, 0)))
    assert convergence_chart(run, "energy").y.low == 100


def test_the_map_has_north_up_and_a_true_scale_across_the_date_line():
    depot = Depot("D", lat=60, lon=179.9)
    east, north = (
        Customer("E", lat=60, lon=-179.9, demand_kg=0),
        Customer("N", lat=60.1, lon=179.9, demand_kg=0),
    )
    canvas = Canvas(depot, positions([depot, east, north], depot), 400, 300)
    home, bar = canvas.at(depot), canvas.scale_bar
    assert canvas.at(east)[0] > home[0] and canvas.at(north)[1] < home[1]
    for place in (east, north):
        assert math.dist(home, canvas.at(place)) * bar.km / bar.pixels == pytest.approx(11.12, rel=0.01)
