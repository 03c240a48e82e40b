import pytest

import raysolve
from raysolve import Customer, Depot
from raysolve.io.formats.reading import read_with_notes
from tests.formats.samples import TABLE, put, refusal

PLACES = (
    Depot("depot", lat=1.3, lon=103.8, latest=1080),
    Customer(
        "00731",
        lat=1.35,
        lon=103.85,
        demand_kg=12.5,
        service_min=5,
        earliest=540,
        latest=810,
        notes={"address": "Café Zoë"},
    ),
    Customer("B", lat=1.25, lon=103.9, demand_kg=1200, service_min=10),
)
HEAD, DEPOT, FIRST, SECOND = TABLE.splitlines()
EUROPEAN = TABLE.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": TABLE,
    **{name: TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "CRLF": TABLE.replace("\n", "\r\n"),
    "CR": TABLE.replace("\n", "\r"),
    "tabs": TABLE.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "thousands point": EUROPEAN.replace("1200", "1.200"),
    "thousands comma": TABLE.replace("1200", '"1,200"'),
    "thousands space": TABLE.replace("1200", "1\u00a0200"),
    "sep line": "sep=;\n" + EUROPEAN,
    "stray spaces": TABLE.replace(",", " , ").replace("Café Zoë", '"Café Zoë" '),
    "letter case": TABLE.replace(HEAD, HEAD.upper().replace("ADDRESS", "address")),
    "title": "Deliveries; Monday, week 3\n\n" + TABLE,
    "empty rows": TABLE.replace("\n", "\n\n,,,,,,,\n"),
    "short rows": TABLE.replace("10,,,", "10"),
    "depot last": "\n".join([HEAD, FIRST, SECOND, DEPOT]),
    "total": TABLE + "Total,,,1212.5,15,,,",
    "total of every column": TABLE + "Total,3.9,311.55,1212.5,15,,,",
    "other names": TABLE.replace(
        HEAD, "Stop ID,Latitude,lng,Weight (kg),serviceTime,Window start,Due,address"
    ),
    "header units": TABLE.replace("demand_kg", "Weight [t]").replace("12.5", "0.0125").replace("1200", "1.2"),
    "cell units": TABLE.replace("12.5,5", "12500 g,5 min").replace("1.35", "1.35° N"),
    "short clock": TABLE.replace("09:00", "9:00"),
    "AM and PM": TABLE.replace("09:00", "9:00 AM").replace("13:30", "1:30 p.m.").replace("18:00", "6pm"),
    "other clocks": TABLE.replace("09:00", "0900").replace("13:30", "13h30").replace(",5,", ",0:05:00,"),
    "dated": TABLE.replace("09:00", "2030-01-02 09:00").replace("13:30", "2030-01-02T13:30:00"),
    "minutes": TABLE.replace("09:00", "540").replace("13:30", "810").replace("18:00", "1080"),
    "hours": TABLE.replace("latest", "latest (h)").replace("13:30", "13.5"),
    "one window column": "\n".join(
        [
            HEAD.replace("earliest,latest", "Time window"),
            DEPOT.replace(",18:00", "-18:00"),
            FIRST.replace("09:00,", "9:00 \u2013 "),
            SECOND[:-1],
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it_reads_like_a_clean_one(tmp_path, form):
    assert raysolve.read(put(tmp_path, FORMS[form])).places == PLACES


def test_the_defaults_are_applied_and_told(tmp_path):
    instance, notes = read_with_notes(put(tmp_path, TABLE))
    assert (instance.fleet[0].name, instance.profiles[0].name) == ("van", "city")
    assert (instance.start, instance.detour) == (480, 1.3)
    assumed = " ".join(note for note in notes if note.startswith("Assumed"))
    assert all(word in assumed for word in ("van", "city", "08:00", "1.3"))


def test_a_guessed_code_page_is_told_and_can_be_given(tmp_path):
    path = put(tmp_path, TABLE.replace("Café Zoë", "Улица").encode("cp1251"))
    assert "--encoding" in read_with_notes(path).notes[0]
    assert raysolve.read(path, encoding="cp1251").customers[0].notes == {"address": "Улица"}


def test_all_problems_come_at_once_with_row_and_column(tmp_path):
    rows = ["depot,1.3,103.8,7,,,,", "A,103.8,1.3,,,,,", "A,1.3,103.8,-2,NaN,11:00,10:00,"]
    message = refusal(put(tmp_path, "\n".join(["Monday", HEAD, *rows])))
    expected = [
        "row 3, column 'demand_kg': must be 0 or blank for the depot, not 7",
        "row 4, column 'demand_kg': is blank",
        "row 4, column 'lat': must be at most 90, not 103.8: are latitude and longitude swapped?",
        "row 5, column 'demand_kg': must be at least 0, not -2.0",
        "row 5, column 'id': 'A' is also the id in row 4 "
        "(to name the stops otherwise, give --column note=id)",
        "row 5, column 'latest': the window closes at 10:00, before it opens at 11:00 "
        "(after midnight, count on: 24:00, 26:00)",
        "row 5, column 'service_min': must be a number, not 'NaN'",
    ]
    assert sorted(message.splitlines()) == [f"{tmp_path / 'input.csv'}: {line}" for line in expected]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("09:00", "9", "time of day or minutes"),
        ("09:00", "0.375", "time of day or minutes"),
        ("09:00", "47538.375", "number for a date"),
        ("13:30", "1330", "time of day or minutes"),
        ("13:30", "13:30 PM", "must be a time"),
        ("09:00,13:30", "2030-01-02 09:00,2030-01-01 13:30", "before the day that is planned"),
        (",5,", ",5:00,", "hours or minutes"),
        ("12.5", "3 pallets", "must be a number"),
        ("12.5", "12,5", "has 9 cells, but the header has 8"),
        ("Café", '"Café', "row 3: a quotation mark is not closed"),
        ("demand_kg", "Demand (pallets)", "unknown unit 'pallets'"),
        ("demand_kg", "Quantity", "may be the load"),
        ("address", "Latitude (deg),lat", "could both be lat"),
        ("latest", "lastest", "did you mean 'latest'"),
        ("lat,lon", "y,x", "may not be kilometres"),
        ("depot", "hub", "has no depot"),
        ("B,", "Depot,", "must be 0 or blank for the depot, not 1200"),
        (SECOND, "\n".join([SECOND] * 11_000), "limit of 11,000 rows"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_wrong_is_refused(tmp_path, old, new, cause):
    assert cause in refusal(put(tmp_path, TABLE.replace(old, new)))


def test_a_number_that_reads_two_ways_needs_the_decimal_option(tmp_path):
    path = put(tmp_path, "id;lat;lon;weight\ndepot;1.3;103.8;\nA;1.352;103.9;1,250")
    assert "row 3, column 'weight': '1,250' could be 1.25 or 1250" in refusal(path)
    assert raysolve.read(path, decimal="point").customers[0].demand_kg == 1250


def test_the_depot_may_be_typed_named_or_placed(tmp_path):
    text = "name,type,x (m),y (m),weight\nA,customer,500,0,3\nHub,DEPOT,0,0,\nB,shop,0,2000,0"
    instance = raysolve.read(put(tmp_path, text))
    assert instance.depot.id == "Hub" and instance.road_km[0, 1] == pytest.approx(0.5 * 1.3)
    assert [customer.notes for customer in instance.customers] == [{}, {"type": "shop"}]
    assert [place.id for place in raysolve.read(put(tmp_path, text), depot="B").places] == ["B", "A"]
    assert raysolve.read(put(tmp_path, text), depot="1, -2").depot == Depot("depot", x_km=1, y_km=-2)
    assert "did you mean 'Hub'" in refusal(put(tmp_path, text), depot="Hubb")


def test_the_depots_opening_time_is_the_start(tmp_path):
    path = put(tmp_path, TABLE.replace(",18:00", "06:30,18:00"))
    assert raysolve.read(path).start == 390
    assert "before the depot opens" in refusal(path, start="06:00")


def test_lookalikes_are_not_taken_for_what_they_resemble(tmp_path):
    text = "id,lat,lon,kg,From,Due,Service no\ndepot,1,2,0\nA,1,2,5,12 Long Street,2030-01-02,7\nTotal,1,2,5"
    first, petrol_station = raysolve.read(put(tmp_path, text)).customers
    assert first.notes == {"From": "12 Long Street", "Due": "2030-01-02", "Service no": "7"}
    assert petrol_station.id == "Total"


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("note", ['"big box', '12"'], "row 3: a quotation mark opens here"),
        ("Unit", ["kg", "lb"], "row 4, column 'Unit': write the unit 'lb'"),
        ("window", ["22:00-26:00", "10:00-02:00"], r"row 4, column 'window': .*count on"),
        ("window", ["8 AM-9 PM", "8:00-9:00 PM"], "row 4, column 'window': .* at one end only"),
    ],
)
def test_a_last_column_that_would_change_the_deliveries_unseen_is_refused(tmp_path, column, cells, cause):
    rows = [f"id,lat,lon,weight,{column}", "depot,1.3,103.8,,", f"A,1.31,103.8,5,{cells[0]}"]
    (path := tmp_path / "day.csv").write_text("\n".join([*rows, f"B,1.32,103.8,6,{cells[1]}"]))
    with pytest.raises(raysolve.InputError, match=cause):
        raysolve.read(path)


def test_an_address_over_several_lines_is_one_note(tmp_path):
    address = "Block 5, 12, High Street\nFloor 2, 3, Singapore, 123456"
    (path := tmp_path / "day.csv").write_text(
        f'id,lat,lon,weight,address\ndepot,1,103,,\nA,1,103,5,"{address}"'
    )
    assert raysolve.read(path).customers[0].notes == {"address": address}
