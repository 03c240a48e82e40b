"""JSON documents: strict reading, compact writing, and model objects from their mappings."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, Field, fields
from typing import Any, TypeVar

from raysolve.io.messages import MAX_SHOWN, Problems
from raysolve.model.errors import InputError, suggest

FORMAT_VERSION = 1
MAX_NESTING = 32
_STRUCTURE = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]')
_STRING_OR_CONSTANT = re.compile(r'"(?:[^"\\]++|\\.)*+"|(NaN|-?Infinity)')
_T = TypeVar("_T")


def parse_json(text: str) -> Any:
    """Standard JSON, without repeated keys, NaN or Infinity."""
    if not text.strip():
        raise InputError("is empty")
    _check_nesting(text)
    problems = Problems()

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            owner = mapping.get("id", mapping.get("name"))
            where = "one object" if owner is None else f"the object of {owner!r:.60}"
            repeated = (key for key, times in Counter(key for key, _ in pairs).items() if times > 1)
            problems.add(*(f"key {key!r:.60} appears more than once in {where}" for key in repeated))
        return mapping

    def refuse(constant: str) -> None:
        start = next(match.start() for match in _STRING_OR_CONSTANT.finditer(text) if match[1])
        raise json.JSONDecodeError(f"{constant} is not a finite number", text, start)

    try:
        document = json.loads(text, object_pairs_hook=unique, parse_constant=refuse, parse_float=_finite)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except ValueError:
        raise InputError("holds a number that is too large") from None
    problems.finish()
    return document


def _finite(digits: str) -> float:
    if math.isinf(number := float(digits)):
        raise ValueError(digits)
    return number


def _check_nesting(text: str) -> None:
    depth = 0
    for match in _STRUCTURE.finditer(text):
        depth += (match[0] in "[{") - (match[0] in "]}")
        if depth > MAX_NESTING:
            raise InputError(f"is nested deeper than the limit of {MAX_NESTING} levels")


def json_text(value: Any, indent: str = "") -> str:
    """JSON with a line for each customer, stop or matrix row: small, and still readable."""
    inner = indent + " "
    if isinstance(value, dict) and (not indent or any(map(_is_tall, value.values()))):
        lines = [f"{json_text(key, inner)}: {json_text(item, inner)}" for key, item in value.items()]
        return f"{{\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}}}" + ("" if indent else "\n")
    if _is_tall(value):
        return f"[\n{inner}" + f",\n{inner}".join(json_text(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def _is_tall(value: Any) -> bool:
    """Whether a value takes several lines: it is or holds a list of lists or of objects."""
    if isinstance(value, dict):
        return any(map(_is_tall, value.values()))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def check_version(document: Mapping[str, Any]) -> None:
    version = document.get("format_version", FORMAT_VERSION)
    if type(version) in (int, float) and version > FORMAT_VERSION:
        raise InputError(
            f"format_version: {version} is newer than this release reads ({FORMAT_VERSION}): upgrade raysolve"
        )
    if isinstance(version, bool) or version != FORMAT_VERSION:
        raise InputError(f"format_version: must be {FORMAT_VERSION}, not {version!r:.60}")


def to_mapping(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be an object of keys and values, not {value!r:.60}")
    return value


def without_schema(mapping: Mapping[str, Any]) -> Mapping[str, Any]:
    """A file may name its JSON Schema for an editor, which means nothing to us."""
    return {key: value for key, value in mapping.items() if key != "$schema"}


def file_fields(kind: Any) -> dict[str, Field[Any]]:
    """The fields of a dataclass that are keys in files."""
    return {field.name: field for field in fields(kind) if field.metadata.get("saved", True)}


def key_problems(mapping: Mapping[str, Any], known: Collection[str], required: Collection[str]) -> list[str]:
    strangers = [key for key in mapping if key not in known]
    unknown = [f"unknown key {key!r:.60}: {suggest(str(key)[:60], known)}" for key in strangers[:MAX_SHOWN]]
    if len(strangers) > MAX_SHOWN:
        unknown.append(f"and {len(strangers) - MAX_SHOWN:,} more unknown keys")
    return unknown + [f"{key}: is missing" for key in required if key not in mapping]


def build(kind: type[_T], value: Any, **nested: Callable[[Any], Any]) -> _T:
    """The dataclass whose fields are this mapping's keys. ``nested`` builds the values of some keys."""
    mapping, problems = to_mapping(value), Problems()
    known = file_fields(kind)
    required = [key for key, field in known.items() if field.default is field.default_factory is MISSING]
    problems.add(*key_problems(mapping, known, required))
    values = {key: item for key, item in mapping.items() if key in known}
    for key in filter(values.__contains__, nested):
        with problems.at(key):
            values[key] = nested[key](values.pop(key))
    if values.keys() >= set(required):
        with problems.at():
            built = kind(**values)
    problems.finish()
    return built


def build_each(key: str, values: Any, make: Callable[[Any], _T], most: int) -> list[_T]:
    """One object for each entry of a list. Problems begin with ``key``, the list's name, and the entry."""
    lead = f"{key}: " if key else ""
    if not isinstance(values, list):
        raise InputError(f"{lead}must be a list, not {values!r:.60}")
    if len(values) > most:
        raise InputError(f"{lead}has {len(values):,} entries, over the limit of {most:,}")
    built, problems = [], Problems()
    for number, value in enumerate(values):
        label = value.get("id", value.get("name")) if isinstance(value, dict) else None
        with problems.at(f"{key}[{number}]" + (f" ({label!r:.60})" if isinstance(label, str) else "")):
            built.append(make(value))
    problems.finish()
    return built
