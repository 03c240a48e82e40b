import tempfile
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import pytest

from raysolve.parallel.session import ray_session
from tests.processes import Command

RAY_FIXTURES = {"local_ray", "launch", "cluster"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests on real Ray run one after another in one process, and all the rest in a second."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("ray" if RAY_FIXTURES & {*item.fixturenames} else "rest"))


@pytest.fixture(scope="session")
def local_ray():
    with ray_session(cpus=2) as ray:
        yield ray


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
