import pytest

from raysolve.io.addresses.lookup import look_up
from tests.roads.maps import Map, spot


def test_houses_are_nodes_buildings_and_relations(tmp_path):
    streets = Map()
    streets.way((0, 0), (900, 0), name="Rue d'Été, 100%", **{"name:nl": "Zomerstraat"})
    tags = {"addr:street": "Rue d'Été"}
    streets.way((0, 500), (900, 500), name="Rue d'Été", highway="pedestrian", **{"name:nl": "Zomerlaan"})
    streets.node((100, 510), **tags, **{"addr:housenumber": "1;3"})
    for east, own in ((200, tags | {"addr:housenumber": "5"}), (300, {}), (400, {"addr:housenumber": "9"})):
        corners = [(east - 10, 500), (east + 10, 500), (east + 10, 520), (east - 10, 520), (east - 10, 500)]
        streets.ways.append(([streets.node(corner) for corner in corners], own))
    streets.relations.append(([("w", 4, "outer")], {"type": "multipolygon", "addr:housenumber": "7", **tags}))
    streets.relations.append(([("w", 5, "house")], {"type": "associatedStreet", "name": "Rue d'Été"}))
    addresses = [f"{number} rue d'ete" for number in (3, 5, 7, 9)] + ["Zomerlaan 1", "Zomerstraat"]
    matches = look_up(addresses, [], streets.save(tmp_path / "map.osm.pbf"), None).values()
    points = [(100, 510), (200, 510), (300, 510), (400, 510), (100, 510), (450, 0)]
    assert [match.point for match in matches] == [pytest.approx(spot(*p)[::-1], abs=2e-6) for p in points]
    assert [match.found for match in matches][-2:] == ["Rue d'Été 1;3", "the middle of Rue d'Été, 100%"]
