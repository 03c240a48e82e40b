import random
from functools import cache

import pytest

from benchmarks.addresses import trial
from raysolve.io.addresses.gazetteer import Gazetteer
from raysolve.io.roads.osm.address_tags import AddressCollector, Entry
from tests.roads.maps import spot

# Each street runs east, with number n at 10 n metres. They lie 100 m apart in the order given.
STREETS = ["Goethestraße", "Rue de l'Église", "North 5th Street", "Mill Road", "Calle Mayor", "Bergstraße"]
STREETS += ["Burgstraße", "Straße des 17. Juni", "St John's Avenue", "улица Ленина", "Hauptstraße"]


def at(street, number, east=0):
    lat, lon = spot(east + 10 * number, 100 * STREETS.index(street))
    return pytest.approx((lon, lat), abs=2e-6)


@cache
def gazetteer():
    collector = AddressCollector()
    for north, street in enumerate(STREETS):
        for number, text in [(2, "2"), (4, "4 bis"), (12, "12"), (13, "12 B"), (20, "20"), (32, "30-34")]:
            collector.add(Entry(street, text, "01234", "Neustadt"), spot(10 * number, 100 * north)[::-1])
    collector.add(Entry("Hauptstraße", "12", "56789", "Altdorf"), spot(9120, 1000)[::-1])
    collector.add(Entry("Hauptstraße", "12"), spot(20_120, 1000)[::-1])
    collector.add(Entry(number="village", town="Kleinbach"), spot(20_000, 1500)[::-1])
    collector.add(Entry("Lindenweg"), spot(0, -100)[::-1])
    collector.add_aliases("Mill Road", ["Molenweg"])
    return Gazetteer(collector.table())


@pytest.mark.parametrize(
    ("address", "street", "number"),
    [
        ("Goethestr.12, 01234 Neustadt", "Goethestraße", 12),
        ("GÖTHE STRASSE 12b", "Goethestraße", 13),
        ("Acme GmbH, Goethestrasse, Nr. 12, 1234, Neustadt, Germany", "Goethestraße", 12),
        ("Neustadt Goethestraße 32", "Goethestraße", 32),
        ("Goethestraße 30 - 34", "Goethestraße", 32),
        ("4 bis, r. de l’eglise", "Rue de l'Église", 4),  # noqa: RUF001
        ("20 N Fifth St Apt 2, Neustadt 01234-5678", "North 5th Street", 20),
        ("Flat 2, 12 Mill Rd Neustadt", "Mill Road", 12),
        ("Molenweg 20", "Mill Road", 20),
        ("C/ Mayor nº 12, 2º", "Calle Mayor", 12),
        ("Str. des 17. Juni 20", "Straße des 17. Juni", 20),
        ("2 Saint Johns Ave.", "St John's Avenue", 2),
        ("Ленина ул., 12", "улица Ленина", 12),
        ("Hauptstraße 12, Nuestadt", "Hauptstraße", 12),
    ],
)
def test_an_address_is_found_however_it_is_written(address, street, number):
    match = gazetteer().find(address)
    assert (match.kind, match.point) == ("house", at(street, number))


@pytest.mark.parametrize(
    ("address", "street", "doubt"),
    [
        ("Geothestraße 12", "Goethestraße", "spelled otherwise"),
        ("Goethesrt. 12, Neustadt", "Goethestraße", "spelled otherwise"),
        ("Mayor 12", "Calle Mayor", "spelled otherwise"),
        ("Acme Goethestraße 12, Neustadt", "Goethestraße", "spelled otherwise"),
        ("12 Mill Road, Leeds", "Mill Road", "no town 'leeds' is known"),
        ("12 Mill Road, 56789 Neustadt", "Mill Road", "the postcode or the town does not agree"),
    ],
)
def test_what_had_to_be_assumed_is_said(address, street, doubt):
    match = gazetteer().find(address)
    assert (match.kind, match.point) == ("house, to be checked", at(street, 12))
    assert match.found == f"{street} 12, 01234 Neustadt; {doubt}"


@pytest.mark.parametrize(("town", "east"), [("56789", 9000), ("Altdorf", 9000), ("Kleinbach", 20_000)])
def test_the_town_or_the_postcode_chooses_between_streets_of_one_name(town, east):
    match = gazetteer().find(f"Hauptstraße 12, {town}")
    assert (match.kind, match.point) == ("house", at("Hauptstraße", 12, east))


@pytest.mark.parametrize(
    ("address", "point", "found"),
    [
        ("Bergstraße 16", at("Bergstraße", 16.5), "between 12 and 20 in Bergstraße"),
        ("Bergstraße 20a", at("Bergstraße", 20), "at the nearest number, Bergstraße 20"),
        ("Bergstraße 90", at("Bergstraße", 32), "at the nearest number, Bergstraße 30-34"),
        ("Hauptstraße 2, Altdorf", at("Hauptstraße", 12, 9000), "at the nearest number, Hauptstraße 12"),
        ("Lindenweg 3, Neustadt", pytest.approx(spot(0, -100)[::-1], abs=2e-6), "the middle of Lindenweg"),
    ],
)
def test_a_house_that_is_not_mapped_is_put_on_its_street(address, point, found):
    match = gazetteer().find(address)
    assert match.kind == "street only" and match.found.startswith(found)
    assert match.point == pytest.approx(point.expected, abs=1e-4)


@pytest.mark.parametrize(("address", "count"), [("Hauptstraße 12", 3), ("Birgstraße 12, Neustadt", 2)])
def test_none_of_several_candidates_is_chosen(address, count):
    match = gazetteer().find(address)
    assert (match.kind, match.point, len(match.candidates)) == ("several candidates", None, count)


@pytest.mark.parametrize(
    "address",
    [
        "Schillerstraße 12",
        "12 Old Mill Road",
        "Lindenweg 3, 68159 Mannheim",
        "12 North 6th Street",
        "Bergweg 12",
        "Neustadt",
        "12",
        "?",
        "Goethestraße 12, Altdorf",
    ],
)
def test_another_street_or_town_is_not_passed_off_as_the_address(address):
    assert gazetteer().find(address)[::2] == ("not found", None)


def test_any_text_gets_an_answer():
    rng, odd = random.Random(1), "12 b , - Nr 0 01234 9-9999999999 Neustadt ² \0 の"
    pieces = [*STREETS, *odd.split()]
    addresses = (" ".join(rng.choices(pieces, k=rng.randrange(9))) for _ in range(300))
    assert {gazetteer().find(address).kind for address in addresses} >= {"house", "street only", "not found"}
    assert Gazetteer(AddressCollector().table()).find("Mill Road 1, 01234 Neustadt").kind == "not found"


def test_no_mistyped_address_goes_astray_in_silence():
    figures = trial(gazetteer().table, errors=1, seed=1)
    assert figures["over 300 m, silent"] == 0 and figures["within 100 m, %"] > 85
