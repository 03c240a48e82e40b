from dataclasses import replace
from xml.etree import ElementTree

import pytest

from raysolve import InputError, Plan, check, draw_map, write_report
from tests.report.cases import NOWHERE, ON_EARTH, TRIANGLE, VAN, driven


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_name_picks_the_format(tmp_path, name, start):
    draw_map(ON_EARTH, driven(ON_EARTH), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_figure_holds_the_route_the_unserved_and_the_depot_without_pyplot():
    figure = draw_map(TRIANGLE, driven(TRIANGLE, "A"))
    drawn = {line.get_label(): line.get_xydata().tolist() for line in figure.axes[0].lines}
    assert (drawn["1: van"], drawn["unserved"], drawn["depot"]) == ([[30, 0]], [[30, 40]], [[0, 0]])
    assert figure.canvas.manager is None


def test_names_are_not_read_as_mathematics_or_markup(tmp_path):
    instance = replace(TRIANGLE, name="$\\nope$ --> \x01", fleet=[replace(VAN, name="$_$")])
    draw_map(instance, driven(instance), tmp_path / "map.svg")
    assert ElementTree.parse(tmp_path / "map.svg").getroot().tag.endswith("svg")


def test_a_benchmark_without_customers_is_titled_by_distance():
    instance = replace(TRIANGLE, customers=[], objective="distance")
    assert (
        draw_map(instance, check(instance, Plan())).axes[0].get_title("left").endswith("0 routes, distance 0")
    )


@pytest.mark.parametrize(
    ("instance", "name", "cause"), [(NOWHERE, "a.png", "positions"), (TRIANGLE, "a", "end in")]
)
def test_a_map_that_cannot_be_drawn_is_refused(tmp_path, instance, name, cause):
    with pytest.raises(InputError, match=cause):
        draw_map(instance, driven(instance), tmp_path / name)


@pytest.mark.parametrize("write", [draw_map, write_report])
@pytest.mark.parametrize(
    "change", [{"customers": TRIANGLE.customers[:1]}, {"fleet": [replace(VAN, name="lorry")]}]
)
def test_the_plan_of_another_instance_is_refused(tmp_path, write, change):
    with pytest.raises(InputError, match="evaluation: is of another instance"):
        write(replace(TRIANGLE, **change), driven(TRIANGLE, "AB"), tmp_path / "map.png")
