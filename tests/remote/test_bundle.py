import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import raysolve
from raysolve.io.formats.discovery import find_instances
from raysolve.io.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve.tools.batch.provenance import fingerprint
from raysolve.tools.remote.bundle import pack, package_archive
from raysolve.tools.remote.job_file import JobFile, read_job
from raysolve.tools.remote.preflight import lacking
from raysolve_cli.main import app
from tests.roads import maps

SMALL = Path(__file__).parents[2] / "instances/small/4A.json"
URL = "http://127.0.0.1:8265"


def unpacked(job, folder):
    zipfile.ZipFile(io.BytesIO(pack(job).inputs)).extractall(folder)
    return json.loads((folder / "job.json").read_text())["arguments"]


def test_files_of_one_name_get_the_same_output_names_on_the_cluster(tmp_path):
    for day in ("monday", "tuesday"):
        (tmp_path / "in" / day).mkdir(parents=True)
        shutil.copy(SMALL, tmp_path / "in" / day)
    paths = unpacked(JobFile(URL, [tmp_path / "in"], tmp_path), tmp_path / "there")
    found = find_instances(tmp_path / "there" / path for path in paths)
    assert [stem for _, stem in found] == ["monday-4A", "tuesday-4A"]


def test_a_matrix_an_initial_plan_and_plans_to_resume_travel(tmp_path):
    instance = raysolve.read(SMALL)
    ids = ["depot", *(customer.id for customer in instance.customers)]
    matrix, plan = tmp_path / "roads.csv", tmp_path / "4A.solution.json"
    matrix.write_text("\n".join(",".join(str(20 * (a != b)) for b in ids) for a in ids))
    raysolve.write_result(raysolve.solve(instance, iterations=1, workers=1), plan)
    reading = ReadOptions(distances=str(matrix), start="00:10")
    job = JobFile(URL, [SMALL], tmp_path, {"resume": True, "report": False}, reading, plan)
    there = tmp_path / "there"
    flags = dict(argument.partition("=")[::2] for argument in unpacked(job, there)[1:])
    assert flags.keys() == {"--resume", "--start", "--distances", "--initial"}
    assert flags["--start"] == "00:10"
    assert (there / flags["--distances"]).read_text() == matrix.read_text()
    assert (there / flags["--initial"]).read_text() == plan.read_text()
    assert (there / "saved" / plan.name).read_text() == plan.read_text()


def test_the_cluster_reads_the_same_day_from_a_map_tiles_chargers_and_every_kind_of_option(
    tmp_path, monkeypatch
):
    (home := tmp_path / "home").mkdir()
    (home / "tiles").mkdir()
    (home / "tiles/holiday.jpg").write_text("stays at home")
    maps.tile(home / "tiles", lambda east, north: 500 + north / 20)
    maps.town(home / "town.osm.pbf")
    depot, shop, charger = ("{},{}".format(*maps.spot(*point)) for point in [(0, 0), (400, 800), (200, 200)])
    (home / "day.csv").write_text(f"id,lat,lon,kg,m3\ndepot,{depot},0,0\nshop,{shop},40,1\n")
    (home / "chargers.csv").write_text(f"id,lat,lon\nsquare,{charger}\n")
    options = {
        **{"roads": "town.osm.pbf", "heights": "tiles", "chargers": "chargers.csv", "charger_kw": 50},
        **{"breaks": ["30@11:30-13:30"], "holds": {"m3": 8}, "open_routes": True, "temperature": -5},
    }
    (home / "job.yaml").write_text(json.dumps({"address": URL, "instances": "day.csv", "options": options}))
    job = read_job(home / "job.yaml")
    expected = raysolve.read(home / "day.csv", **job.reading.given())
    assert expected.chargers and expected.customers[0].height_m == pytest.approx(540, abs=2)

    arguments = unpacked(job, there := tmp_path / "there")
    shutil.rmtree(home)
    monkeypatch.chdir(there)
    done = CliRunner().invoke(app, ["convert", *arguments, "day.json"])
    assert done.exit_code == 0, done.output
    assert fingerprint(raysolve.read("day.json"), "real-time") == fingerprint(expected, "real-time")
    assert not list(there.rglob("*.jpg"))


def test_a_routing_servers_address_is_no_file_to_send(tmp_path):
    (tmp_path / "job.yaml").write_text(f"address: {URL}\ninstances: a\noptions: {{roads: '{URL}'}}")
    reading = read_job(tmp_path / "job.yaml").reading
    assert (reading.roads, reading.files()) == (URL, [])


def test_every_bad_instance_is_found_before_anything_is_packed(tmp_path):
    (tmp_path / "bad.json").write_text("{")
    with pytest.raises(InputError, match=r"(?s)bad\.json: line 1.*gone\.json: cannot be read"):
        pack(JobFile(URL, [tmp_path / "bad.json", SMALL, tmp_path / "gone.json"], tmp_path))


def test_the_package_travels_whole_and_without_dates():
    entries = zipfile.ZipFile(io.BytesIO(package_archive())).infolist()
    names = {entry.filename for entry in entries}
    assert {"raysolve_cli/main.py", "raysolve/io/report/templates/page.html"} < names
    assert not any(name.endswith(".pyc") for name in names)
    assert {entry.date_time[0] for entry in entries} == {1980}


def test_dependencies_are_installed_only_on_request_and_never_ray(tmp_path):
    assert pack(JobFile(URL, [SMALL], tmp_path)).pip == []
    wanted = pack(JobFile(URL, [SMALL], tmp_path, install_dependencies=True)).pip
    assert any(line.startswith("numba") for line in wanted)
    assert not any(line.startswith(("ray", "pytest")) for line in wanted)


def test_a_cluster_that_lacks_dependencies_names_them():
    assert lacking(raysolve.__version__, ["numpy>=1"]) is None
    problem = lacking(raysolve.__version__, ["numpy<1", "pyyaml", "no-such-thing>=2"])
    assert problem.startswith("the cluster lacks numpy<1 (it has ")
    assert "), no-such-thing>=2: install them" in problem
