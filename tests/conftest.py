import sys
import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest

from raysolve.solver.parallel.session import ray_is_running, ray_session
from tests.compiling import compile_solver
from tests.processes import Command

RAY_FIXTURES = {"local_ray", "launch", "cluster"}
# No test in these folders has a time bound that compiling could break, so they need not wait for it.
UNTIMED_FOLDERS = {"calibration", "compile", "evaluation", "formats", "model", "physics", "report", "roads"}
UNTIMED_FOLDERS |= {"addresses"}
_ray_in_use = ExitStack()


def uses_ray(item):
    return bool(RAY_FIXTURES & {*item.fixturenames})


def waits_for_compiling(item):
    return item.path.relative_to(Path(__file__).parent).parts[0] not in UNTIMED_FOLDERS


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on real Ray run one after another in one process. Any other file goes to whichever is free.

    The untimed files come first among those, so that they run while the other process compiles.
    """
    items.sort(key=lambda item: (not uses_ray(item), waits_for_compiling(item)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group("ray" if uses_ray(item) else item.path.stem))
        if uses_ray(item):
            item.add_marker(pytest.mark.slow)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Runs before a test's fixtures, so their time-outs do not count compiling either."""
    if not uses_ray(item):
        _ray_in_use.close()  # ``solve`` uses any running Ray, so none may outlast the tests that ask for one
    if waits_for_compiling(item):
        compile_solver()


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
        # Ray keeps its Unix sockets here, and their paths must be short.
        temp = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="t", dir="/tmp")))

        def start(*arguments, **settings):
            command = Command(arguments, tmp_path / f"command-{next(numbers)}", temp, **settings)
            stack.callback(command.end)
            return command

        yield start
