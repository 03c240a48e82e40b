"""Join a Ray cluster that is already running, as a driver on one of its nodes.

``ray.init`` retries a wrong address for minutes, so the cluster is first asked what it is, with a deadline.
"""

import http.client
import ipaddress
import json
import logging
import os
import platform
import re
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.solver.parallel import ray_internals

ANSWER_S = 5.0
TOKEN_ADVICE = (
    "put the cluster's token (`ray get-auth-token` on its head node) in RAY_AUTH_TOKEN, in the file that "
    "RAY_AUTH_TOKEN_PATH names or in ~/.ray/auth_token; for a cluster without one, set RAY_AUTH_MODE=disabled"
)
_HOST_AND_PORT = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})")
_SUBMIT = "from elsewhere, use `raysolve submit`"
_DASHBOARD = f"give the head node's HOST:PORT (usually port 6379) on a node of the cluster; {_SUBMIT}"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield ``ray``, joined to the cluster at ``HOST:PORT`` or ``auto``. Leaving ends only our own actors."""
    with located("--address"):
        host, port = _host_and_port(_auto_address() if address == "auto" else address)
    target = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    with located(f"--address {target}"):
        _require_listener(host, port)
        ray_internals.require_internals()
        _require_usable(target)
        ray = _join(target, loopback=is_loopback(host))
    try:
        yield ray
    finally:
        ray.shutdown()


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def require_same_versions(theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    """Ray's rule: the same Ray, and the same Python down to the patch unless its variable says ``minor``."""
    parts = 2 if os.environ.get("RAY_DEFAULT_PYTHON_VERSION_MATCH_LEVEL") == "minor" else None
    for name, key, compared in (("Ray", "ray_version", None), ("Python", "python_version", parts)):
        if theirs[key].split(".")[:compared] != ours[key].split(".")[:compared]:
            raise InputError(
                f"the cluster runs {name} {theirs[key]} and this program {name} {ours[key]}: "
                "install the same, or use `raysolve submit`"
            )


def _auto_address() -> str:
    if (named := os.environ.get("RAY_ADDRESS", "")) not in ("", "auto"):
        return named
    try:
        return ray_internals.local_cluster_address()
    except ConnectionError:
        raise InputError(f"auto: no Ray cluster is running on this machine; {_SUBMIT}") from None


def _host_and_port(address: str) -> tuple[str, int]:
    """The address is not quoted back, as a URL may hold a password."""
    if address.lower().startswith(("http://", "https://")):
        raise InputError(f"a URL names the dashboard: {_DASHBOARD}")
    if address.lower().startswith("ray://"):
        raise InputError(f"Ray Client (ray://) is not supported: {_DASHBOARD}")
    if not (match := _HOST_AND_PORT.fullmatch(address)) or not 0 < int(match[3]) < 2**16:
        raise InputError("must be HOST:PORT, such as 127.0.0.1:6379, or auto")
    return match[1] or match[2], int(match[3])


def _require_listener(host: str, port: int) -> None:
    try:
        socket.create_connection((host, port), ANSWER_S).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"no cluster can be reached there ({cause.lower()})") from None


def _require_usable(target: str) -> None:
    import ray

    versions, nodes = _ask_head(target)
    if versions:
        ours = {"ray_version": ray.__version__, "python_version": platform.python_version()}
        require_same_versions(json.loads(versions), ours)
    if not nodes & ray_internals.local_node_ids():
        raise InputError(f"this machine is not a node of that cluster: run on one that is; {_SUBMIT}")


def _ask_head(target: str) -> ray_internals.ClusterFacts:
    import grpc
    from ray.exceptions import AuthenticationError

    try:
        return ray_internals.ask_head(target, ANSWER_S)
    except AuthenticationError:
        raise InputError(f"no token was found: {TOKEN_ADVICE}") from None
    except grpc.RpcError as error:
        if error.code() in (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED):
            advice = f"with RAY_AUTH_MODE=token, {TOKEN_ADVICE}"
            raise InputError(f"the token was refused, or none was sent: {advice}") from None
        if _speaks_http(target):
            raise InputError(f"that is a web server, probably the dashboard: {_DASHBOARD}") from None
        raise InputError("something listens there, but does not answer as a Ray head node") from None


def _speaks_http(target: str) -> bool:
    connection = http.client.HTTPConnection(target, timeout=1.0)
    try:
        with suppress(OSError, http.client.HTTPException):
            connection.request("HEAD", "/api/version")
            return bool(connection.getresponse())
        return False
    finally:
        connection.close()


def _join(target: str, *, loopback: bool) -> Any:
    import ray

    try:
        with (
            ray_internals.loopback_only() if loopback else nullcontext(),
            ray_internals.own_signal_handlers(),
        ):
            ray.init(address=target, logging_level=logging.ERROR, log_to_driver=False)
    except (OSError, RuntimeError, ray.exceptions.RayError) as error:
        ray.shutdown()
        raise InputError(f"the cluster could not be joined: {' '.join(str(error).split())[:300]}") from None
    return ray
