"""Invented rows, in the layouts of public registers."""

import json

import pytest

import raysolve
from raysolve.io.formats.tables.weekly_hours import WORKING_DAYS, open_on
from tests.formats.samples import advice, day, fleet_file, put, warnings_of

GERMANY = """\
Ladesäulenregister;;
Allgemeine Informationen;;;1. Ladepunkt
Ladeeinrichtungs-ID;Status;Nennleistung Ladeeinrichtung [kW];Breitengrad;Längengrad;Öffnungszeiten;\
Öffnungszeiten: Wochentage;Öffnungszeiten: Tageszeiten;Steckertypen1;Nennleistung Stecker1;Public Key1;\
Steckertypen2;Nennleistung Stecker2
1;In Betrieb;44;52,01;13,01;247;Montag;00:00-23:59;AC Typ 2 Steckdose;22;;AC Typ 2 Steckdose;22
2;In Betrieb;200;52,02;13,02;Keine Angabe;;;AC Schuko;3,7;;"DC Kupplung Combo; DC CHAdeMO";"150; 50"
3;In Wartung;300;52,03;13,03;247;;;DC Fahrzeugkupplung Typ Combo 2 (CCS);300;;;
4;In Betrieb;11;52,04;13,04;Eingeschränkt;Samstag;08:00-12:00;AC Typ 2 Steckdose;11;;;
"""
OLD_GERMANY = """\
Betreiber;Breitengrad;Längengrad;Anschlussleistung;Steckertypen1;P1 [kW];Steckertypen2;P2 [kW]
Werk;52,01;13,01;172;AC Steckdose Typ 2, AC Schuko;22;DC Kupplung Combo;150
"""
FRANCE = """\
id_station_itinerance,coordonneesXY,puissance_nominale,prise_type_ef,prise_type_2,prise_type_combo_ccs,\
condition_acces,horaires,station_deux_roues,cable_t2_attache
P1,"[13.01, 52.01]",22,true,true,false,Accès libre,24/7,false,true
P2,"[13.02, 52.02]",150,false,TRUE,TRUE,Accès libre,Mo-Su 07:00-21:00,false,true
P3,"[13.03, 52.03]",50,false,false,true,Accès réservé,24/7,false,false
P4,"[13.04, 52.04]",7,false,true,false,Accès libre,24/7,true,false
"""
OPEN_CHARGE_MAP = """\
ID,Latitude,Longitude,ConnectionType,UsageType,StatusType,PowerKW
1,52.01,13.01,Type 2 (Socket Only);,Public - Membership Required,Operational,22
2,52.02,13.02,CHAdeMO; CCS (Type 2);,(Unknown),Currently In Use (Automated Status),150
3,52.03,13.03,CCS (Type 2);,Public,Planned For Future Date,50
4,52.04,13.04,CCS (Type 2);,Private - Restricted Access,Operational,50
5,52.05,13.05,CCS (Type 2);,Public,Removed (Decommissioned),50
6,52.06,13.06,CCS (Type 2);,Public,Not Operational,50
"""
BRITAIN = """\
chargeDeviceID,latitude,longitude,connector1Type,connector1RatedOutputKW,connector1Status,\
connector2Type,connector2RatedOutputKW,connector2Status
a,52.01,13.01,Type 2 Mennekes (IEC62196),22,In service,CCS Type 2 Combo (IEC62196),50,Out of service
b,52.02,13.02,CCS Type 2 Combo (IEC62196),150,In service,,,
"""
US_UNITS = """\
ID,Latitude,Longitude,EV Connector Types,EV Type 2 Connector Count,EV Type 2 Power Output (kW),\
EV CCS Connector Count,EV CCS Power Output (kW),Restricted Access
1,52.01,13.01,,1,22,0,,false
2,52.02,13.02,,0,,2,150,false
3,52.03,13.03,,0,,2,350,true
"""


def feature(geometry, **tags):
    properties = {"amenity": "charging_station"} | {k.replace("__", ":"): v for k, v in tags.items()}
    return {"type": "Feature", "properties": properties, "geometry": {"coordinates": geometry}}


OUTLINE = [[[13.01, 52.01], [13.02, 52.01], [13.02, 52.02]]]
FEATURES = [
    feature([13.01, 52.01], socket__type2="2", socket__type2__output="11 kW;22 kW", socket__schuko="no"),
    feature(OUTLINE, socket__type2_combo="yes", socket__type2_combo__output="150000 W", access="yes"),
    feature([13.03, 52.03], socket__type2_cable="1", socket__type2_cable__output="43 kW", access="private"),
    feature([13.04, 52.04], socket__type2="1", socket__type2__output="3 kW", motorcar="no"),
    feature([13.05, 52.05], amenity="fuel"),
]
OPEN_STREET_MAP = json.dumps({"type": "FeatureCollection", "features": FEATURES})


def read(folder, register, **options):
    return raysolve.read(day(folder, "Note", ""), chargers=put(folder, register, "chargers.txt"), **options)


