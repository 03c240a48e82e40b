"""Every private name of Ray that is read or patched, and the reason for pyproject.toml's bound on Ray.

Some of the patches keep a local Ray on loopback. A name that Ray has dropped is therefore an error, raised by
``require_internals`` before Ray starts. To move the bound, read how the new Ray uses each name.
"""

import os
import pkgutil
import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.model.errors import InputError


class Private(Enum):
    CLUSTERING = "ray._private.ray_constants:ENABLE_RAY_CLUSTER"
    SET_SIGTERM_HANDLER = "ray._private.utils:set_sigterm_handler"
    DIE_WITH_PARENT = "ray._private.utils:set_kill_on_parent_death_linux"
    PRINT_LOG = "ray._private.worker:print_to_stdstream"
    FIND_ADDRESS = "ray._private.services:get_ray_address_from_environment"
    FIND_NODE_IDS = "ray._private.services:find_node_ids"
    ENSURE_TOKEN = "ray._private.authentication.authentication_token_setup:ensure_token_if_auth_enabled"
    OPEN_CHANNEL = "ray._private.grpc_utils:init_grpc_channel"
    READ_CONFIG = "ray._raylet:Config.initialize"
    TOKEN_LOADER = "ray._raylet:AuthenticationTokenLoader.instance"
    FORGET_TOKEN = "ray._raylet:AuthenticationTokenLoader.reset_cache"
    VALUE_REQUEST = "ray.core.generated.gcs_service_pb2:InternalKVGetRequest"
    NODES_REQUEST = "ray.core.generated.gcs_service_pb2:GetAllNodeInfoRequest"
    VALUE_SERVICE = "ray.core.generated.gcs_service_pb2_grpc:InternalKVGcsServiceStub"
    NODES_SERVICE = "ray.core.generated.gcs_service_pb2_grpc:NodeInfoGcsServiceStub"

    def get(self) -> Any:
        import ray

        try:
            return pkgutil.resolve_name(self.value)
        except (ImportError, AttributeError):
            raise InputError(
                f"Ray {ray.__version__} lacks {self.value.replace(':', '.')}, which raysolve needs: "
                "install raysolve again, so that pip picks a Ray that it supports, or use one worker"
            ) from None

    @contextmanager
    def replaced(self, value: Any) -> Iterator[None]:
        before = self.get()
        module, _, name = self.value.partition(":")
        setattr(owner := pkgutil.resolve_name(module), name, value)
        try:
            yield
        finally:
            setattr(owner, name, before)


class ClusterFacts(NamedTuple):
    versions: bytes  # as JSON; empty if the head has not stored them
    living_nodes: set[str]


def require_internals() -> None:
    for name in Private:
        name.get()


def in_folder(folder: Path) -> dict[str, Any]:
    """Tell ``ray.init`` where to keep its files. It refuses an argument that it does not know."""
    return {"_temp_dir": str(folder)}


def loopback_only() -> AbstractContextManager[None]:
    """Ray would swap a loopback address for the machine's own, which it finds by aiming at a public one."""
    return Private.CLUSTERING.replaced(False)


def read_settings_again() -> None:
    """Ray reads its variables and its token once, when it is imported."""
    Private.READ_CONFIG.get()("")
    Private.FORGET_TOKEN.get()(Private.TOKEN_LOADER.get()())


@contextmanager
def own_signal_handlers() -> Iterator[None]:
    """Keep ``ray.init`` from replacing the SIGTERM handler with one that exits."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        with Private.SET_SIGTERM_HANDLER.replaced(lambda _: None):
            yield
    finally:  # its C++ side may have installed one too
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def own_process_groups() -> AbstractContextManager[None]:
    """A SIGTERM to our whole process group must not reach the raylet: its death ends us before we can save.

    On Linux, Ray calls this hook in each process it starts, so that they still die with us.
    """
    die_with_parent = Private.DIE_WITH_PARENT.get()

    def leave_the_group() -> None:
        die_with_parent()
        os.setpgid(0, 0)

    return Private.DIE_WITH_PARENT.replaced(leave_the_group)


def without_raylet_messages() -> AbstractContextManager[None]:
    """Ray prints a paragraph for each lost worker or node, whatever its log settings. We say it in a line."""
    print_log = Private.PRINT_LOG.get()

    def print_others(data: dict[str, Any], ignore_prefix: bool) -> None:
        if data.get("pid") != "raylet":
            print_log(data, ignore_prefix)

    return Private.PRINT_LOG.replaced(print_others)


def local_cluster_address() -> str:
    """Raises ConnectionError if no cluster runs on this machine."""
    return Private.FIND_ADDRESS.get()("auto", None)


def local_node_ids() -> set[str]:
    return set(Private.FIND_NODE_IDS.get()())


def ask_head(target: str, seconds: float) -> ClusterFacts:
    """Raises Ray's AuthenticationError without a token, and gRPC's RpcError without an answer."""
    Private.ENSURE_TOKEN.get()(None, create_token_if_missing=False)
    metadata = Private.VALUE_REQUEST.get()(namespace=b"cluster", key=b"CLUSTER_METADATA")
    with Private.OPEN_CHANNEL.get()(target, [("grpc.enable_http_proxy", 0)]) as channel:
        values, nodes = Private.VALUE_SERVICE.get()(channel), Private.NODES_SERVICE.get()(channel)
        versions = values.InternalKVGet(metadata, timeout=seconds).value
        known = nodes.GetAllNodeInfo(Private.NODES_REQUEST.get()(), timeout=seconds).node_info_list
    return ClusterFacts(versions, {node.node_id.hex() for node in known if node.state == node.ALIVE})
