import pytest

import raysolve
from raysolve import InputError, Plan, Route
from tests.formats.matrices import layouts
from tests.formats.matrices.layouts import IDS, LAYOUTS, METRES, METRES_PER_SECOND, POINTS, read
from tests.formats.samples import put

DAY = IDS, POINTS, METRES
MINUTES = METRES[0, 1] / METRES_PER_SECOND / 60
HALF_SPEED_UNTIL_NOON = "time,speed_kmh\n00:00,40\n11:00,40\n12:00,80"


def first_leg_min(instance):
    route = raysolve.check(instance, Plan([Route("van", ["A"])])).routes[0]
    return route.stops[1].arrival_min - route.depart_min


@pytest.mark.parametrize("name", ["osrm", "valhalla", "google", "google_routes", "pairs", "german_pairs"])
@pytest.mark.parametrize(("start", "slower"), [("13:00", 1), ("08:00", 2)])
def test_free_flow_durations_hold_in_the_fastest_hour_and_the_traffic_slows_them(
    tmp_path, name, start, slower
):
    options = {"traffic": put(tmp_path, HALF_SPEED_UNTIL_NOON, "t.csv"), "start": start}
    instance, notes = read(
        tmp_path, LAYOUTS[name](*DAY), durations="free-flow" if name == "osrm" else None, **options
    )
    assert first_leg_min(instance) == pytest.approx(slower * MINUTES, rel=1e-5)
    assert any("50% of that" in note for note in notes)


@pytest.mark.parametrize("start", ["03:00", "08:00"])
def test_fixed_durations_hold_all_day(tmp_path, start):
    instance = read(tmp_path, layouts.osrm(*DAY), durations="fixed", start=start).instance
    assert first_leg_min(instance) == pytest.approx(MINUTES, rel=1e-5)


def test_osrms_durations_wait_for_the_option_and_any_can_be_ignored(tmp_path):
    instance, notes = read(tmp_path, layouts.osrm(*DAY))
    assert instance.speed_factor is None and any("--durations free-flow" in note for note in notes)
    assert read(tmp_path, layouts.valhalla(*DAY), durations="ignore").instance.speed_factor is None


def test_durations_without_a_unit_are_not_guessed(tmp_path):
    instance, notes = read(tmp_path, layouts.pairs(*DAY, header="from,to,metres,duration"))
    assert instance.speed_factor is None and any("Warning: 'duration'" in note for note in notes)


@pytest.mark.parametrize(
    ("matrix", "options", "cause"),
    [
        (layouts.bare(*DAY), {"durations": "fixed"}, "has no durations"),
        (layouts.osrm(*DAY), {"durations": "fixed", "traffic": "ramps"}, "--traffic: does not apply"),
        (layouts.pairs(*DAY, header="from,to,metres,minutes"), {}, "mean 0.6 km/h"),
    ],
)
def test_durations_that_cannot_be_used_are_refused(tmp_path, matrix, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, matrix, **options)