def refusal(folder, register, **options):
    with pytest.raises(raysolve.InputError) as caught:
        read(folder, register, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "register", [GERMANY, OLD_GERMANY, FRANCE, OPEN_CHARGE_MAP, BRITAIN, US_UNITS, OPEN_STREET_MAP], ids=len
)
def test_each_usable_outlet_has_its_own_plug_and_power(tmp_path, register):
    fleet = fleet_file(tmp_path, "charge_kw: {CCS 2: 100, Type 2: 11}")
    instance = read(tmp_path, register, vehicle=fleet)
    assert [(c.plug, c.kw, round(c.lat)) for c in instance.chargers] == [
        ("Type 2", 22, 52),
        ("CCS 2", 150, 52),
    ]
    assert not warnings_of(instance)


def test_a_guessed_encoding_is_told(tmp_path):
    assert any(
        "chargers.txt: Read as Windows-1252" in n for n in read(tmp_path, GERMANY.encode("cp1252")).notes
    )


def test_json_that_is_no_geojson_is_named_as_such(tmp_path):
    assert "no GeoJSON" in refusal(tmp_path, '[{"ID": 1}]')


def test_slow_and_fast_tesla_sites_are_told_apart(tmp_path):
    text = "Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,EV Connector Types"
    text += "\n52.1,13,4,,TESLA\n52,13,,8,TESLA"
    slow, fast = advice(refusal(tmp_path, text), -1)["charger_kw"]
    powers = [slow.replace("KW", "11"), fast.replace("KW", "250")]
    assert [c.kw for c in read(tmp_path, text, charger_kw=powers).chargers] == [11, 250]
    lowered = read(tmp_path, text, charger_kw="TESLA=250")
    assert [c.kw for c in lowered.chargers] == [20, 250] and "'TESLA AC=KW'" in warnings_of(lowered)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Status", ["Q7", "Planned"], [(52.1, None, None)]),
        ("Access", ["Members", "Private"], [(52.1, None, None)]),
        ("Condition", ["OK", "Out of service"], [(52.1, None, None)]),
        ("Who", ["Public", "Staff only"], [(52.1, None, None)]),
        ("When", ["08:00-18:00", ""], [(52.1, None, 480), (52.2, None, None)]),
        ("Fitting", ["CCS 2", "CHAdeMO"], [(52.1, "CCS 2", None), (52.2, "CHAdeMO", None)]),
    ],
)
def test_what_may_be_a_rule_stops_the_run_and_the_advice_works(tmp_path, header, cells, expected):
    text = f"lat,lon,kw,{header}\n52.1,13,50,{cells[0]}\n52.2,13,50,{cells[1]}"
    message = refusal(tmp_path, text)
    assert [(c.lat, c.plug, c.earliest) for c in read(tmp_path, text, **advice(message)).chargers] == expected
    assert len(read(tmp_path, text, **advice(message, -1)).chargers) == 2


def test_a_rare_unknown_status_and_a_height_limit_are_warned_of(tmp_path):
    rows = [f"52.{k:02},13,50,Available," for k in range(10)]
    text = "\n".join(["lat,lon,kw,status,maxheight", *rows, "52.2,13,50,Q7,", "52.3,13,50,Available,1.9"])
    instance = read(tmp_path, text)
    assert len(instance.chargers) == 11 and instance.chargers[-1].notes == {"maxheight": "1.9"}
    assert len(read(tmp_path, text, **advice(warnings_of(instance), 0)).chargers) == 12
    assert len(read(tmp_path, text, **advice(warnings_of(instance), 1)).chargers) == 10


def test_a_price_that_cannot_be_read_is_not_planned_as_free(tmp_path):
    text = "lat,lon,kw,price\n52.1,13,50,0.5\n52.2,13,50,see the app"
    assert len(read(tmp_path, text).chargers) == 2
    assert [c.per_kwh for c in read(tmp_path, text, objective="cost", cost_per_km=1).chargers] == [0.5]


@pytest.mark.parametrize(
    ("text", "windows"),
    [
        ("Mo-Fr 08:00-12:00,14:00-18:00; Sa 09:00-12:00; PH off", [(480, 720), (840, 1080)]),
        ("Mo-Su 07:00-21:00; We 09:00-22:00", [(540, 1260)]),
        ("Mo,Tu,We,Th,Fr 06:00-02:00", [(360, 1560)]),
        ("7am-9pm M-F, 9am-1pm Sat", [(420, 1260)]),
        ("6am-12am daily; pay lot", [(360, 1440)]),
        ("Mo-Th 08:00-12:00", []),
        ("24/7; We off", []),
    ],
)
def test_hours_are_those_of_every_working_day(text, windows):
    assert open_on(text, WORKING_DAYS) == windows


def test_a_remark_that_limits_the_hours_is_not_passed_over():
    with pytest.raises(raysolve.InputError):
        open_on("24 hours daily; for guest use only", WORKING_DAYS)


@pytest.mark.parametrize("position", ["lat;lon", "coordonneesXY"])
def test_the_far_rows_of_a_long_register_are_not_read(tmp_path, position):
    def row(lat, kw):
        return f"{lat:.3f};13,0;{kw}".replace(".", ",") if ";" in position else f"[13.0, {lat:.3f}];{kw}"

    far = [f"{position};kw", *(row(40 + k / 1000, "faulty") for k in range(1_200))]
    instance = read(tmp_path, "\n".join([*far, row(52.05, 50)]))
    assert [(c.lat, c.id) for c in instance.chargers] == [(52.05, "charger 1202")]
    assert "1,200 more rows lie far" in " ".join(instance.notes)
    assert not read(tmp_path, "\n".join(far)).chargers
