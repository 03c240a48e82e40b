"""The stand-ins answer in the layouts that Nominatim's and Photon's manuals show."""

from urllib.parse import parse_qs, urlsplit

import pytest

import raysolve
from raysolve import InputError
from raysolve.io.addresses.lookup import look_up
from raysolve.io.roads import connection
from tests.addresses.standins import nominatim, photon
from tests.roads.servers.standins import osrm, serving

both = pytest.mark.parametrize("engine", [nominatim, photon])


def found(engine, *addresses, known=()):
    with serving(engine) as (url, asked):
        return [*look_up(addresses, known, None, url).values()], asked


@both
def test_each_kind_of_match_is_told_apart(engine):
    addresses = ("Mill Road 12, Newtown", "Mill Road 99, Newtown", "High Street 1", "Nowhere Lane 3")
    matches, asked = found(engine, *addresses, addresses[0])
    assert [(match.kind, match.point) for match in matches] == [
        ("house", (10.51, 0.5)),
        ("street only", (10.51, 0.5)),
        ("several candidates", (10.5, 0.51)),
        ("not found", None),
    ]
    assert len(asked) == 4 + (engine is photon)


@both
def test_the_only_candidate_near_the_day_is_taken_and_the_server_is_told_where_that_is(engine):
    (match,), asked = found(engine, "High Street 1", known=[(10.5, 0.5)])
    assert (match.kind, match.point) == ("several candidates", (10.5, 0.51))
    query = parse_qs(urlsplit(asked[-1]).query)
    assert query.get("viewbox") == ["10.00,0.00,11.00,1.00"] or query["lon"] + query["lat"] == [
        "10.50",
        "0.50",
    ]


def test_photons_nearest_guess_is_named_but_not_planned_on():
    (match,), _ = found(photon, "Station Road 12, Newtown")
    assert match.point is None and "best is Mill Road 12 12345 Newtown at 0.50000, 10.51000" in match.found


def test_nominatim_is_asked_again_without_a_name_before_the_street():
    (match,), asked = found(nominatim, "Acme & Co, Mill Road 12, Newtown")
    assert match.kind == "house" and parse_qs(urlsplit(asked[0]).query)["q"][0].startswith("Acme & Co")


@pytest.mark.parametrize(
    "answer",
    [osrm, lambda *_: (200, [{"lat": 1}]), lambda *_: (200, {"features": [3]}), lambda *_: (403, "No")],
)
def test_another_kind_of_server_is_refused_by_name(answer):
    with pytest.raises(
        InputError, match=r"^http://127.0.0.1:\d+: answers neither as Nominatim nor as Photon"
    ):
        found(answer, "Mill Road 12")


def test_a_server_that_is_down_stops_the_run(monkeypatch):
    monkeypatch.setattr(connection, "PAUSES_S", (0, 0))
    with pytest.raises(InputError, match="failed 3 times"):
        found(lambda *_: (503, {}), "Mill Road 12")


def test_only_the_address_of_a_row_without_a_position_is_sent(tmp_path):
    rows = "id,name,address,lat,lon,kg\ndepot,,High Street 1,0.5,10.5,\nA,Ann Lee,Mill Road 12,,,5\n"
    (sheet := tmp_path / "day.csv").write_text(rows)
    with serving(nominatim) as (url, asked):
        instance = raysolve.read(sheet, geocoder=url)
    assert [parse_qs(urlsplit(path).query)["q"] for path in asked] == [["Mill Road 12"]]
    assert instance.customers[0].lon == 10.51 and instance.distance_km is None
