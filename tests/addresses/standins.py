"""Geocoders that know three houses. Nominatim needs every word to fit; Photon gives what comes nearest."""

import re
from urllib.parse import parse_qs, urlsplit

HOUSES = [
    ("Mill Road", "12", "12345", "Newtown", 10.51, 0.5),
    ("High Street", "1", "12345", "Newtown", 10.5, 0.51),
    ("High Street", "1", "67890", "Oldham", 11.5, 0.5),
]


def _fitting(path, how):
    words = re.findall("[A-Za-z]+", parse_qs(urlsplit(path).query)["q"][0])
    return [house for house in HOUSES if how(word in " ".join(house[:4]).split() for word in words)]


def nominatim(path, _):
    if not path.startswith("/search?") or "format=jsonv2&addressdetails=1" not in path:
        return 404, {"title": "404 Not Found"}
    return 200, [
        {
            "lat": str(lat),
            "lon": str(lon),
            "place_rank": 30,
            "display_name": f"{number}, {street}, {town}, {postcode}",
            "address": {"house_number": number, "road": street, "town": town, "postcode": postcode},
        }
        for street, number, postcode, town, lon, lat in _fitting(path, all)
    ]


def photon(path, _):
    if not path.startswith("/api?"):
        return 404, "Not found"
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"street": street, "housenumber": number, "postcode": postcode, "city": town},
        }
        for street, number, postcode, town, lon, lat in _fitting(path, any)
    ]
    return 200, {"type": "FeatureCollection", "features": features}
