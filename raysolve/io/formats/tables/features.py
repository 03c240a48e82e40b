"""The features of a GeoJSON file as the rows of a sheet."""

import json
from collections import Counter
from collections.abc import Callable
from statistics import fmean
from typing import Any

from raysolve.io.formats.tables.sheets import Row, Sheet
from raysolve.io.formats.tables.words import fold
from raysolve.model.errors import InputError

_MOST_PROPERTIES = 150  # OpenStreetMap has a thousand different tags on a country's chargers


def feature_sheet(text: str, is_known: Callable[[str], bool]) -> Sheet:
    """A column for each property, and ``lat`` and ``lon``. Row 1 is the first feature.

    Of very many properties, the known ones and the commonest are kept.
    """
    features = _features(text)
    properties = [each if isinstance(each := f.get("properties"), dict) else {} for f in features]
    counts = Counter(key for each in properties for key in each)
    keys = [key for key in counts if fold(key) not in ("lat", "lon")]
    keys = sorted(keys, key=lambda key: (not is_known(key), -counts[key]))[:_MOST_PROPERTIES]
    places, rows = {key: k for k, key in enumerate(keys, 2)}, [Row(0, ["lon", "lat", *keys])]
    for number, (feature, own) in enumerate(zip(features, properties, strict=True), 1):
        cells = [*_middle(feature.get("geometry")), *[""] * len(keys)]
        for key in own.keys() & places.keys():
            cells[places[key]] = _cell(own[key])
        rows.append(Row(number, cells))
    return Sheet(lambda: iter(rows))


def _features(text: str) -> list[dict[str, Any]]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error!s:.100}") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("is JSON, but no GeoJSON FeatureCollection: download it as CSV or GeoJSON")
    return features


def _middle(geometry: Any) -> list[Any]:
    """The longitude and latitude of a point, or the mean of an outline. Blank cells if there are none."""
    try:
        points = [geometry["coordinates"]]
        while isinstance(points[0][0], list):
            points = points[0]
        return [fmean(point[axis] for point in points) for axis in (0, 1)]
    except (TypeError, LookupError, ValueError, OverflowError):
        return ["", ""]


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return "" if value is None else value if isinstance(value, float) else str(value).strip()
