"""A page and a GPX file for each driver. Each holds one route, and nothing of the others."""

import re
from contextlib import suppress
from pathlib import Path

from raysolve.io.files import PathLike, require_folder, write_atomically
from raysolve.io.formats.export.geojson import is_geographic
from raysolve.io.formats.export.gpx import gpx_text
from raysolve.io.formats.export.journey import journeys, require_driven_on
from raysolve.io.report.sheet import render, sheets
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

_NAME = re.compile(r"route-\d+\.(html|gpx)")
_SIGNATURE = re.compile(rb'(name="generator" content|creator)="raysolve ')


def write_driver_pages(instance: Instance, evaluation: Evaluation, folder: PathLike) -> list[Path]:
    """Write ``route-N.html`` and, with lat and lon, ``route-N.gpx`` for each route. Returns their paths.

    Pages that an earlier plan left in the folder are removed, so that none is sent by mistake.
    """
    require_driven_on(instance, evaluation)
    require_folder(out := Path(folder))
    routes = [each for each in journeys(instance, evaluation, on_roads=True) if each.visits]
    written = []
    for journey, sheet in zip(routes, sheets(instance, evaluation, routes, one_page=False), strict=True):
        texts = {"html": render("driver.html", instance, sheet=sheet)}
        if is_geographic(instance):
            texts["gpx"] = gpx_text(instance.name, journey)
        for suffix, text in texts.items():
            written.append(out / f"route-{journey.number}.{suffix}")
            write_atomically(written[-1], text)
    for path in set(out.iterdir()) - set(written):
        if _is_ours(path):
            _remove(path)
    return written


def _is_ours(path: Path) -> bool:
    if _NAME.fullmatch(path.name) and path.is_file():
        with suppress(OSError), open(path, "rb") as file:
            return bool(_SIGNATURE.search(file.read(400)))
    return False


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: is of an earlier plan, and cannot be removed: {error.strerror}") from None
