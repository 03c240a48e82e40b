import pytest

from raysolve.solver.parallel import allocation as module
from raysolve.solver.parallel import session
from raysolve.solver.parallel.allocation import allocate


@pytest.fixture
def four_cores(monkeypatch):
    monkeypatch.setattr(module, "usable_cores", lambda: 4)
    monkeypatch.setattr(module, "ray_is_running", lambda: False)


@pytest.mark.parametrize(
    ("asked", "seconds", "more", "given"),
    [
        (None, 2, {}, (1, False)),
        (None, 60, {}, (4, True)),
        (1, 60, {}, (1, False)),
        (2, 0.1, {}, (2, True)),
        (32, 60, {"oversubscribe": True}, (32, True)),
        (32, 60, {"address": "127.0.0.1:1"}, (32, True)),
    ],
)
def test_ray_is_used_only_where_it_is_asked_for_or_pays(four_cores, asked, seconds, more, given):
    allocation = allocate(asked, seconds, **more)
    assert (allocation.workers, allocation.on_ray, allocation.note) == (*given, None)


def test_more_workers_than_cores_are_capped_with_a_note(four_cores):
    allocation = allocate(32, 60)
    assert allocation.workers == 4 and allocation.note.startswith("Using 4 workers, not 32")


@pytest.mark.parametrize(("quota", "cores"), [("150000 100000", 2), ("max 100000", 64), ("", 64)])
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, quota, cores):
    (tmp_path / "cpu.max").write_text(quota)
    monkeypatch.setattr(session, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(session.os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert session.usable_cores() == cores
