"""A plan still opens if its sheet would now be read in another way."""

import json

from raysolve.io.formats.options import ReadOptions
from raysolve.tools.batch.open_plan import open_plan
from raysolve.tools.batch.provenance import Source
from tests.formats.samples import put, warnings_of


def test_a_plan_keeps_the_ids_and_the_notes_that_it_was_made_with(tmp_path):
    rows = ["Order #,Customer,lat,lon,kg,Driver", "depot,depot,52,13,,", "RF-1,Anne,52.1,13,5,Pierre"]
    sheet = put(tmp_path, "\n".join(rows))
    plan = {
        "format_version": 1,
        "routes": [{"vehicle": "van", "customers": ["Anne"]}],
        "source": Source.of(sheet, ReadOptions(), tmp_path).to_json(),
    }
    instance = open_plan(sheet, put(tmp_path, json.dumps(plan), "input.solution.json")).instance
    assert instance.customers[0].id == "Anne" and "'Driver' is not planned on" in warnings_of(instance)
