"""The report of a fleet's whole day, with figures worked by hand in cases.py."""

from dataclasses import replace

from raysolve import Charger, Plan, Route, Visit, check, draw_map
from raysolve.io.messages import carried, warning
from raysolve.io.report.charts import route_charts
from tests.report.cases import (
    DAY,
    DAY_PLAN,
    DAY_VAN,
    DEPOT_CHARGING,
    DEPOT_CHARGING_PLAN,
    TRIANGLE,
    VAN,
    A,
    B,
    driven,
    report,
)

DRIVEN = check(DAY, DAY_PLAN)


def test_cost_is_given_by_cause_by_stop_and_with_the_skipped():
    text = report(DAY, DRIVEN).text
    assert "Every rule kept 1 skipped" in text and "All served" not in text
    assert "Cost 103.80 Per stop 34.40" in text and "Customers served 2 of 3" in text
    assert "Vehicles 50.00 48% Distance 14.00 13% Energy 2.80 3% Chargers 2.00 2% Skipped 35.00 34%" in text
    assert "Skipped, at their price Customer Goods Price far 1 kg 35.00" in text


def test_the_sheet_tells_of_every_kind_of_stop_under_the_plans_own_number():
    text = report(DAY, DRIVEN).text.partition("Driver sheet")[2]
    assert "Route 7 · van Leaves 08:00 Ends 11:05 Stops 2 Trips 2" in text
    assert (
        "1 A priority 5 1 Straße 08:30 08:35 Deliver 10 kg, 1.5 m3 Collect 4 kg 4 kg 30.0 km 85% 53.60"
        in text
    )
    assert "Charge 4.0 kWh in 20 min, 65% to 85% Rest 30 min, 09:15 to 09:45" in text
    assert "3 Reload at east 10:15 10:25 Unload 4 kg Load 20 kg" in text
    assert "08:00 to 08:30 or 11:00 to 12:00" in text
    assert "End at" not in text


def test_a_break_at_a_customers_door_is_not_a_second_delivery():
    plan = Plan([Route("van", ["A"], visits=[Visit("customer", "A"), Visit("break", break_index=0)])])
    text = report(DAY, check(DAY, plan)).text
    assert "2 Break 08:35 wait 25 min 09:30 Rest 30 min, 09:00 to 09:30" in text
    assert text.count("Deliver 10 kg") == text.count("1 Straße") == 1


def test_the_battery_chart_rises_at_the_charger():
    chart = route_charts(DAY, DAY_VAN, DRIVEN.routes[0], "black")[0]
    assert chart.marks == [(2, "4.0 kWh in 20 min, 65% to 85%", chart.x(70), chart.y(13), chart.y(17))]
    assert f"{chart.x(70):g},{chart.y(13):g} {chart.x(70):g},{chart.y(17):g}" in chart.lines[0].points


