"""Traffic by built-in name, from a YAML or JSON file, or from a table of times and speeds."""

from pathlib import Path
from typing import Any

from raysolve.io.documents import build, to_mapping, without_schema
from raysolve.io.formats.json.fleet import require_file
from raysolve.io.formats.json.instance_json import traffic_fields
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.table import Table, read_table
from raysolve.io.formats.tables.times import TimeReader
from raysolve.io.formats.tables.vocabulary import TRAFFIC_COLUMNS
from raysolve.io.messages import Problems, located
from raysolve.model.builtin import TRAFFIC
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text, to_number
from raysolve.model.traffic import MAX_BREAKPOINTS, MAX_SPEED_KMH, Profile


def read_traffic(source: str, options: ReadOptions) -> dict[str, Any]:
    """The ``profiles`` and ``arc_profile`` of an instance."""
    if source in TRAFFIC:
        return {"profiles": [TRAFFIC[source]], "arc_profile": None}
    require_file("--traffic", source, TRAFFIC)
    path = Path(source)
    with located(source):
        if options.has_table("traffic"):
            table = read_table(path, "traffic", TRAFFIC_COLUMNS, MAX_BREAKPOINTS, options)
            return {"profiles": [_from_table(table, path.stem)], "arc_profile": None}
        from raysolve.io.settings import read_settings

        document = without_schema(to_mapping(read_settings(path)))
        if "profiles" in document:
            return traffic_fields(document)
        return {"profiles": [build(Profile, {"name": path.stem, **document})], "arc_profile": None}


def _from_table(table: Table, name: str) -> Profile:
    table.require({"time": "time", "speed_kmh": "speed_kmh (speed)"})
    if not table.rows:
        raise InputError("has no rows below its header")
    clocks, problems = TimeReader(table.cells("time")), Problems()
    times, speeds, stops = list[float](), [], set()
    for row in table.rows:
        with problems.at():
            table.check_width(row)
        with problems.at(table.place(row, "time")):
            times.append(table.time(row, "time", clocks))
            if len(times) > 1 and times[-1] <= times[-2]:
                raise InputError(f"must be later than {clock_text(times[-2])}, the time above it")
        with problems.at(table.place(row, "speed_kmh")):
            speeds.append(to_number(table.number(row, "speed_kmh"), 0, MAX_SPEED_KMH))
        if table.cell(row, "stops_per_km") != "":
            with problems.at(table.place(row, "stops_per_km")):
                stops.add(table.number(row, "stops_per_km"))
                if len(stops) > 1:
                    raise InputError("must be the same all day")
    problems.finish()
    return Profile(name, times, speeds, max(stops, default=0.0))
