"""The job file: where to run, on which instances, with which options."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from raysolve.io.documents import key_problems, to_mapping
from raysolve.io.formats.options import NAMES, ReadOptions
from raysolve.io.messages import Problems, located
from raysolve.io.settings import read_settings
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number, to_text, to_whole
from raysolve.model.plan import to_load_mode
from raysolve.tools.remote.api import to_url


@dataclass(frozen=True)
class JobFile:
    """Paths lead from the current folder. ``search`` is the options of ``run`` that need no file, by name."""

    address: str
    instances: list[Path]
    out: Path
    search: dict[str, Any] = field(default_factory=dict)
    reading: ReadOptions = field(default_factory=ReadOptions)
    initial: Path | None = None
    ship_package: bool = True
    install_dependencies: bool = False


def read_job(path: Path) -> JobFile:
    """Report all of the file's own problems at once. The files that it names are not opened."""
    with located(path):
        document = {key: value for key, value in to_mapping(read_settings(path)).items() if key != "$schema"}
        values = _converted(document, _converters(path.parent), ("address", "instances"))
    return JobFile(**values.pop("options", {}), **{"out": Path("results"), **values})


def _converters(folder: Path) -> dict[str, Callable[[Any], Any]]:
    def beside(value: Any) -> Path:
        if "\0" in (text := to_text(value)):
            raise InputError("is not a file name")
        return folder / os.path.expanduser(text)

    def several(value: Any) -> list[Path]:
        if value == []:
            raise InputError("must name at least one file or folder")
        return [beside(item) for item in (value if isinstance(value, list) else [value])]

    return {
        "address": to_url,
        "instances": several,
        "out": beside,
        "options": lambda value: _options(value, beside),
        "ship_package": _switch,
        "install_dependencies": _switch,
    }


def _options(mapping: Any, beside: Callable[[Any], Path]) -> dict[str, Any]:
    def alone(name: str) -> Callable[[Any], Any]:
        def convert(value: Any) -> Any:
            """Check one instance option alone, so that its error is listed under the job file's key."""
            try:
                ReadOptions.from_mapping({"distances": "any", name: value})
            except InputError as error:
                raise InputError(*(problem.partition(": ")[2] for problem in error.problems)) from None
            return value

        return convert

    values = _converted(
        mapping, {**SEARCH_OPTIONS, "initial": beside, **{name: alone(name) for name in NAMES}}, ()
    )
    if "verify_time" in values and not values.get("verify"):
        raise InputError("verify_time: needs verify: true")
    if values.get("least_change") and "initial" not in values:
        raise InputError("least_change: needs initial, the plan to keep to")
    reading = ReadOptions.from_mapping({name: values[name] for name in NAMES if name in values})
    return {
        "search": {name: values[name] for name in SEARCH_OPTIONS if name in values},
        "reading": reading.with_files(beside),
        "initial": values.get("initial"),
    }


def _converted(
    mapping: Any, converters: Mapping[str, Callable[[Any], Any]], required: tuple[str, ...]
) -> dict[str, Any]:
    """Keys may be spelled with dashes, and one without a value counts as absent."""
    problems, given, values = Problems(), dict[str, Any](), {}
    for key, value in to_mapping(mapping).items():
        if (name := str(key).replace("-", "_")) in given:
            problems.add(f"key {name!r:.60} appears more than once")
        if value is not None or name not in converters:
            given[name] = value
    problems.add(*key_problems(given, converters, required))
    for name in filter(converters.__contains__, given):
        with problems.at(name):
            values[name] = converters[name](given[name])
    problems.finish()
    return values


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r:.60}")
    return value


SEARCH_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "workers": lambda value: to_whole(value, 1),
    "time_limit": to_number,
    "iterations": lambda value: to_whole(value, 0),
    "seed": lambda value: to_whole(value, 0),
    "load": to_load_mode,
    "report": _switch,
    "drivers": _switch,
    "least_change": _switch,
    "balance": to_number,
    "resume": _switch,
    "verify": _switch,
    "verify_time": lambda value: to_number(value, 0.001, 1e7),
}
KEYS = tuple(_converters(Path()))
