"""One day's roads, saved in every layout. Each function takes the ids, lon-lat points and metres."""

import json

import numpy as np

from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.reading import read_with_notes
from tests.formats.samples import put

IDS = ["depot", "A", "B", "C", "D"]
POINTS = np.array([[4.90, 52.30], [4.82, 52.35], [4.99, 52.26], [5.00, 52.36], [4.80, 52.22]])
METRES_PER_SECOND = 10
MILE = 1609.344


def road_metres(points, uphill=0):
    """1.3 times the straight line, and ``uphill`` metres more towards later places."""
    steps = (points[:, None] - points) * (68_000, 111_000)
    return np.round(1.3 * np.hypot(*steps.T), -1) + uphill * np.triu(np.ones((len(points),) * 2), 1)


METRES = road_metres(POINTS, uphill=200)


def sheet(ids=IDS, points=POINTS):
    rows = (
        f"{name},{lat},{lon},{int(name != 'depot')}" for name, (lon, lat) in zip(ids, points, strict=True)
    )
    return "\n".join(["id,lat,lon,kg", *rows])


def read(folder, matrix, table=None, **options):
    text = matrix if isinstance(matrix, str) else json.dumps(matrix)
    options = ReadOptions(distances=put(folder, text, "roads"), **options)
    return read_with_notes(put(folder, table or sheet()), options)


def osrm(ids, points, metres):
    waypoints = [{"location": point, "distance": 3} for point in points.tolist()]
    figures = {"distances": metres.tolist(), "durations": (metres / METRES_PER_SECOND).tolist()}
    return {"code": "Ok", **figures, "sources": waypoints, "destinations": waypoints}


def ors(ids, points, metres, unit="km"):
    waypoints = [{"location": point, "snapped_distance": 3} for point in points.tolist()]
    lengths = (metres / {"m": 1, "km": 1000, "mi": MILE}[unit]).tolist()
    query = {"metadata": {"query": {} if unit == "m" else {"units": unit}}}
    return {"distances": lengths, "sources": waypoints, "destinations": waypoints, **query}


def valhalla(ids, points, metres):
    cells = [[{"distance": m / 1000, "time": m / METRES_PER_SECOND} for m in row] for row in metres.tolist()]
    places = [{"lon": lon, "lat": lat} for lon, lat in points.tolist()]
    return {"sources_to_targets": cells, "sources": places, "targets": places, "units": "kilometers"}


def valhalla_concise(ids, points, metres):
    return {"sources_to_targets": {"distances": (metres / MILE).tolist()}, "units": "miles"}


def google(ids, points, metres):
    def element(m):
        figures = {"distance": {"text": "1 mi", "value": m}, "duration": {"value": m / METRES_PER_SECOND}}
        return {"status": "OK", **figures}

    return {"status": "OK", "rows": [{"elements": list(map(element, row))} for row in metres.tolist()]}


def google_routes(ids, points, metres):
    def element(i, j, m):
        figures = {"originIndex": i, "destinationIndex": j, "distanceMeters": int(m)}
        stated = {key: value for key, value in figures.items() if value}
        return stated | {"duration": f"{m / METRES_PER_SECOND:.0f}s", "condition": "ROUTE_EXISTS"}

    return [element(i, j, m) for (i, j), m in np.ndenumerate(metres)][::-1]


def bare(ids, points, metres):
    return (metres / 1000).tolist()


def grid(ids, points, metres, corner=""):
    rows = [[name, *map(str, row / 1000)] for name, row in zip(ids, metres, strict=True)]
    return "\n".join(map(",".join, [[corner, *ids], *rows]))


def numbered(ids, points, metres, first=0):
    return grid([str(first + k) for k in range(len(ids))], points, metres)


def pairs(ids, points, metres, header="from,to,distance (m),duration_s"):
    rows = (f"{ids[i]},{ids[j]},{m},{m / METRES_PER_SECOND}" for (i, j), m in np.ndenumerate(metres))
    return "\n".join([header, *rows])


def records(ids, points, metres):
    return [{"origin": ids[i], "destination": ids[j], "km": m / 1000} for (i, j), m in np.ndenumerate(metres)]


LAYOUTS = {
    **{each.__name__: each for each in (osrm, ors, valhalla, valhalla_concise, google, google_routes)},
    **{each.__name__: each for each in (bare, grid, numbered, pairs, records)},
    "ors_metres": lambda *day: ors(*day, unit="m"),
    "ors_miles": lambda *day: ors(*day, unit="mi"),
    "numbered_from_1": lambda *day: numbered(*day, first=1),
    "numbered_top": lambda *day: "\n".join(line.split(",", 1)[1] for line in numbered(*day).split("\n")),
    "numbered_pairs": lambda ids, *day: pairs(range(len(ids)), *day),
    "gis_pairs": lambda *day: pairs(*day, header="OriginID,DestinationID,Total_Meters,Rank"),
    "german_pairs": lambda *day: pairs(*day, header="Von,Nach,Entfernung [m],Dauer [s]").replace(",", ";"),
}
