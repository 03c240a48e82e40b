"""Start Ray for one run, on loopback only and contacting nobody, or use the Ray that is already there."""

import logging
import os
import secrets
import shutil
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

START_UP_S = 7.0  # roughly what a local Ray and its first actors take
_LONGEST_TEMP_PATH = 20  # Ray adds some 70 characters to its folder, and a Unix socket's path holds 107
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
        return
    if address:
        from raysolve.parallel.connect import connected
    with environment(_QUIET), connected(address) if address else _local(cpus or usable_cores()) as ray:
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
    """``ray.init`` replaces the SIGTERM handler with one that exits; put ours back."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


@contextmanager
def _local(cpus: int) -> Iterator[Any]:
    short = len(tempfile.gettempdir()) <= _LONGEST_TEMP_PATH and " " not in tempfile.gettempdir()
    with ExitStack() as stack:
        folder = Path(tempfile.mkdtemp(prefix="rs-", dir=None if short else "/tmp"))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        stack.callback(_end_processes, folder)
        settings = private_settings(folder)
        with environment(settings):
            import ray
        stack.enter_context(_closed_to_others())
        stack.callback(ray.shutdown)
        stack.callback(_end_processes, folder, spare=("raylet", "gcs_server"))
        with environment(settings), own_signal_handlers():
            ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                include_dashboard=False,
                logging_level=logging.ERROR,
                log_to_driver=False,
                _temp_dir=str(folder),
            )
        yield ray


@contextmanager
def _closed_to_others() -> Iterator[None]:
    """Loopback only, even if Ray was imported before we could say so, and a token that only this run has."""
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader, Config

    def read_settings_again() -> None:
        Config.initialize("")
        AuthenticationTokenLoader.instance().reset_cache()

    clustered, ray_constants.ENABLE_RAY_CLUSTER = ray_constants.ENABLE_RAY_CLUSTER, False
    try:
        with environment({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}):
            read_settings_again()
            yield
    finally:
        ray_constants.ENABLE_RAY_CLUSTER = clustered
        read_settings_again()


def _end_processes(folder: Path, spare: tuple[str, ...] = ()) -> None:
    """Kill this process's descendants that have the run's private home. Ray alone takes seconds over it."""
    ours = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.environ().get("HOME") == str(folder) and process.name() not in spare:
                process.kill()
                ours.append(process)
    psutil.wait_procs(ours, timeout=0.2)
