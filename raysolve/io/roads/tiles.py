"""SRTM tiles: a square degree each of big-endian 16-bit metres, the north row first."""

import gzip
import math
import os
import re
import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from raysolve.io.files import cause_of
from raysolve.io.roads.cache import digest
from raysolve.io.roads.globe import Area, Floats
from raysolve.model.errors import InputError

Corner = tuple[int, int]  # a tile's west and south
SIDES = (1201, 3601)
_LAND_M = (-500, 9000)  # anything else is a void, which SRTM marks -32768
_VOID_REACH = (2, 4, 8, 16, 32)  # cells searched around a void
_NAME = re.compile(  # such as N42E001.hgt, N42E001.SRTMGL1.hgt.zip or NASADEM_HGT_n42e001.zip
    r"(?:[^.].*[-_ ])?([NS])([0-9]{2})([EW])([0-9]{3})(?![0-9]).*\.(hgt|zip|hgt\.gz)", re.IGNORECASE
)


def tile_name(corner: Corner) -> str:
    west, south = corner
    return f"{'NS'[south < 0]}{abs(south):02d}{'EW'[west < 0]}{abs(west):03d}"


def corner_of(lon: float, lat: float) -> Corner:
    return math.floor(lon), math.floor(lat)


def _named_corner(name: str) -> Corner | None:
    if not (match := _NAME.fullmatch(name)):
        return None
    south, west = int(match[2]), int(match[4])
    return -west if match[3] in "Ww" else west, -south if match[1] in "Ss" else south


class Tiles:
    """One tile or a folder of them, plain or packed, known by their names. Each is read when it is needed."""

    def __init__(self, path: str) -> None:
        self.path, self.files = path, dict[Corner, Path]()
        try:
            found = [Path(path)]
            if os.path.isdir(path):  # downloads often come in a folder for each latitude
                found = [*sorted(Path(path).iterdir()), *sorted(Path(path).glob("*/*"))]
            os.stat(path)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None
        for file in found:
            if corner := _named_corner(file.name):
                self.files.setdefault(corner, file)
        if not self.files:
            raise InputError(
                f"{path}: must be an SRTM tile named like N42E001.hgt, .zip or .hgt.gz, or a folder of them"
            )

    def digests(self, area: Area) -> list[tuple[Corner, str]]:
        """The content of the tiles in and next to an area."""
        return [
            ((west, south), digest(file))
            for (west, south), file in sorted(self.files.items())
            if area.west - 2 <= west <= area.east + 1 and area.south - 2 <= south <= area.north + 1
        ]

    def sample(self, points: Floats, fill: bool = False) -> Floats:
        """Metres, bilinear; NaN without a tile, and in a void unless ``fill`` finds heights around it."""
        heights = np.full(len(points), np.nan)
        for corner, file in self.files.items():
            offsets = points - corner
            inside = np.flatnonzero(((offsets >= 0) & (offsets <= 1)).all(axis=1) & np.isnan(heights))
            if len(inside):
                grid = _read(file)
                rows, columns = (
                    (1 - offsets[inside, 1]) * (len(grid) - 1),
                    offsets[inside, 0] * (len(grid) - 1),
                )
                heights[inside] = _bilinear(grid, rows, columns)
                for k in np.flatnonzero(np.isnan(heights[inside]) & fill):
                    heights[inside[k]] = _around(grid, rows[k], columns[k])
        return heights


def _read(file: Path) -> NDArray[np.float32]:
    sides = {2 * side * side: side for side in SIDES}
    try:
        data = _content(file, max(sides) + 1)
    except InputError as error:
        raise error.within(str(file)) from None
    except Exception as error:  # zipfile raises a dozen kinds
        raise InputError(f"{file}: is damaged or cannot be read: {str(error)!r:.200}") from None
    if len(data) not in sides:
        raise InputError(f"{file}: is not an SRTM tile, which has 1201 or 3601 rows and columns of 2 bytes")
    grid = np.frombuffer(data, ">i2").reshape(sides[len(data)], -1).astype(np.float32)
    grid[(grid < _LAND_M[0]) | (grid > _LAND_M[1])] = np.nan
    return grid


def _content(file: Path, limit: int) -> bytes:
    if not file.is_file():
        raise InputError("is not a file")
    if file.suffix.lower() != ".zip":
        with gzip.open(file) if file.suffix.lower() == ".gz" else open(file, "rb") as plain:
            return plain.read(limit)
    if file.stat().st_size > 2 * limit:
        raise InputError("is too large to be one zipped SRTM tile")
    with zipfile.ZipFile(file) as archive:
        members = [item for item in archive.infolist() if _named_corner(Path(item.filename).name)]
        corner = _named_corner(file.name)
        if corner and [_named_corner(Path(item.filename).name) for item in members] != [corner]:
            raise InputError(f"must hold one tile, {tile_name(corner)}.hgt")
        if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("is packed in an unusual way: unzip it")  # the others inflate without a limit
        with archive.open(members[0]) as packed:
            return packed.read(limit)


def _bilinear(grid: NDArray[np.float32], rows: Floats, columns: Floats) -> Floats:
    """Void corners are left out."""
    top, left = (np.minimum(values.astype(np.int64), len(grid) - 2) for values in (rows, columns))
    total, weight = np.zeros(len(rows)), np.zeros(len(rows))
    for row, column in ((top, left), (top, left + 1), (top + 1, left), (top + 1, left + 1)):
        values = grid[row, column]
        share = (1 - np.abs(rows - row)) * (1 - np.abs(columns - column)) * ~np.isnan(values)
        total, weight = total + share * np.nan_to_num(values), weight + share
    return np.divide(total, weight, out=np.full(len(rows), np.nan), where=weight > 1e-6)


def _around(grid: NDArray[np.float32], row: float, column: float) -> float:
    """The mean of the nearest known cells, weighted by closeness."""
    for reach in _VOID_REACH:
        top, left = max(round(row) - reach, 0), max(round(column) - reach, 0)
        window = grid[top : round(row) + reach + 1, left : round(column) + reach + 1]
        down, across = np.nonzero(~np.isnan(window))
        if len(down):
            weights = 1 / ((top + down - row) ** 2 + (left + across - column) ** 2 + 1e-9)
            return float(np.average(window[down, across], weights=weights))
    return math.nan
