"""Saving, resuming and rerunning, with one worker in this process."""

import csv
import errno
import json
import os
import shutil
import tempfile
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from raysolve import InputError, Plan, Route, check, generate, read, read_plan, solve, write_instance
from raysolve.io.formats.options import ReadOptions
from raysolve.solver.parallel.allocation import Allocation
from raysolve.solver.run.job import Settings
from raysolve.solver.search.budget import Budget
from raysolve.tools.batch.batch import Batch, BatchRequest
from raysolve.tools.batch.changes import route_changes
from raysolve_cli.progress import Display
from tests.formats.samples import VRP
from tests.processes import saved_plan

SAVED = Path(__file__).parent / "saved"


class Interrupter(Display):
    def __init__(self, when):
        super().__init__(threading.Event())
        self.when = when

    def progressed(self, name, job):
        if self.when and self.when(job):
            self.stop.set()


class Desk:
    """An instance, ``day.json``, and an output folder."""

    def __init__(self, folder):
        self.file, self.out = folder / "day.json", folder / "out"
        self.path = self.out / "day.solution.json"
        write_instance(generate(40, seed=2), self.file)

    def start(self, iterations=300, *, seconds=None, seed=0, load="real-time", stop_when=None, **request):
        settings = Settings(Budget(seconds, iterations), seed, load)
        return Batch(BatchRequest([self.file], self.out, settings, **request), Interrupter(stop_when))

    def run(self, *arguments, **options):
        """Returns the instance's row."""
        return finish(self.start(*arguments, **options))

    @property
    def plan(self):
        return saved_plan(self.path)

    def backups(self):
        return [path.read_bytes() for path in self.out.glob("*.bak")]


def finish(batch):
    Allocation(1, on_ray=False).run(batch.jobs(), batch)
    batch.write_summary()
    return next(iter(batch.rows.values()))


def after(iterations):
    return lambda job: job.iterations[0] >= iterations


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_a_better_plan_reaches_the_disk_long_before_a_report_to_the_pool_is_due(desk, monkeypatch):
    monkeypatch.setattr("raysolve.tools.batch.batch._SAVE_EVERY_S", 0)
    monkeypatch.setattr("raysolve.tools.batch.batch._SAVE_REST", 0)
    energies = set()

    def saved_twice(job):
        assert job.elapsed < 60
        energies.update([plan["energy_kwh"]] if (plan := desk.plan) else [])
        return len(energies) > 1

    assert desk.run(10**12, stop_when=saved_twice).status == "interrupted"
    assert desk.plan["checkpoint"]["finished"] is False


def test_an_iteration_budget_is_spent_once_over_two_interruptions(desk):
    desk.run(30_000, stop_when=after(5_000))
    first = desk.plan
    desk.run(30_000, stop_when=after(5_000), resume=True)
    assert 5_000 <= first["run"]["iterations"] <= desk.plan["run"]["iterations"] - 5_000 < 25_000
    row = desk.run(30_000, resume=True)
    assert (row.status, row.iterations) == ("solved", 30_000) and "Resuming" in row.note
    assert row.energy_kwh <= first["energy_kwh"] and not desk.plan["run"]["interrupted"]


def test_a_time_limit_that_is_already_spent_is_not_spent_again(desk):
    desk.run(None, seconds=500, stop_when=after(1))
    plan = desk.plan
    plan["run"]["seconds"] = 500
    desk.path.write_text(json.dumps(plan))
    row = desk.run(None, seconds=500, resume=True)
    assert (row.status, row.iterations) == ("solved", plan["run"]["iterations"])


def test_a_finished_instance_is_skipped_and_gets_its_missing_files(desk):
    first, before = desk.run(), desk.path.read_bytes()
    (desk.out / "day.schedule.csv").unlink()
    assert desk.run(resume=True) == first._replace(note="Already finished.")
    assert desk.path.read_bytes() == before and (desk.out / "day.schedule.csv").exists()


