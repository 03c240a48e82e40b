"""Addresses from the user's own Nominatim or Photon.

Either answers with whatever comes nearest to the words. So its results are judged as a map's houses are.
"""

import time
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

from raysolve.io.addresses.gazetteer import Gazetteer
from raysolve.io.addresses.match import CHECK, NOT_FOUND, Match, Point, point_text
from raysolve.io.messages import located
from raysolve.io.roads.connection import Connection, Response, without_secrets
from raysolve.io.roads.osm.address_tags import AddressCollector, Entry
from raysolve.model.errors import InputError

_RESULTS = 10
_NEAR_DEGREES = 0.5  # Nominatim prefers results within this of the day's places
_PUBLIC_HOSTS = ("nominatim.openstreetmap.org", "photon.komoot.io")
_PUBLIC_PAUSE_S = 1.0
_HOUSE_RANK = 30  # Nominatim's rank of a building or a business
_TOWNS = (  # keys of either server
    *("city", "town", "village", "municipality", "hamlet", "suburb", "city_district", "district"),
    *("borough", "locality", "quarter", "neighbourhood"),
)


class _Result(NamedTuple):
    entry: Entry
    point: Point
    towns: list[str]  # every settlement that it lies in
    label: str
    is_named_place: bool = False  # a building or a business that has all the words asked for


class Geocoder:
    """Finds out which of the two the server is with the first address. ``near`` is a place of the day."""

    def __init__(self, url: str, near: Point | None) -> None:
        self.name, self.near = without_secrets(url), near
        with located(self.name):
            self.connection = Connection(url)
        path = self.connection.path
        self.root = path.removesuffix("/search").removesuffix("/api")
        self.engines = [self._photon] if path.endswith("/api") else [self._nominatim, self._photon]

    def find(self, address: str) -> Match:
        """Nominatim finds nothing if one word is unknown, such as a firm's name before the street."""
        with located(self.name):
            results = self._ask(address)
            if not results and address.count(",") > 1:
                shorter = self._ask(address.partition(",")[2].strip())
                results = [result._replace(is_named_place=False) for result in shorter]
        if not results:
            return Match(NOT_FOUND, "the geocoder has no result")
        collector, first = AddressCollector(), results[0]
        for result in results:
            if result.entry.street:
                collector.add(result.entry, result.point)
            for town in result.towns:
                collector.add(Entry(number="hamlet", town=town), result.point)
        match = Gazetteer(collector.table()).find(address)
        if match.kind != NOT_FOUND:
            return match
        if first.is_named_place and len(results) == 1:
            return Match(CHECK, f"{first.label}; not found by street and number", first.point)
        return Match(NOT_FOUND, f"the geocoder's best is {first.label} at {point_text(first.point)}")

    def _ask(self, address: str) -> list[_Result]:
        for engine in self.engines:
            try:
                results = engine(address[:300])
            except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
            else:
                self.engines = [engine]
                return results
        raise InputError(f"answers neither as Nominatim nor as Photon does (HTTP status {self.status})")

    def _get(self, service: str, query: dict[str, Any]) -> Response:
        if self.connection.host in _PUBLIC_HOSTS:
            time.sleep(_PUBLIC_PAUSE_S)
        query |= {"limit": _RESULTS}
        response = self.connection.ask(f"{self.root}/{service}?{urlencode(query, errors='replace')}")
        self.status = response.status
        return response

    def _nominatim(self, address: str) -> list[_Result]:
        query: dict[str, Any] = {"q": address, "format": "jsonv2", "addressdetails": 1}
        if self.near:
            box = (degrees + step for step in (-_NEAR_DEGREES, _NEAR_DEGREES) for degrees in self.near)
            query["viewbox"] = ",".join(f"{degrees:.2f}" for degrees in box)
        return [_from_nominatim(place) for place in _as_list(self._get("search", query).reply)]

    def _photon(self, address: str) -> list[_Result]:
        query: dict[str, Any] = {"q": address}
        if self.near:
            query |= {"lon": f"{self.near[0]:.2f}", "lat": f"{self.near[1]:.2f}"}
        return [_from_photon(feature) for feature in _as_list(self._get("api", query).reply["features"])]


def _from_nominatim(place: Mapping[str, Any]) -> _Result:
    parts = place["address"]
    street = parts.get("road") or parts.get("pedestrian") or parts.get("square")
    result = _result(parts, street, parts.get("house_number"), place["lon"], place["lat"])
    is_named_place = int(place.get("place_rank", 0)) == _HOUSE_RANK
    return result._replace(label=str(place["display_name"])[:120], is_named_place=is_named_place)


def _from_photon(feature: Mapping[str, Any]) -> _Result:
    parts = feature["properties"]
    street = parts.get("street") or (parts.get("name") if parts.get("osm_key") == "highway" else None)
    return _result(parts, street, parts.get("housenumber"), *feature["geometry"]["coordinates"][:2])


def _result(parts: Mapping[str, Any], street: Any, number: Any, lon: Any, lat: Any) -> _Result:
    if not (abs(float(lon)) <= 180 and abs(float(lat)) <= 90):
        raise ValueError(lon, lat)
    towns = [str(parts[key]) for key in _TOWNS if parts.get(key)]
    entry = Entry(*(str(text or "") for text in (street, number, parts.get("postcode"), *towns[:1])))
    label = " ".join(dict.fromkeys(filter(None, (str(parts.get("name", "")), *entry))))
    return _Result(entry, (float(lon), float(lat)), towns, label[:120])


def _as_list(reply: Any) -> list[Any]:
    if not isinstance(reply, list):
        raise TypeError(reply)
    return reply[:_RESULTS]