def test_the_map_labels_the_charge_and_is_not_swamped_by_unused_chargers_or_far_customers():
    def page(spare):
        unused = [Charger(f"u{k}", x_km=k % 50, y_km=k // 50, kw=50) for k in range(spare)]
        instance = replace(DAY, chargers=[*DAY.chargers, *unused])
        return report(instance, check(instance, DAY_PLAN))

    few, many = page(3), page(500)
    assert (few.count("unused"), many.count("unused"), many.count("charger")) == (3, 0, 1)
    assert "Not drawn: 500 unused chargers" in many.text
    assert "Far off the map, and on no route: 1 customer" in many.text
    assert "A Route 7: 4.0 kWh in 20 min, 65% to 85%" in many.text


def test_the_picture_has_both_depots_the_charge_and_no_way_home():
    axes = draw_map(DAY, DRIVEN).axes[0]
    drawn = {line.get_label(): line.get_xydata().tolist() for line in axes.lines}
    assert (drawn["depot"], drawn["charging"]) == ([[0, 0], [60, 40]], [[30, 40]])
    assert axes.lines[0].get_xydata().tolist() == [[0, 0], [30, 0], [30, 40], [60, 40], [60, 0]]
    assert [text.xy for text in axes.texts if text.get_text() == "A"] == [(30, 40)]
    assert axes.figure.legends[0].get_texts()[0].get_text() == "A  route 7: 4.0 kWh in 20 min, 65% to 85%"


def test_the_margin_is_what_is_left_above_the_reserve():
    def text(reserve_percent):
        return report(replace(TRIANGLE, reserve_percent=reserve_percent)).text

    assert "Spare charge 3.0 kWh, enough to use 25% more" in text(25)
    assert "Spare charge none" in text(40) and "Spare charge 2.0 kWh short" in text(50)
    assert "Spare charge" not in report(replace(TRIANGLE, fleet=[replace(VAN, battery_kwh=None)])).text


def test_a_charge_during_a_reload_is_on_the_sheet_in_the_table_and_on_the_map():
    page = report(DEPOT_CHARGING, check(DEPOT_CHARGING, DEPOT_CHARGING_PLAN))
    assert "2 Reload at east 12 kW charger opens at 09:30 09:25 10:05" in page.text
    assert "Load 20 kg Meanwhile, at wallbox, charge 4.0 kWh in 20 min, 60% to 80% Rest 30 min" in page.text
    assert "during a reload, with a break" in page.text and "Code 4711" in page.text
    assert "A Route 1: 4.0 kWh in 20 min" in page.text and "charges at wallbox" in page.text
    assert (page.count("charger"), page.count("unused"), page.count("rise")) == (1, 0, 1)


def test_a_charge_is_told_from_the_level_that_is_left_when_the_charger_opens():
    heated = replace(DAY_VAN, power=replace(VAN.power, aux_w=1200))
    instance = replace(DAY, fleet=[heated], chargers=[replace(DAY.chargers[0], earliest="10:10")])
    assert "Charge 4.0 kWh in 20 min, 52% to 72%" in report(instance, check(instance, DAY_PLAN)).text


def test_the_fleets_table_states_a_vehicles_limits():
    instance = replace(TRIANGLE, fleet=[replace(VAN, max_km=150, max_stops=2, max_driving_min=270)])
    limits = "drives at most 150.0 km; serves at most 2 customers; drives for at most 4 h 30 min"
    assert limits in report(instance).text


def test_hills_are_a_cause_even_where_they_give_more_than_the_day_takes():
    power = replace(VAN.power, brake=-1)
    fleet, high = (
        [replace(VAN, power=power, end=None, initial_percent=50)],
        replace(TRIANGLE.depot, height_m=4000),
    )
    instance = replace(TRIANGLE, depot=high, fleet=fleet, customers=[replace(A, demand_kg=0)])
    assert "Hills -10.9 kWh" in report(instance).text  # 1,000 kg falling 4,000 m
    assert "Hills" not in report(TRIANGLE).text


def test_warnings_assumptions_and_unplanned_columns_stand_before_the_map():
    notes = [warning("'Temp' looks like a rule."), carried(["Address", "Temp"]), "Assumed a start at 08:00."]
    instance = replace(TRIANGLE, customers=[A, replace(B, notes={"Temp": "Chilled"})], notes=notes)
    top = report(instance).text.partition("Map")[0]
    assert "every rule kept 1 warning 2 columns not planned on" in top
    for line in ("'Temp' looks like a rule.", "drivers: Address Temp", "Assumed a start", "The day is mild"):
        assert line in top
    assert "It is -3 °C" in report(replace(TRIANGLE, temperature_c=-3)).text


def test_a_long_wait_gets_advice():
    instance = replace(TRIANGLE, customers=[replace(B, earliest="12:00", latest="13:00")])
    assert "With --latest-start" in report(instance).text


def test_prices_that_are_not_minimised_are_said_to_be_so():
    instance = replace(TRIANGLE, fleet=[replace(VAN, cost=DAY_VAN.cost)])
    assert "prices are shown, not minimised" in report(instance, driven(instance)).text


def test_a_charging_benchmark_shows_its_score_and_battery_but_no_units_or_prices():
    instance = replace(DAY, benchmark="schneider")
    text = report(instance, check(instance, DAY_PLAN)).text
    assert "Benchmark score 1 vehicle, distance 140" in text and "Charge 4 in 20, 65% to 85%" in text
    assert "Cost by cause" not in text and "kWh" not in text
