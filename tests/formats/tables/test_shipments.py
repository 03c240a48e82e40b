import pytest

import raysolve
from tests.formats.samples import day, put, refusal, warnings_of
from tests.formats.tables.samples import further_orders, shown


def sheet(folder, *rows, header="id,type,lat,lon,kg,Shipment"):
    return put(folder, "\n".join([header, *rows]))


def read(path, **options):
    return raysolve.read(path, depot="52,13", **options)


def loads(instance):
    return {c.id: (c.source, c.demand_kg, c.pickup_kg) for c in instance.customers}


@pytest.mark.parametrize("weights", [("20", "20"), ("20", ""), ("", "20"), ("0", "20")])
@pytest.mark.parametrize("header", ["Shipment", "Shipment no.", "Order ref", "Sendungsnummer"])
def test_two_rows_that_share_a_number_are_one_shipment(tmp_path, header, weights):
    rows = [f"to,delivery,52.2,13,{weights[1]},J1", f"from,pickup,52.1,13,{weights[0]},J1"]
    rows += ["plain,delivery,52.3,13,5,", "back,pickup,52.4,13,7,"]
    instance = read(sheet(tmp_path, *rows, header=f"id,type,lat,lon,kg,{header}"))
    assert loads(instance) == {
        "to": ("from", 20, 0),
        "from": (None, 0, 0),
        "plain": (None, 5, 0),
        "back": (None, 0, 7),
    }
    assert any("1 shipment" in note for note in instance.notes)


def test_the_order_number_may_be_all_that_names_the_two_rows(tmp_path):
    rows = ["7,P,52.1,13,20,2,high", "7,D,52.2,13,20,,", "8,D,52.3,13,5,1,"]
    instance = read(sheet(tmp_path, *rows, header="Order No,type,lat,lon,kg,m3,Priority"), holds="m3=9")
    assert loads(instance) == {"7 pickup": (None, 0, 0), "7": ("7 pickup", 20, 0), "8": (None, 5, 0)}
    assert (instance.customers[1].size, instance.customers[1].priority) == ({"m3": 2}, 10)


def test_an_exchange_at_one_place_is_no_shipment(tmp_path):
    rows = ["A,delivery,52.1,13,20,7", "B,pickup,52.1,13,15,7"]
    instance = read(sheet(tmp_path, *rows, header="id,type,lat,lon,kg,Order No"))
    assert loads(instance) == {"A": (None, 20, 0), "B": (None, 0, 15)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["C,pickup,52.3,13,5,J2"], "row 4, column 'Shipment': shipment 'J2' has a pickup and no delivery"),
        (["C,delivery,52.3,13,5,J2"], "shipment 'J2' has a delivery and no pickup"),
        (["C,delivery,52.3,13,5,J1"], "shipment 'J1' is in rows 2, 3, 4"),
        (["C,,52.3,13,5,J2", "D,,52.4,13,5,J2"], "shipment 'J2' has two deliveries, rows 4, 5"),
        (["C,pickup,52.3,13,5,J2", "D,,52.4,13,6,J2"], "rows 4 and 5: 'C' collects 5 kg, but 'D' gets 6"),
        (["C,pickup,52.3,13,,J2", "D,,52.4,13,,J2"], "rows 4 and 5: the shipment's weight is blank in both"),
    ],
)
def test_a_faulty_pair_is_refused(tmp_path, rows, cause):
    path = sheet(tmp_path, "A,pickup,52.1,13,20,J1", "B,delivery,52.2,13,20,J1", *rows)
    assert cause in refusal(path, depot="52,13")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("from_lat|from_lon|to_lat|to_lon", "52.1|13.1|52.2|13.2"),
        ("Pickup Latitude|Pickup Longitude|Dropoff Latitude|Dropoff Longitude", "52.1|13.1|52.2|13.2"),
        ("dst_lat|dst_lng|src_lat|src_lng", "52.2|13.2|52.1|13.1"),
        ("From|To", "52.1, 13.1|52.2, 13.2"),
        ("Pick-up location|lat|lon", "52.1, 13.1|52.2|13.2"),
    ],
)
def test_one_row_may_hold_both_positions(tmp_path, header, cells):
    target, source = read(put(tmp_path, f"id|kg|{header}\nJ1|20|{cells}")).customers
    assert (source.id, source.lat, source.lon, source.demand_kg) == ("J1 pickup", 52.1, 13.1, 0)
    assert (target.source, target.lat, target.lon, target.demand_kg) == ("J1 pickup", 52.2, 13.2, 20)