@pytest.mark.parametrize("change", [{"seed": 1}, {"iterations": 0}, {"seconds": 0}])
def test_another_seed_or_budget_searches_again_from_the_finished_plan(desk, change):
    first = desk.run()
    row = desk.run(resume=True, **change)
    assert "The seed, budget or balance has changed" in row.note
    assert row.energy_kwh <= first.energy_kwh * (1 + 1e-9)
    assert desk.run(resume=True, **change).note == "Already finished."


@pytest.mark.parametrize("change", [{"load": "none"}, {"options": ReadOptions(battery_kwh=9)}, {}])
def test_another_problem_starts_afresh_and_keeps_the_old_plan(desk, change):
    desk.run()
    before = desk.path.read_bytes()
    if not change:
        write_instance(replace(read(desk.file), detour=2), desk.file)
    note = desk.run(resume=True, **change).note
    assert "starting afresh" in note and "was for other orders or options" in note
    assert desk.backups() == [before] != [desk.path.read_bytes()]


def test_a_renamed_and_reformatted_instance_is_the_same_problem(desk):
    desk.run()
    desk.file.write_text(json.dumps(json.loads(desk.file.read_text()) | {"name": "other"}, sort_keys=True))
    assert desk.run(resume=True).note == "Already finished."


@pytest.mark.parametrize("damage", [lambda text: text[:200], lambda text: "", lambda text: '{"routes": []}'])
def test_a_damaged_or_foreign_plan_is_set_aside(desk, damage):
    desk.run()
    desk.path.write_text(text := damage(desk.path.read_text()))
    assert desk.run(resume=True).status == "solved"
    assert desk.backups() == [text.encode()]


@pytest.mark.parametrize("stop_when", [None, after(15_000)])
def test_a_worse_rerun_keeps_the_saved_plan_and_says_so(desk, stop_when):
    good = desk.run(20_000, stop_when=stop_when)
    row = desk.run(0)
    assert "Kept the better plan" in row.note
    assert row.energy_kwh == desk.plan["energy_kwh"] == good.energy_kwh
    assert desk.plan["checkpoint"]["finished"] and not desk.plan["run"]["interrupted"]


def test_a_runs_own_better_checkpoint_is_kept_without_a_word(desk):
    """Spare charge is added after the search, so a later plan can be slightly dearer than an earlier one."""
    batch = desk.start(0)
    (job,) = batch.jobs()
    job.start_from(solve(job.instance, iterations=2_000, workers=1).plan)
    batch.progressed(job)
    good, job.best = desk.plan["energy_kwh"], None
    Allocation(1, on_ray=False).run([job], batch)
    assert job.result().energy_kwh > good == desk.plan["energy_kwh"] and not batch.rows["day"].note


def test_a_better_plan_that_another_run_saves_meanwhile_is_kept(desk):
    slow = desk.start(0)
    jobs = list(slow.jobs())
    good = desk.run(20_000)
    Allocation(1, on_ray=False).run(jobs, slow)
    assert desk.plan["energy_kwh"] == good.energy_kwh


def test_a_better_initial_plan_reopens_a_finished_instance(desk, tmp_path):
    good = desk.run(20_000)
    desk.path.rename(tmp_path / "good.json")
    assert desk.run(0).energy_kwh > good.energy_kwh
    row = desk.run(0, resume=True, initial=tmp_path / "good.json")
    assert row.energy_kwh <= good.energy_kwh * (1 + 1e-12)


@pytest.mark.parametrize("routes", [[], [[]], [["nobody"]], "all", "twice"])
def test_an_empty_or_infeasible_initial_plan_is_repaired(desk, tmp_path, routes):
    names = [customer.id for customer in read(desk.file).customers]
    routes = {"all": [names], "twice": [names[:2], names[:3]]}.get(str(routes), routes)
    (tmp_path / "own.json").write_text(json.dumps({"routes": routes}))
    row = desk.run(None, seconds=0, initial=tmp_path / "own.json")
    assert row.status == "solved" and ("is infeasible" if any(routes) else "lacks 40 of the") in row.note
    assert check(read(desk.file), read_plan(desk.path, read(desk.file))).feasible


