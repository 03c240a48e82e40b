"""Start a private Ray that keeps to loopback and contacts nobody, or use a Ray that is already running."""

import logging
import os
import secrets
import site
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from raysolve.model.errors import InputError
from raysolve.solver.parallel import ray_internals
from raysolve.solver.parallel.connect import connected
from raysolve.solver.parallel.scratch import scratch_folder

START_UP_S = 7.0  # roughly what a local Ray and its first actors take
POSIX_ONLY = "raysolve can start Ray only on Linux and macOS (on Windows, use WSL)"
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_DISABLE_IMPORT_WARNING": "1",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it prints a stack trace on SIGTERM
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


def usable_cores() -> int:
    """How many cores this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no such file, or the quota is "max"
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores, -(-quota // period))
    return cores


def can_start_ray() -> bool:
    """A private Ray needs process groups, ``/tmp``, ``select`` on a pipe, and a home set by ``HOME``.

    On Windows Ray reads ``USERPROFILE`` instead, and would ask the cloud metadata addresses where it is.
    """
    return sys.platform != "win32" and hasattr(os, "setpgid") and find_spec("resource") is not None


def ray_is_running() -> bool:
    return (ray := sys.modules.get("ray")) is not None and ray.is_initialized()


@contextmanager
def ray_session(address: str | None = None, *, cpus: int | None = None) -> Iterator[Any]:
    """Yield the ``ray`` module, connected. A Ray that the caller started is used, and left running."""
    # ``outer`` ends last, so that the raylet's messages stay hidden while Ray shuts down.
    with ExitStack() as outer, ExitStack() as stack:
        if not ray_is_running():
            stack.enter_context(environment(_QUIET))
            stack.enter_context(connected(address) if address else _local(cpus or usable_cores()))
        outer.enter_context(ray_internals.without_raylet_messages())
        yield sys.modules["ray"]


def private_settings(folder: Path) -> dict[str, str]:
    """The environment in which Ray's processes keep to loopback.

    Unless ``~/ray_bootstrap_config.yaml`` exists, Ray asks the cloud metadata addresses where it is, even
    with usage statistics off. So they get a home of their own that holds the file.
    """
    from raysolve.compile.cache import cache_root

    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        **_QUIET,
        "HOME": str(folder),
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_kill_worker_timeout_milliseconds": "500",  # a hung actor holds its CPU for this long
        "MALLOC_ARENA_MAX": "1",  # or the pool actor grows by a heap for each thread that runs a solve
        "RAYSOLVE_CACHE_DIR": str(cache_root()),
        "PYTHONUSERBASE": site.getuserbase(),
        "TMPDIR": str(folder),  # what a killed actor leaves behind goes with the folder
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
def _local(cpus: int) -> Iterator[None]:
    if not can_start_ray():
        raise InputError(f"this needs Ray, and {POSIX_ONLY}")
    with scratch_folder() as scratch, ExitStack() as stack:
        settings = private_settings(scratch.folder)
        with environment(settings):
            import ray

            ray_internals.require_internals()
        stack.enter_context(_closed_to_others())
        stack.callback(ray.shutdown)
        stack.callback(scratch.end_workers)
        with environment(settings), ray_internals.own_signal_handlers(), ray_internals.own_process_groups():
            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                **ray_internals.in_folder(scratch.folder),
            )
        yield


@contextmanager
def _closed_to_others() -> Iterator[None]:
    """Give Ray a random token, and keep it to loopback even if it was imported without our settings."""
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    try:
        with ray_internals.loopback_only(), environment(token):
            ray_internals.read_settings_again()
            yield
    finally:
        ray_internals.read_settings_again()
