import json

import pytest

from tests.formats.samples import put, refusal


@pytest.mark.parametrize(
    ("solver", "document"),
    [
        ("VROOM", {"vehicles": [{"id": 1, "start": [4.9, 52.3]}], "jobs": [{"id": 1, "delivery": [3]}]}),
        ("VROOM", {"vehicles": [{"id": 1}], "shipments": [{"pickup": {}, "delivery": {}}]}),
        ("GraphHopper", {"vehicles": [{"vehicle_id": "a"}], "shipments": []}),
        ("Google Route Optimization", {"model": {"shipments": [], "vehicles": []}}),
        ("vrp-cli or HERE Tour Planning", {"plan": {"jobs": []}, "fleet": {"vehicles": []}}),
        ("OR-Tools", {"distance_matrix": [[0]], "num_vehicles": 2, "depot": 0}),
    ],
)
def test_another_solvers_input_is_named_with_the_way_out(tmp_path, solver, document):
    text = refusal(put(tmp_path, json.dumps(document), "day.json"))
    assert f"is input for {solver}, not an instance" in text and "in a table" in text


def test_an_instance_with_a_stray_key_is_not_taken_for_one(tmp_path):
    text = refusal(put(tmp_path, json.dumps({"customers": [], "fleet": [], "visits": []}), "day.json"))
    assert "is input for" not in text and "visits" in text
