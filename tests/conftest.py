import pytest

from raysolve.parallel.session import ray_session


@pytest.fixture(scope="session")
def local_ray():
    with ray_session(cpus=2) as ray:
        yield ray
