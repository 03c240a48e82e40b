import json
import random

import numpy as np
import pytest

import raysolve
from raysolve.io.formats import nearby_chargers as choice
from tests.formats.samples import advice, day, fleet_file, put, refusal, warnings_of

OUTLETS = """\
Charger Code,operator,plugType,chargingSpeed,Is the charger publicly accessible?,longitude,latitude
R1,Volt,Type 2,7.4,Yes,13.05,52.05
R2,Volt,Type 2,22,Yes,13.05,52.05
R2,Volt,CCS 2,50,Yes,13.05,52.05
A,Volt,CCS Combo 2,120,Yes,13.1,52.1
R4,Volt,CCS 2,350,No,13.2,52.2
"""
SITES = """\
Fuel Type Code,Station Name,Status Code,Access Days Time,Latitude,Longitude,ID,EV Connector Types,EV Pricing
ELEC,Mall,E,6am-10pm,52.05,13,11,J1772 J1772COMBO,$0.40/kWh
ELEC,Inn,E,Ask at the desk,52.06,13,12,TESLA,Free
ELEC,Soon,P,24 hours daily,52.07,13,13,J1772,
CNG,Gas,E,24 hours daily,52.08,13,14,,
"""


def read(folder, register, **options):
    return raysolve.read(
        day(folder, "Note", "", ""), chargers=put(folder, register, "chargers.csv"), **options
    )


def test_outlets_become_a_charger_for_each_site_and_plug(tmp_path):
    chargers = read(tmp_path, OUTLETS).chargers
    assert [(c.id, c.kw) for c in chargers] == [("R2 Type 2", 22), ("R2 CCS 2", 50), ("charger A", 120)]
    assert chargers[0].notes == {"operator": "Volt"}


def test_plugs_take_the_fleets_spelling_and_others_are_left_out(tmp_path):
    chargers = read(tmp_path, OUTLETS, vehicle=fleet_file(tmp_path, "charge_kw: {ccs2: 80}")).chargers
    assert [(c.plug, c.kw) for c in chargers] == [("ccs2", 50), ("ccs2", 120)]
    unfit = read(tmp_path, OUTLETS, vehicle=fleet_file(tmp_path, "charge_kw: {CHAdeMO: 50}"))
    assert not unfit.chargers and "no charger that the fleet can use" in warnings_of(unfit)


def test_a_missing_power_is_asked_for(tmp_path):
    with pytest.raises(raysolve.InputError, match=r"no power \(1 J1772COMBO\).*--charger-kw J1772COMBO=KW"):
        read(tmp_path, SITES, charger_kw="Type 1=7")
    instance = read(tmp_path, SITES, charger_kw=["J1772=7", "50"])
    assert "hours cannot be read ('Ask at the desk')" in warnings_of(instance)
    assert "12" not in [charger.id for charger in instance.chargers]
    always = advice(warnings_of(instance))
    assert [(c.id, c.kw, c.earliest, c.latest, c.per_kwh) for c in instance.chargers] == [
        ("11 J1772", 7, 360, 1320, 0.4),
        ("11 J1772COMBO", 50, 360, 1320, 0.4),
    ]
    tesla = read(tmp_path, SITES, charger_kw={"TESLA": 11, "CCS": 0, "J1772": 0}, **always).chargers
    assert [(c.id, c.kw, c.latest) for c in tesla] == [("12", 11, None)]


def test_a_sites_one_power_is_not_given_to_a_plug_that_cannot_have_it(tmp_path):
    text = "lat|lon|Connectors|Max power\n52.1|13|CCS 2, Type 2|150 kW\n52.2|13|CCS 2; Type 2|50; 22"
    assert [c.kw for c in read(tmp_path, text, charger_kw="Type 2=11").chargers] == [150, 11, 50, 22]


