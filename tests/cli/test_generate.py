from pathlib import Path

import pytest
from typer.testing import CliRunner

import raysolve
from raysolve_cli.main import app

INSTANCES = Path(__file__).parents[2] / "instances"


def generate(out, options):
    return CliRunner().invoke(app, ["generate", str(out), *options.split()], catch_exceptions=False)


def test_every_option_reaches_the_file(tmp_path):
    options = "--customers 6 --seed 2 --vehicle van --traffic city --vehicles 3 --service-min 0 --windows 1"
    generate(tmp_path / "day.json", options)
    written = raysolve.read(tmp_path / "day.json")
    wanted = raysolve.generate(6, seed=2, vehicle="van", traffic="city", vehicles=3, service_min=0, windows=1)
    assert (written.customers, written.fleet) == (wanted.customers, wanted.fleet)
    assert written.profiles[0].name == "city"


def test_the_published_set_is_rewritten_byte_for_byte(tmp_path):
    generate(tmp_path, "--published-set")
    written, kept = (
        {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.json")}
        for folder in (tmp_path, INSTANCES)
    )
    assert len(written) == 67
    assert written == kept


@pytest.mark.parametrize(("options", "cause"), [("--published-set --seed 0", "--seed"), ("", "end in .json")])
def test_a_request_that_would_be_misread_writes_nothing(tmp_path, options, cause):
    with pytest.raises(raysolve.InputError, match=cause):
        generate(tmp_path / "out", options)
    assert not list(tmp_path.iterdir())


def test_another_file_is_replaced_only_by_force(tmp_path):
    path = tmp_path / "day.json"
    assert [generate(path, "--customers 3").exit_code for _ in range(2)] == [0, 0]
    with pytest.raises(raysolve.InputError, match="--force"):
        generate(path, "--customers 4")
    assert len(raysolve.read(path).customers) == 3
    generate(path, "--customers 4 --force")
    assert len(raysolve.read(path).customers) == 4
