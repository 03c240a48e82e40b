"""What goes to the cluster: an archive of the run's files, and one of this package."""

import io
import json
import os
import secrets
import time
import zipfile
from collections.abc import Mapping
from importlib import metadata, util
from pathlib import Path
from typing import Any, NamedTuple

import raysolve
from raysolve.io.files import MB, read_bytes
from raysolve.io.formats.discovery import find_instances
from raysolve.io.formats.json.plan_json import read_plan
from raysolve.io.formats.options import flag
from raysolve.io.formats.reading import read_with_notes
from raysolve.io.messages import Problems, located
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.tools.batch.provenance import Source
from raysolve.tools.remote import preflight
from raysolve.tools.remote.api import MAX_UPLOAD_BYTES, STOP_GRACE_S, JobsApi
from raysolve.tools.remote.job_file import JobFile
from raysolve.tools.remote.log_transfer import PLAN
from raysolve.tools.remote.runner import SAVED

PACKAGES = ("raysolve", "raysolve_cli")


class Bundle(NamedTuple):
    """Zip archives, and what pip is to install. ``package`` is None where the cluster's own is used."""

    inputs: bytes
    package: bytes | None
    pip: list[str]


def pack(job: JobFile) -> Bundle:
    """Read every file as the run will, so that bad input is found before anything is sent."""
    if not (instances := find_instances(job.instances)):
        raise InputError(f"{', '.join(map(str, job.instances))}: holds no instance file")
    plans = _initial_plans(job, [stem for _, stem in instances])
    problems = Problems()
    for path, stem in instances:
        with problems.at():
            instance = read_with_notes(path, job.reading).instance
            if stem in plans:
                read_plan(plans[stem], instance)
    if problems.found:
        raise InputError(*dict.fromkeys(problems.found))
    inputs = _inputs(job, instances, plans)
    if len(inputs) > MAX_UPLOAD_BYTES:
        sizes = f"{len(inputs) / MB:,.0f} MB compressed, and Ray takes {MAX_UPLOAD_BYTES // MB} MB"
        mapped = job.reading.roads or job.reading.heights
        advice = (
            "`raysolve convert` saves instances that need no map" if mapped else "split it into several jobs"
        )
        raise InputError(f"the job's files are {sizes}: {advice}")
    pip = [line for line in _requirements() if job.install_dependencies and not line.startswith("ray[")]
    return Bundle(inputs, package_archive() if job.ship_package else None, pip)


def new_job_id() -> str:
    return f"raysolve-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"


def send(api: JobsApi, bundle: Bundle, job_id: str) -> None:
    runtime_env: dict[str, Any] = {
        "working_dir": api.upload(bundle.inputs),
        "env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(STOP_GRACE_S), "PYTHONUTF8": "1"},
    }
    if bundle.package:
        runtime_env["py_modules"] = [api.upload(bundle.package)]
    if bundle.pip:
        runtime_env["pip"] = {"packages": bundle.pip}
    api.start(job_id, "python preflight.py", runtime_env)


def package_archive() -> bytes:
    """An archive of the packages as they were imported, from a wheel or a checkout.

    It is kept apart from the inputs, so that it is the same from job to job. Ray then unpacks it to the same
    path. Numba's cache is keyed on that path, so a node compiles only for its first job.
    """
    files = {}
    for name in PACKAGES:
        spec = util.find_spec(name)
        assert spec and spec.origin
        folder = Path(spec.origin).parent
        for path in folder.rglob("*"):
            parts = path.relative_to(folder).parts
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
                files["/".join([name, *parts])] = path.read_bytes()
    return _archive(files)


def _initial_plans(job: JobFile, stems: list[str]) -> dict[str, Path]:
    if job.initial is None:
        return {}
    if job.initial.is_dir():
        return _plans_in(job.initial, stems)
    if len(stems) > 1:
        raise InputError(f"{job.initial}: for several instances, initial must be a folder of <stem>{PLAN}")
    return {stems[0]: job.initial}


def _plans_in(folder: Path, stems: list[str]) -> dict[str, Path]:
    return {stem: path for stem in stems if (path := folder / f"{stem}{PLAN}").is_file()}


def _inputs(job: JobFile, instances: list[tuple[Path, str]], plans: Mapping[str, Path]) -> bytes:
    files: dict[str, Path] = {}
    labels: dict[str, str] = {}  # from a file's name on the cluster to its name for the user

    def place(path: str | Path) -> str:
        """Add a file to the archive. It keeps its name and its folder's, which name its outputs."""
        parts = ("inputs", str(len(labels)), Path(os.path.abspath(path)).parent.name, Path(path).name)
        name = "/".join(filter(None, parts)).replace("\\", "_").encode(errors="replace").decode()
        labels[name] = os.fspath(path)
        files.update(_tiles(Path(path), name) if os.path.isdir(path) else {name: Path(path)})
        return name

    paths = [place(path) for path, _ in instances]
    options = job.search | job.reading.with_files(place).given()
    options |= {name: clock_text(options[name]) for name in ("start", "latest_start") if name in options}
    if job.initial and not job.initial.is_dir():
        options["initial"] = place(job.initial)
    elif job.initial and plans:
        options["initial"], labels["inputs/initial"] = "inputs/initial", str(job.initial)
        files |= {f"inputs/initial/{path.name}": path for path in plans.values()}
    if options.get("resume"):
        saved = _plans_in(job.out, [stem for _, stem in instances])
        files |= {f"{SAVED}/{path.name}": path for path in saved.values()}
    manifest = {
        "version": raysolve.__version__,
        "requirements": _requirements(),
        "arguments": [*paths, *_flags(options)],
        "labels": labels,
        "out": str(job.out),
        "sources": {
            f"{stem}{PLAN}": Source.of(path, job.reading, job.out).to_json() for path, stem in instances
        },
    }
    files["preflight.py"] = Path(preflight.__file__)
    contents = {name: _content(path) for name, path in files.items()}
    return _archive(contents | {preflight.MANIFEST: json.dumps(manifest).encode()})


def _tiles(folder: Path, name: str) -> dict[str, Path]:
    """The height tiles in a folder, under their own names. No other option can name a folder."""
    from raysolve.io.roads.tiles import Tiles

    return {f"{name}/{path.name}": path for path in Tiles(str(folder)).files.values()}


def _flags(options: Mapping[str, Any]) -> list[str]:
    return [
        flag(name) if value is True else f"{flag(name)}={value}"
        for name, given in options.items()
        for value in (given if isinstance(given, list) else [given])
        if value is not False
    ]


def _requirements() -> list[str]:
    try:
        return [line for line in metadata.requires("raysolve") or [] if "extra ==" not in line]
    except metadata.PackageNotFoundError:  # a checkout on PYTHONPATH
        return []


def _content(path: Path) -> bytes:
    with located(path):
        return read_bytes(path)


def _archive(files: Mapping[str, bytes]) -> bytes:
    """A zip archive without dates, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
