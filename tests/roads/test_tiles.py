import gzip
import random
import zipfile
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from raysolve import Charger, InputError
from raysolve.io.roads.apply import on_roads
from raysolve.io.roads.tiles import Tiles
from tests.roads.maps import at, day, terrain, tile

DAY = day((0, 0), (2000, 0), (0, 2000))


def slope(east, north):
    return 3000 + 0.02 * east + 0.03 * north


def heights(path, instance=DAY):
    return [place.height_m for place in on_roads(instance, None, str(path))[0].places]


def zipped(path, data, member="N00E010.hgt"):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(member, data)
    return path


@pytest.mark.parametrize("side", [1201, 3601])
def test_tiles_give_each_places_height(tmp_path, side):
    assert heights(tile(tmp_path, slope, side)) == pytest.approx([3000, 3040, 3060], abs=0.5)


def test_a_tile_may_be_zipped_and_in_a_folder(tmp_path):
    zipped(tmp_path / "n00e010.SRTMGL3.hgt.zip", terrain(slope).tobytes())
    (tmp_path / "N50E010.hgt").write_text("never read")
    assert heights(tmp_path) == pytest.approx([3000, 3040, 3060], abs=0.5)


def test_a_name_gives_the_south_west_corner(tmp_path):
    (tmp_path / "S34W071.hgt").write_bytes(terrain(slope).tobytes())
    found = Tiles(str(tmp_path)).sample(np.array([(-70.5, -33.5), (-70.0, -33.0), (70.5, 33.5)]))
    np.testing.assert_allclose(found, [3000, 5780, np.nan], atol=1)


def test_without_a_map_legs_slope_evenly_and_the_matrix_stays(tmp_path):
    given = replace(DAY, distance_km=np.ones((3, 3)), braked_m=np.ones((3, 3)))
    instance, notes = on_roads(given, None, tile(tmp_path, slope))
    assert instance.braked_m is None and (instance.distance_km == given.distance_km).all()
    assert "replaces the heights" in notes[0] and "slopes evenly" in notes[1]


def test_a_small_void_is_filled_and_a_large_one_refused(tmp_path):
    def void(radius):
        return tile(
            tmp_path, lambda east, north: np.where(np.hypot(east, north) < radius, -32768, slope(east, north))
        )

    assert heights(void(500))[0] == pytest.approx(3000, abs=1)
    with pytest.raises(InputError, match="has only a void in N00E010 for 'depot', 'c1'"):
        heights(void(9000))


def test_a_missing_tile_is_named_and_only_a_charger_may_do_without(tmp_path):
    path = tile(tmp_path, slope)
    with pytest.raises(InputError, match="has no tile S01E010 for 'c1'"):
        heights(path, day((0, 0), (0, -70_000)))
    instance, notes = on_roads(replace(DAY, chargers=[Charger("x", kw=50, **at((0, -70_000)))]), None, path)
    assert not instance.chargers and "'x'" in notes[0]


@pytest.mark.parametrize(
    ("name", "member", "size", "cause"),
    [
        ("hills.hgt", None, 10, "must be an SRTM tile named like"),
        ("N00E010.hgt", None, 10, "is not an SRTM tile"),
        ("N00E010.hgt.zip", None, 10, "is damaged"),
        ("N00E010.hgt.zip", "N01E010.hgt", 10, "must hold one tile"),
        ("N00E010.hgt.zip", "N00E010.hgt", 30_000_000, "is not an SRTM tile"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, name, member, size, cause):
    zipped(tmp_path / name, bytes(size), member) if member else (tmp_path / name).write_bytes(bytes(size))
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        heights(tmp_path / name)


def test_a_damaged_archive_is_refused_or_read_right(tmp_path):
    path, rng = zipped(tmp_path / "N00E010.zip", terrain(lambda east, north: 7).tobytes()), random.Random(1)
    data = path.read_bytes()
    for _ in range(40):
        where = rng.choice([rng.randrange(60), len(data) - 1 - rng.randrange(90), rng.randrange(len(data))])
        path.write_bytes(data[:where] + rng.randbytes(1) + data[where + 1 :])
        with suppress(InputError):
            assert heights(path) == [7, 7, 7]


def test_tiles_are_read_as_they_are_downloaded(tmp_path):
    data = terrain(lambda east, north: 123).tobytes()
    (tmp_path / "skadi/N00").mkdir(parents=True)
    (tmp_path / "skadi/N00/N00E010.hgt.gz").write_bytes(gzip.compress(data))
    with zipfile.ZipFile(tmp_path / "NASADEM_HGT_n00e010.zip", "w") as archive:
        for name in ("n00e010.num", "n00e010.hgt", "n00e010.swb"):
            archive.writestr(name, data if name.endswith("hgt") else b"")
    for name in ("skadi", "skadi/N00/N00E010.hgt.gz", "NASADEM_HGT_n00e010.zip"):
        assert Tiles(str(tmp_path / name)).sample(np.array([[10.5, 0.5]])).tolist() == [123]
