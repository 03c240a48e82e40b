import sys
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest

from raysolve.solver.parallel.session import ray_is_running, ray_session
from tests.processes import Command

RAY_FIXTURES = {"local_ray", "launch", "cluster"}
_ray_in_use = ExitStack()


def uses_ray(item):
    return bool(RAY_FIXTURES & {*item.fixturenames})


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on real Ray run one after another in one process. Any other file goes to whichever is free."""
    items.sort(key=lambda item: not uses_ray(item))
    for item in items:
        item.add_marker(pytest.mark.xdist_group("ray" if uses_ray(item) else item.path.stem))
        if uses_ray(item):
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """``solve`` uses any Ray that is running, so none may outlast the tests that ask for one."""
    if not uses_ray(item):
        _ray_in_use.close()


@pytest.fixture(scope="session")
def ray_ends_with_the_session():
    with _ray_in_use:
        yield


@pytest.fixture
def local_ray(ray_ends_with_the_session):
    """Started for the first test that asks, and shared with those that follow."""
    return sys.modules["ray"] if ray_is_running() else _ray_in_use.enter_context(ray_session(cpus=2))


@pytest.fixture
def launch(tmp_path):
    """Starts ``raysolve`` in the background. The commands of one test share a temporary folder."""
    numbers = count()
    with ExitStack() as stack:
        temp = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="t", dir="/tmp"))
        )  # short, for Ray

        def start(*arguments, **settings):
            command = Command(arguments, tmp_path / f"command-{next(numbers)}", temp, **settings)
            stack.callback(command.end)
            return command

        yield start
