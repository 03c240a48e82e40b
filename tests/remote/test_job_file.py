from pathlib import Path

import pytest

from raysolve.model.errors import InputError
from raysolve.tools.remote.job_file import read_job


def job(folder, text):
    (folder / "job.yaml").write_text(text)
    return read_job(folder / "job.yaml")


def test_paths_lead_from_the_job_file_and_built_in_names_stay(tmp_path):
    options = "{time-limit: 2, vehicle: ['van:2', 'big.yaml:3'], traffic: city, initial: old, start: 9:30}"
    read = job(
        tmp_path,
        f"$schema: job.schema.json\naddress: 127.0.0.1:8265/\ninstances: day.csv\noptions: {options}",
    )
    assert (read.address, read.out) == ("http://127.0.0.1:8265", Path("results"))
    assert (read.instances, read.initial) == ([tmp_path / "day.csv"], tmp_path / "old")
    assert read.reading.vehicle == ("van:2", f"{tmp_path / 'big.yaml'}:3")
    assert (read.reading.traffic, read.reading.start, read.search) == ("city", 570, {"time_limit": 2})


def test_every_problem_is_told_at_once_and_no_secret_with_it(tmp_path):
    options = "{workers: 0, time_limt: 1, report: maybe, battery_kwh: lots}"
    with pytest.raises(InputError) as raised:
        job(tmp_path, f"address: http://me:secret@127.0.0.1\ntoken: secret\noptions: {options}")
    text = str(raised.value)
    for part in (
        "job.yaml: unknown key 'token'",
        "instances: is missing",
        "address: must hold no password",
        "options: workers: must be at least 1",
        "did you mean 'time_limit'",
        "options: report: must be true or false",
        "options: battery_kwh: must be a number",
    ):
        assert part in text
    assert "secret" not in text.replace(str(tmp_path), "")


@pytest.mark.parametrize("address", ["auto", "ray://127.0.0.1:1", "file:///x", "127.0.0.1:port", "a b", "["])
def test_an_address_that_is_no_dashboard_is_refused(tmp_path, address):
    with pytest.raises(InputError, match="address: must be the dashboard's URL"):
        job(tmp_path, f"address: '{address}'\ninstances: a")


def test_a_time_for_checks_that_are_not_asked_for_is_refused(tmp_path):
    with pytest.raises(InputError, match="options: verify_time: needs verify"):
        job(tmp_path, "address: 127.0.0.1:8265\ninstances: a\noptions: {verify_time: 5}")
