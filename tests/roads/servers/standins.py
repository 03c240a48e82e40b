"""Loopback servers that answer in the layouts of OSRM 26.10 and Valhalla 3.9, errors and limits included.

Their roads are a plain: a way runs east or west and then north or south, and is 100 m longer westwards.
It is driven at 36 km/h. The land ends 5 km north, and an island lies beyond 50 km east.
"""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

from tests.roads.maps import DEGREE_M, spot

SHORE, ISLAND = spot(0, 5000)[0], spot(50_000, 0)[1]


def snapped(lon, lat):
    return [lon, min(lat, SHORE)]


def metres(origin, target):
    (x0, y0), (x1, y1) = snapped(*origin), snapped(*target)
    if (x0 > ISLAND) != (x1 > ISLAND):
        return None
    return round((abs(x1 - x0) + abs(y1 - y0)) * DEGREE_M + 100 * (x1 < x0), 1)


def line(origin, target):
    return [snapped(*origin), snapped(target[0], origin[1]), snapped(*target)]


def osrm(path, body, limit=100):
    parts = urlsplit(path)
    if body or parts.path.count("/") < 4:
        return 400, {"message": "URL string malformed close to position 1", "code": "InvalidUrl"}
    *_, service, _, _, text = parts.path.split("/")
    points = [[float(number) for number in pair.split(",")] for pair in text.split(";")]
    query = {key: values[0] for key, values in parse_qs(parts.query).items()}
    if len(points) < 2:
        return 400, {"message": "Number of coordinates needs to be at least two.", "code": "InvalidOptions"}
    if service == "route" and (length := metres(*points)) is None:
        return 400, {"message": "Impossible route between points", "code": "NoRoute"}
    if service == "route" and query["overview"] == "false":
        return 200, {"code": "Ok", "routes": [{"distance": length, "duration": length / 10}]}
    if service == "route":
        assert (query["geometries"], query["overview"]) == ("geojson", "full")
        return 200, {
            "code": "Ok",
            "routes": [{"geometry": {"coordinates": line(*points), "type": "LineString"}}],
        }
    sides = {
        side: [points[int(k)] for k in query[side].split(";")] if side in query else points
        for side in ("sources", "destinations")
    }
    if len(sides["sources"]) * len(sides["destinations"]) > limit**2:
        return 400, {"message": "Too many table coordinates", "code": "TooBig"}
    lengths = [[metres(a, b) for b in sides["destinations"]] for a in sides["sources"]]
    reply = {
        "code": "Ok",
        "distances": lengths,
        "durations": [[m and m / 10 for m in row] for row in lengths],
    }
    for side, places in sides.items():
        moved = [max(lat - SHORE, 0) * DEGREE_M for _, lat in places]
        reply[side] = [
            {"distance": m, "name": "", "location": snapped(*at)} for m, at in zip(moved, places, strict=True)
        ]
    return 200, reply


def valhalla(path, body, limit=50):
    def error(code, words, status=400):
        return status, {"error_code": code, "error": words, "status_code": status, "status": "Bad Request"}

    if not path.endswith(("/route", "/sources_to_targets")):
        return error(106, "Try any of: '/locate' '/route' '/sources_to_targets'", 404)
    sides = {
        key: [(at["lon"], at["lat"]) for at in body.get(key, [])]
        for key in ("locations", "sources", "targets")
    }
    if sides["locations"]:
        if (length := metres(*sides["locations"])) is None:
            return error(442, "No path could be found for input")
        legs = [{"shape": polyline(line(*sides["locations"]))}]
        summary = {"length": length / 1000, "time": length / 10}
        return 200, {"trip": {"legs": legs, "summary": summary, "units": "kilometers"}}
    if len(sides["sources"]) * len(sides["targets"]) > limit**2:
        return error(150, f"Exceeded max locations: {limit**2}")
    if any(lat > SHORE + 0.3 for _, lat in sides["sources"] + sides["targets"]):
        return error(171, "No suitable edges near location")
    lengths = [[metres(a, b) for b in sides["targets"]] for a in sides["sources"]]
    if all(m is None for row in lengths for m in row):
        return error(170, "Locations are in unconnected regions. Go check/edit the map at osm.org")
    cells = [
        [
            {"from_index": i, "to_index": j, "time": m and m / 10, "distance": m and m / 1000}
            for j, m in enumerate(row)
        ]
        for i, row in enumerate(lengths)
    ]
    ends = {
        key: [{"lat": min(lat, SHORE), "lon": lon} for lon, lat in sides[key]]
        for key in ("sources", "targets")
    }
    return 200, {"sources_to_targets": cells, **ends, "units": "kilometers", "algorithm": "costmatrix"}


def polyline(points):
    text = ""
    for before, after in pairwise([(0, 0), *((round(lat * 1e6), round(lon * 1e6)) for lon, lat in points)]):
        for step in (after[0] - before[0], after[1] - before[1]):
            value = ~(step << 1) if step < 0 else step << 1
            while value >= 32:
                text, value = text + chr((32 | value & 31) + 63), value >> 5
            text += chr(value + 63)
    return text


@contextmanager
def serving(answer):
    """The address, and the paths asked for. ``answer`` gives a status and JSON, or chunks of raw bytes."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            chunks = answer(self.path, json.loads(body) if body else None)
            if isinstance(chunks, tuple):
                data = json.dumps(chunks[1]).encode()
                chunks = [b"HTTP/1.0 %d X\r\nContent-Length: %d\r\n\r\n%s" % (chunks[0], len(data), data)]
            with suppress(OSError):
                for chunk in chunks:
                    self.wfile.write(chunk)

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.005,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", asked
        finally:
            server.shutdown()
            thread.join()
