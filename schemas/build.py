"""Write the schemas. They check keys and types; only the readers check one value against another."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from raysolve.io.documents import file_fields
from raysolve.io.formats.json import fleet
from raysolve.io.formats.json.instance_json import INSTANCE_KEYS, TRAFFIC_KEYS
from raysolve.io.formats.json.plan_json import VISIT_KEYS
from raysolve.io.formats.options import ReadOptions
from raysolve.model.builtin import VEHICLES
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer, Depot
from raysolve.model.plan import LOAD_MODES
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Break, Cost, Power, Vehicle
from raysolve.tools.remote import job_file
from schemas.keys import AMOUNT, KEYS, NAME, NULL, PLAN_KEYS, SWITCH, TEXT, VALUES, Schema, array, either, ref

FOLDER = Path(__file__).parent
_CLASSES = (Depot, Customer, Charger, Vehicle, Power, Break, Cost, Profile)
_OWN_SCHEMA = {"$schema": TEXT}


def _described(names: Iterable[str], keys: Mapping[str, tuple[Schema, str]] = KEYS) -> dict[str, Schema]:
    return {name: {"description": keys[name][1], **keys[name][0]} for name in names}


def _object(properties: Mapping[str, Schema], required: Iterable[str] = (), *, closed: bool = True) -> Schema:
    schema = {"type": "object", "properties": dict(properties), "required": list(required)}
    return schema | {"additionalProperties": not closed}


def _properties(kind: Any, names: Iterable[str] | None = None) -> dict[str, Schema]:
    """With the class's defaults. A key whose default is None may be null."""
    known = file_fields(kind)
    properties = _described(known if names is None else names)
    for name in filter(known.__contains__, properties):
        if (default := known[name].default) is None:
            properties[name] = {"description": KEYS[name][1], **either(KEYS[name][0], NULL)}
        elif isinstance(default, bool | float):
            properties[name]["default"] = default
    return properties


def _of_class(kind: Any) -> Schema:
    known = file_fields(kind).items()
    return _object(
        _properties(kind), (name for name, f in known if f.default is f.default_factory is MISSING)
    )


def _one_of_keys(*names: str) -> Schema:
    return {"oneOf": [{"required": [name]} for name in names]}


def _instance() -> Schema:
    properties = _OWN_SCHEMA | _properties(Instance, INSTANCE_KEYS) | {"depot": ref("depot")}
    return _object(properties, ["customers", "fleet", "traffic"]) | _one_of_keys("depot", "depots")


def _plan() -> Schema:
    """Other keys are figures that raysolve writes and does not read, or another tool's."""
    stated = _described(["routes", "energy_kwh", "cost", "load"], PLAN_KEYS)
    return _object(_described(["format_version"]) | stated, ["routes"], closed=False)


def _route() -> Schema:
    names = ["number", "vehicle", "depart_min", "customers", "visits", "energy_kwh", "cost"]
    return _object(_described(names, PLAN_KEYS), closed=False) | either(
        *_one_of_keys("customers", "visits")["oneOf"]
    )


def _visit() -> Schema:
    charges = (["charge", "kwh"], ["charge", "kwh", "break"])
    shapes = (["customer"], ["reload"], ["break"], *charges, *(["reload", *keys] for keys in charges))
    choices = ({"required": names, "maxProperties": len(names)} for names in shapes)
    return _object(_described(VISIT_KEYS, PLAN_KEYS)) | either(*choices)


def _vehicle_entry() -> Schema:
    """With ``base`` or datasheet values, keys that a vehicle needs may be left out."""
    base = {"description": "A built-in vehicle to start from.", "enum": list(VEHICLES)}
    properties = _properties(Vehicle, (name for name in fleet.VEHICLE_FILE_KEYS if name != "base"))
    return _object(_OWN_SCHEMA | {"base": base} | properties | {"power": _object(_properties(Power))})


def _vehicle_file() -> Schema:
    several = array(ref("vehicle_entry"), 1)
    return either(ref("vehicle_entry"), several, _object(_OWN_SCHEMA | {"fleet": several}, ["fleet"]))


def _traffic_file() -> Schema:
    return either(ref("traffic"), _object(_OWN_SCHEMA | _properties(Profile), ["time", "speed_kmh"]))


def _job() -> Schema:
    typed = {"type": ["string", "number"]}  # as on the command line
    repeated = either(typed, array(typed), {"type": "object"})
    reading = {
        f.name: repeated if f.default == () else SWITCH if f.type == bool | None else typed
        for f in fields(ReadOptions)
    }
    search = {name: _accepted_by(convert) for name, convert in job_file.SEARCH_OPTIONS.items()}
    values = {
        "address": TEXT,
        "instances": either(NAME, array(NAME, 1)),
        "out": NAME,
        "options": _object(_spelled_freely(search | {"initial": NAME} | reading)),
    }
    top = {name: values.get(name, SWITCH) for name in job_file.KEYS}
    return _object(_OWN_SCHEMA | _spelled_freely(top), ["address", "instances"])


def _accepted_by(convert: Any) -> Schema:
    for sample, schema in ((True, SWITCH), (LOAD_MODES[0], {"enum": list(LOAD_MODES)}), (1, AMOUNT)):
        with suppress(InputError):
            convert(sample)
            return schema
    return TEXT


def _spelled_freely(properties: Mapping[str, Schema]) -> dict[str, Schema]:
    """A job's keys take dashes too, and one without a value counts as absent."""
    spellings = ((name, spelling) for name in properties for spelling in (name, name.replace("_", "-")))
    return {spelling: either(properties[name], NULL) for name, spelling in spellings}


def _with_definitions(title: str, schema: Schema) -> Schema:
    known = VALUES | {kind.__name__.lower(): _of_class(kind) for kind in _CLASSES}
    known |= {"route": _route(), "visit": _visit(), "vehicle_entry": _vehicle_entry()}
    known["traffic"] = _object(_OWN_SCHEMA | _described(TRAFFIC_KEYS), ["profiles"])
    used: dict[str, Schema] = {}
    while names := set(re.findall(r"#/\$defs/(\w+)", json.dumps([schema, used]))) - used.keys():
        used |= {name: known[name] for name in sorted(names)}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": f"raysolve {title}"}
    return head | schema | ({"$defs": used} if used else {})


def texts() -> dict[str, str]:
    """Each schema by the name of its file."""
    schemas = {
        "instance": _instance(),
        "plan": _plan(),
        "vehicle": _vehicle_file(),
        "traffic": _traffic_file(),
        "job": _job(),
    }
    return {
        f"{name}.schema.json": _text(_with_definitions(name, schema)) + "\n"
        for name, schema in schemas.items()
    }


def _text(value: Any, indent: str = "") -> str:
    """A line for each key of a file."""
    line, inner = json.dumps(value), indent + "  "
    if indent and '"properties"' not in line and not (isinstance(value, dict) and len(line) > 300):
        return line
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _text(item, inner) for item in value) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    for file_name, text in texts().items():
        (FOLDER / file_name).write_text(text, encoding="utf-8")