def test_a_full_disk_damages_nothing_and_the_new_plan_is_saved_elsewhere(desk, tmp_path, monkeypatch):
    poor = desk.run(0)
    before, fsync = {path: path.read_bytes() for path in desk.out.iterdir()}, os.fsync

    def full(descriptor):
        if any(desk.out.glob(".*.tmp")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(InputError, match=r"summary\.csv: cannot be written: no space left"):
        finish(batch := desk.start(20_000))
    assert {path: path.read_bytes() for path in desk.out.iterdir()} == before
    (copy,) = tmp_path.glob("*.solution.json")
    assert batch.rows["day"].status == "error" and str(copy) in batch.rows["day"].note
    assert saved_plan(copy)["energy_kwh"] < poor.energy_kwh


def test_an_abandoned_batch_saves_what_is_under_way(desk):
    batch = desk.start()
    (job,) = batch.jobs()
    job.start()
    plan = Plan([Route("road-load", [job.instance.customers[0].id])])
    job.start_from(plan)
    batch.abandon()
    assert batch.rows["day"].status == "interrupted" and desk.plan["run"]["interrupted"]


def test_files_that_are_not_ours_are_copied_before_they_are_replaced(desk):
    desk.file = desk.file.with_suffix(".vrp")
    desk.file.write_text(VRP)
    desk.out.mkdir()
    (desk.out / "day.sol").write_text("a published best")
    (desk.out / "summary.csv").write_text("my,own,table")
    desk.run(), desk.run()
    assert sorted(desk.backups()) == [b"a published best", b"my,own,table"]
    assert (desk.out / "day.sol").read_text().startswith("Route #1:")


def test_the_summary_drops_earlier_runs_and_keeps_one_that_runs_meanwhile(desk, tmp_path):
    def start(name):
        desk.file = Path(shutil.copy(desk.file, tmp_path / f"{name}.json"))
        return desk.start(0)

    finish(start("earlier"))
    for batch in [start("one"), start("=other")]:
        finish(batch)
    rows = csv.DictReader((desk.out / "summary.csv").read_text().splitlines())
    assert [row["instance"] for row in rows] == ["one", "'=other"]


def test_a_version_1_checkpoint_resumes(desk):
    """The files in saved/ were written by release 0.1.0. Never regenerate them."""
    desk.file = SAVED / "day.json"
    desk.out.mkdir()
    shutil.copy(SAVED / "day.solution.json", desk.out)
    before = desk.plan
    row = desk.run(20_000, seed=7, resume=True)
    assert (row.status, row.iterations) == ("solved", 20_000) and row.note.startswith("Resuming")
    assert row.energy_kwh <= before["energy_kwh"] * (1 + 1e-12) and desk.backups() == []


@pytest.fixture
def short_plan(desk, tmp_path):
    """An initial plan that serves 6 of 150 customers, and so leaves the search much to do."""
    write_instance(day := generate(150, seed=2), desk.file)
    names = [customer.id for customer in day.customers]
    (tmp_path / "short.json").write_text(json.dumps({"routes": [names[:3], names[3:6]]}))
    return tmp_path / "short.json"


@pytest.mark.parametrize("vehicles", [None, 18])
def test_a_least_change_search_resumes_from_the_saved_plan(desk, short_plan, vehicles):
    options = {"initial": short_plan, "least_change": True, "options": ReadOptions(vehicles=vehicles)}
    interrupted = desk.run(30_000, stop_when=after(20_000), **options)
    (job,) = desk.start(30_000, resume=True, **options).jobs()
    assert interrupted.status == "interrupted" and job.result().feasible
    assert job.result().energy_kwh == pytest.approx(interrupted.energy_kwh)


def test_a_least_change_search_does_not_resume_from_a_plan_that_moved_stops(desk, short_plan):
    free = desk.run(5_000)
    row = desk.run(5_000, resume=True, initial=short_plan, least_change=True)
    old, new = (read_plan(path, read(desk.file)) for path in (short_plan, desk.path))
    assert not any(change.lost or change.reordered for change in route_changes(old, new))
    assert row.energy_kwh > free.energy_kwh and "searching again from the initial plan" in row.note
