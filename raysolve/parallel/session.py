"""Start Ray for one run, on loopback only and contacting nobody, or use the Ray that is already there."""

import logging
import os
import secrets
import signal
import site
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from raysolve.parallel.scratch import scratch_folder

START_UP_S = 7.0  # roughly what a local Ray and its first actors take
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_DISABLE_IMPORT_WARNING": "1",
    "RAY_DISABLE_FAILURE_SIGNAL_HANDLER": "1",  # it prints a stack trace on SIGTERM
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}


def usable_cores() -> int:
    """Those this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no such file, or the quota is "max"
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        cores = min(cores, -(-quota // period))
    return cores


def ray_is_running() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


@contextmanager
def ray_session(address: str | None = None, *, cpus: int | None = None) -> Iterator[Any]:
    """Yield the ``ray`` module, connected. A Ray that the caller started is used, and left running."""
    with ExitStack() as lasting, ExitStack() as stack:
        if not ray_is_running():
            stack.enter_context(environment(_QUIET))
            stack.enter_context(_cluster(address) if address else _local(cpus or usable_cores()))
        lasting.enter_context(_without_raylet_messages())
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
def own_signal_handlers() -> Iterator[None]:
    """Keep ``ray.init`` from replacing the SIGTERM handler with one that exits."""
    from ray._private import utils

    handler = signal.getsignal(signal.SIGTERM)
    try:
        with _replaced(utils, "set_sigterm_handler", lambda _: None):
            yield
    finally:  # its C++ side may have installed one too
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def _replaced(module: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(module, name, None)
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


def _without_raylet_messages() -> AbstractContextManager[None]:
    """Ray prints a paragraph for each lost worker or node, whatever its log settings. We say it in a line."""
    from ray._private import worker

    printed = worker.print_to_stdstream

    def print_others(data: dict[str, Any], ignore_prefix: bool) -> None:
        if data.get("pid") != "raylet":
            printed(data, ignore_prefix)

    return _replaced(worker, "print_to_stdstream", print_others)


def _cluster(address: str) -> AbstractContextManager[Any]:
    from raysolve.parallel.connect import connected

    return connected(address)


@contextmanager
def _local(cpus: int) -> Iterator[None]:
    with scratch_folder() as scratch, ExitStack() as stack:
        settings = private_settings(scratch.folder)
        with environment(settings):
            import ray
        stack.enter_context(_closed_to_others())
        stack.callback(ray.shutdown)
        stack.callback(scratch.end_workers)
        with environment(settings), own_signal_handlers(), _in_groups_of_their_own():
            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(scratch.folder),
            )
        yield


@contextmanager
def _in_groups_of_their_own() -> Iterator[None]:
    """A SIGTERM to our whole process group must not reach the raylet: its death ends us before we can save.

    On Linux, Ray calls this hook in each process it starts, so that they still die with us.
    """
    from ray._private import utils

    die_with_parent = utils.set_kill_on_parent_death_linux

    def leave_the_group() -> None:
        die_with_parent()
        os.setpgid(0, 0)

    with _replaced(utils, "set_kill_on_parent_death_linux", leave_the_group):
        yield


@contextmanager
def _closed_to_others() -> Iterator[None]:
    """Loopback only, even if Ray was imported before we could say so, and a token that only this run has."""
    from ray._private import ray_constants

    core = import_module("ray._raylet")  # its type stubs lack these two

    def read_settings_again() -> None:
        core.Config.initialize("")
        core.AuthenticationTokenLoader.instance().reset_cache()

    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    try:
        with _replaced(ray_constants, "ENABLE_RAY_CLUSTER", False), environment(token):
            read_settings_again()
            yield
    finally:
        read_settings_again()
