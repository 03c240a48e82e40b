"""Start Ray for one run, on loopback only and contacting nobody, or use the Ray that is already there."""

import logging
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from raysolve.model.errors import InputError

START_UP_S = 7.0  # roughly what a local Ray and its first actors take
_SOCKET_PATH_ROOM = 35  # Ray adds some 70 characters to its folder, and a Unix socket's path holds 107
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_DISABLE_IMPORT_WARNING": "1",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ray_is_running() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


@contextmanager
def ray_session(address: str | None = None, *, cpus: int | None = None) -> Iterator[Any]:
    """Yield the ``ray`` module, connected. A Ray that the caller started is used as it is, and left running."""
    if ray_is_running():
        yield sys.modules["ray"]
    else:
        with _local(cpus or usable_cores()) as ray:
            yield ray


def private_settings(folder: Path) -> dict[str, str]:
    """The environment in which Ray's processes keep to loopback.

    Unless ``~/ray_bootstrap_config.yaml`` exists, Ray asks the cloud metadata addresses where it is, even with
    usage statistics off. So they get a home of their own that holds the file.
    """
    from raysolve.energy.jit import cache_root

    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        **_QUIET,
        "HOME": str(folder),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAYSOLVE_CACHE_DIR": str(cache_root()),
        "PYTHONUSERBASE": __import__("site").getuserbase(),
    }


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _local(cpus: int) -> Iterator[Any]:
    short = len(tempfile.gettempdir()) <= _SOCKET_PATH_ROOM - 12 and " " not in tempfile.gettempdir()
    folder = Path(tempfile.mkdtemp(prefix="rs-", dir=None if short else "/tmp"))
    try:
        with environment(private_settings(folder)):
            import ray

            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(folder),
                _node_ip_address="127.0.0.1",
            )
        try:
            yield ray
        finally:
            ray.shutdown()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
