import raysolve
from raysolve.io.messages import unplanned_columns
from tests.formats.samples import EXAMPLES, day, fleet_file, warnings_of


def test_a_column_that_is_both_planned_on_and_carried_is_not_called_unplanned(tmp_path):
    path = day(tmp_path, "type|Temp|Pallets|Phone", "pickup|Chilled|1|555")
    instance = raysolve.read(path, vehicle=fleet_file(tmp_path, "skills: [chilled]"))
    carried = list(instance.customers[0].notes)
    assert unplanned_columns(carried, instance.notes) == ["Pallets", "Phone"]
    assert unplanned_columns(carried, ()) == ["type", "Temp", "Pallets", "Phone"]


def test_the_whole_day_of_the_examples_is_read_without_a_warning():
    files = {"vehicle": EXAMPLES / "vans.yaml", "chargers": EXAMPLES / "chargers.csv"}
    instance = raysolve.read(EXAMPLES / "orders.csv", objective="cost", **files)
    assert (len(instance.customers), len(instance.chargers)) == (48, 4) and not warnings_of(instance)
    assert instance.customers[0].needs == ("chilled",) and instance.customers[0].size == {"m3": 0.32}