def test_each_end_of_one_row_has_its_own_times_and_address(tmp_path):
    header = "from_lat|from_lon|Pickup window|Window|Goods ready|Service|Pickup address|Address|Notes"
    rows = ["52|13.1|08:00-10:00|11:00-12:00|09:00|5|Mill|Shop|Glass", "||||||||", "52|13|||||||"]
    instance = raysolve.read(day(tmp_path, header, *rows))
    target, plain, from_the_depot, source = instance.customers
    assert (shown(source), shown(target), target.release) == ("09:00-10:00", "11:00-12:00", None)
    assert (source.service_min, plain.source, from_the_depot.source) == (5, None, None)
    assert source.notes == {"Pickup address": "Mill", "Notes": "Glass"}
    assert target.notes == {"Address": "Shop", "Notes": "Glass"} and not warnings_of(instance)


@pytest.mark.parametrize("rows", [["A,pickup,52.1,13,20,J1"], ["A,,52.1,13,20,J1", "B,,52.2,13,20,"]])
def test_half_a_pair_is_refused_even_if_it_is_the_only_one(tmp_path, rows):
    assert "shipment 'J1' has a" in refusal(sheet(tmp_path, *rows), depot="52,13")


def test_half_a_position_is_refused(tmp_path):
    assert "row 3, column 'from_lon': is blank" in refusal(day(tmp_path, "from_lat|from_lon", "52|", "52|14"))
    assert "no column for from_lon" in refusal(day(tmp_path, "from_lat", "52"))


@pytest.mark.parametrize(
    ("header", "named"),
    [("Pickup address|Delivery address", ()), ("A|B", ("from_address=A", "address=B"))],
)
def test_both_ends_of_one_row_may_be_addresses(tmp_path, header, named):
    known = put(
        tmp_path, "address,lat,lon\nMill Lane 1,52.1,13\nShop Road 2,52.2,13\nYard 3,52,13", "known.csv"
    )
    rows = ["J1|Mill Lane 1", "J2|", "J3|Yard 3", "J4|Nowhere 9"]
    path = put(tmp_path, "\n".join([f"id|{header}|kg", *(f"{row}|Shop Road 2|5" for row in rows)]))
    instance = read(path, positions=known, column=named)
    assert instance.shipments == (("J1 pickup", "J1"), ("J4 pickup", "J4"))
    found, lost = instance.customers[-2:]
    assert (found.lat, list(found.notes.values()), lost.lat) == (52.1, ["Mill Lane 1"], None)
    assert "Left out 'J4 pickup'" in warnings_of(instance)


def test_a_pickup_with_only_an_address_is_not_taken_for_the_depot(tmp_path):
    path = day(tmp_path, "from_lat|from_lon|Pickup address", "52.3|13|Mill Lane 1", "||Farm Road 2")
    assert "Left out 'B pickup'" in warnings_of(raysolve.read(path))


def test_new_orders_may_be_shipments(tmp_path):
    text = "id,type,lat,lon,kg,Shipment\nP,pickup,52.1,13,20,J1\nD,delivery,52.2,13,20,J1"
    new = further_orders(tmp_path, raysolve.read(day(tmp_path, "Note", "")), text)
    assert new.shipments == (("P", "D"),)