def test_column_reaches_the_chargers_and_the_traffic(tmp_path):
    text = "N;E;Rating\n52,1;13;50"
    with pytest.raises(raysolve.InputError) as refused:
        read(tmp_path, text)
    (lat, lon), speeds = advice(str(refused.value))["column"], put(tmp_path, "time,Pace\n08:00,30", "t.csv")
    named = [lat.replace("HEADER", "N"), lon.replace("HEADER", "E"), "chargers.kw=Rating"]
    instance = read(tmp_path, text, traffic=speeds, column=[*named, "traffic.speed=Pace", "note=Note"])
    assert (instance.chargers[0].lat, instance.chargers[0].kw) == (52.1, 50)
    assert list(instance.profiles[0].speed_kmh) == [30]
    assert "--chargers names no table" in refusal(day(tmp_path, "Note", ""), column=named)


def test_a_few_faulty_rows_are_left_out_and_many_are_refused(tmp_path):
    rows = ["lat,lon,kw", *(f"52.{k:02},13,50" for k in range(1, 12)), ",13,50"]
    assert "such as row 13, column 'lat': is blank" in warnings_of(read(tmp_path, "\n".join(rows)))
    with pytest.raises(raysolve.InputError, match=r"for watts, add \(W\)"):
        read(tmp_path, "lat,lon,power\n52.1,13,50000")


def test_of_many_chargers_the_near_and_the_fast_are_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(choice, "MAX_KEPT", 40)
    rng = random.Random(1)
    sites = {f"slow{k}": (52 + rng.random() / 5, 13 + rng.random() / 5, 7) for k in range(300)}
    sites |= {"fast": (52.1, 13.1, 150), "yard": (52, 13, 3), "far": (55, 13, 350)}
    rows = [f"{name},{lat},{lon},{kw}" for name, (lat, lon, kw) in sites.items()]
    instance = read(tmp_path, "\n".join(["id,lat,lon,kw", *rows]))
    kept = {charger.id for charger in instance.chargers}
    assert 20 <= len(kept) <= 40 and kept >= {"fast", "yard"} and "far" not in kept
    assert any(f"Kept {len(kept)} of 302" in note for note in instance.notes)


def test_an_instances_own_matrices_grow_by_estimates(tmp_path):
    profiles = [{"name": name, "time": [0], "speed_kmh": [40]} for name in "ab"]
    document = {
        "depot": {"id": "d", "x_km": 0, "y_km": 0},
        "customers": [{"id": "A", "x_km": 10, "y_km": 0, "demand_kg": 1, "height_m": 300}],
        "fleet": [{"name": "v", "mass_kg": 1, "capacity_kg": 1, "battery_kwh": 1, "power": {"r": 1}}],
        "traffic": {"profiles": profiles, "arc_profile": [[0, 1], [0, 0]], "speed_factor": [[1, 2], [3, 1]]},
        "distance_km": [[0, 15], [15, 0]],
    }
    path, register = put(tmp_path, json.dumps(document), "a.json"), put(tmp_path, "x_km,y_km,kw\n8,0,50")
    instance = raysolve.read(path, chargers=register)
    assert instance.road_km == pytest.approx(np.array([[0, 15, 12], [15, 0, 3], [12, 3, 0]]))
    assert (instance.arc_profile[0, 2], instance.speed_factor[2, 0], instance.chargers[0].height_m) == (
        1,
        3,
        300,
    )
    assert "1.50 times the straight line" in warnings_of(instance)
    assert "has no lat" in refusal(path, chargers=put(tmp_path, "lat,lon,kw\n52,13,50"))


def test_a_matrix_that_covers_the_chargers_is_used_for_them(tmp_path):
    path, register = (
        put(tmp_path, "id,x_km,y_km,kg\ndepot,0,0,\nA,4,0,1"),
        put(tmp_path, "id,x,y,kw\nS,2,0,50", "c.csv"),
    )
    whole = put(tmp_path, ",S,depot,A\nS,0,3,5\ndepot,3,0,8\nA,5,8,0", "m.csv")
    assert raysolve.read(path, chargers=register, distances=whole).road_km[2].tolist() == [3, 5, 0]
    part = put(tmp_path, "0,8\n8,0", "m.csv")
    assert raysolve.read(path, chargers=register, distances=part).road_km[2].tolist() == [4, 4, 0]
