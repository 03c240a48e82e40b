"""What a plan file records of the problem that it was made for.

``Source`` holds the files and options, so that the instance can be read again in the same way.
``fingerprint`` is a digest of the instance, which tells whether it is still the same problem.
"""

import hashlib
import json
import os
import shlex
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from raysolve.io.documents import to_mapping
from raysolve.io.files import is_url
from raysolve.io.formats.options import ReadOptions, flag
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.messages import located
from raysolve.io.roads import cache
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text, to_text
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.model.vehicle import Vehicle


class Source(NamedTuple):
    """A plan file's ``source`` key. Paths are relative to the plan's folder, so a project can be moved."""

    instance: str
    options: ReadOptions
    sha256: Mapping[str, str | None]  # by path; None for what can be read only once, such as a pipe
    server: bool = False  # the roads came from a routing server, whose address is not kept

    @classmethod
    def of(cls, instance: Path, options: ReadOptions, folder: Path) -> "Source":
        """The source of a plan that will be saved in this folder."""
        options = replace(options, geocoder=None)
        if server := is_url(options.roads or ""):
            options = replace(options, roads=None)
        digests = {_relative(file, folder): digest(file) for file in (str(instance), *options.files())}
        moved = options.with_files(lambda file: _relative(file, folder))
        return cls(_relative(str(instance), folder), moved, digests, server)

    @classmethod
    def stated(cls, plan: Mapping[str, Any]) -> "Source | None":
        """What a plan file records, if anything."""
        if plan.get("source") is None:
            return None
        with located("source"):
            record = to_mapping(plan["source"])
            options = ReadOptions.from_mapping(record.get("options", {}))
            digests, server = to_mapping(record.get("sha256", {})), record.get("server") is True
            if is_url(options.roads or ""):  # opening a plan must never call an address in it
                options, server = replace(options, roads=None), True
            return cls(to_text(record.get("instance")), replace(options, geocoder=None), digests, server)

    def to_json(self) -> dict[str, Any]:
        record = {"instance": self.instance, "options": self.options.given(), "sha256": dict(self.sha256)}
        return record | {"server": True} if self.server else record

    def has_changed(self, recorded: str, now: str | Path) -> bool:
        """Whether the file ``now`` differs from the one that was recorded under this path."""
        return self.sha256.get(recorded) is not None and digest(now) not in (None, self.sha256[recorded])

    def find(self, recorded: str, folder: Path, instance: Path) -> str:
        """Where a recorded file is now. An unchanged copy is preferred to one that has changed.

        It is looked for relative to the plan's folder, then relative to the instance's, and then by name.
        """
        name = os.path.basename(recorded)
        from_instance = os.path.relpath(recorded, os.path.dirname(self.instance) or os.curdir)
        places = (folder / recorded, instance.parent / from_instance, instance.parent / name, Path(name))
        present = [_relative(str(p), Path()) for p in places if os.path.isfile(p) or os.path.isdir(p)]
        if unchanged := next((file for file in present if not self.has_changed(recorded, file)), None):
            return unchanged
        if not present:
            raise InputError(
                f"was made with the file {_relative(str(places[0]), Path())}, which is not there"
            )
        return present[0]


def digest(path: str | Path) -> str | None:
    """The SHA-256 of a file's content, or of the names and sizes in a folder."""
    with suppress(OSError, ValueError):
        if os.path.isdir(path):
            listing = sorted((entry.name, entry.stat().st_size) for entry in os.scandir(path))
            return hashlib.sha256(ascii(listing).encode()).hexdigest()
        if os.path.isfile(path):
            return cache.digest(path)
    return None


def as_typed(options: ReadOptions) -> str:
    """The options as they would stand on a command line."""
    words = []
    for name, given in options.given().items():
        for value in given if isinstance(given, list) else [given]:
            if isinstance(value, float):
                value = clock_text(value) if name.endswith("start") else f"{value:.10g}"
            words += [flag(name)] if value is True else [flag(name), str(value)]
    return shlex.join(words)


def _relative(file: str, folder: Path) -> str:
    try:
        path = Path(os.path.relpath(os.path.realpath(file), os.path.realpath(folder))).as_posix()
    except ValueError:  # on another drive, or no path at all
        return file
    return path if "/" in path or "." in path else f"./{path}"  # a bare word could be a built-in's name


def fingerprint(instance: Instance, load: LoadMode) -> str:
    """A digest of all that decides a plan's energy and feasibility, however the file spelled it.

    Fields at their default are left out, so that adding a field does not change existing fingerprints.
    """
    described = {name: value for name, value in _described(instance).items() if name != "name"}
    if instance.temperature_c is None:
        described["fleet"] = [_on_a_mild_day(vehicle) for vehicle in instance.fleet]
    text = json.dumps([described, load], default=_described, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def was_made_for_another(saved: SavedPlan, instance: Instance) -> bool:
    """Whether the plan records a problem, and it is not this one."""
    checkpoint = saved.raw.get("checkpoint")
    problem = checkpoint.get("problem") if isinstance(checkpoint, dict) else None
    return problem is not None and problem != fingerprint(instance, saved.load or "real-time")


def _on_a_mild_day(vehicle: Vehicle) -> Vehicle:
    """Heating and cooling mean nothing without a temperature."""
    return replace(vehicle, power=replace(vehicle.power, heat_w_per_k=0.0, cool_w_per_k=0.0))


def _described(value: Any) -> Any:
    """For JSON: an array as its digest, and a dataclass as the fields that differ from their defaults."""
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.data).hexdigest()
    assert is_dataclass(value)
    compared = [field for field in fields(value) if field.compare and field.name != "notes"]
    given = [(field, getattr(value, field.name)) for field in compared]
    return {
        field.name: item for field, item in given if isinstance(item, np.ndarray) or item != _default(field)
    }


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()
