"""Talk to a cluster's Jobs API: start a job, follow it and stop it.

Ray's own client is not used, because it sets no deadline on its calls.
"""

import hashlib
import http.client
import json
import os
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urlsplit

from raysolve.io.files import MB, read_bytes
from raysolve.io.messages import located
from raysolve.model.errors import InputError
from raysolve.model.fields import to_text
from raysolve.solver.parallel.connect import ANSWER_S, TOKEN_ADVICE, is_loopback
from raysolve.tools.remote.log_transfer import progress

OLDEST_RAY = (2, 61)
MAX_UPLOAD_BYTES = 100 * MB  # the dashboard refuses larger requests
STOP_GRACE_S = 30  # between Ray's SIGTERM and its SIGKILL, for the last plans to reach the log
_BUSY_S = 60.0  # for calls that move files or start a job
_EXAMPLE = "the dashboard's URL, such as http://127.0.0.1:8265"
_POLL_S = 0.5
_POLL_REST = 10  # each poll fetches the whole log, so wait this many times as long as the last one took
_OUTAGE_S = 30.0  # a cluster that is unreachable for longer is given up


class Unreachable(InputError):
    """The cluster did not answer, but may do so if it is asked again."""


class JobState(NamedTuple):
    """``status`` is Ray's: PENDING, RUNNING, STOPPED, SUCCEEDED or FAILED."""

    status: str
    exit_code: int | None
    message: str

    @property
    def is_over(self) -> bool:
        return self.status not in ("PENDING", "RUNNING")


def to_url(value: Any) -> str:
    """A dashboard's URL. Errors do not quote the value, as it may hold a password."""
    text = to_text(value).strip().rstrip("/")
    try:
        parts = urlsplit(text := text if "://" in text else f"http://{text}")
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or text == "http://auto" or not re.fullmatch(r"[!-~]+", text):
        raise InputError(f"must be {_EXAMPLE}")
    if re.search("[@?#]", text):
        raise InputError("must hold no password or query: a token belongs in RAY_AUTH_TOKEN")
    return text


def find_token() -> str | None:
    """The cluster's token, from the places where Ray looks for it and in the same order."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return None
    token, named = os.environ.get("RAY_AUTH_TOKEN", "").strip(), os.environ.get("RAY_AUTH_TOKEN_PATH")
    path = Path(named or os.path.expanduser("~/.ray/auth_token"))
    if not token and (named or os.path.exists(path)):
        with located(f"the token file {path}"):
            token = read_bytes(path, MB).decode("latin-1").strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise InputError(f"the token holds spaces or other characters that no token has: {TOKEN_ADVICE}")
    return token or None


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The token and the instances go to the address that was given, and nowhere else."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class JobsApi:
    def __init__(self, url: str) -> None:
        self.url, self._token = url, find_token()
        proxies = urllib.request.ProxyHandler({} if is_loopback(urlsplit(url).hostname or "") else None)
        self._opener = urllib.request.build_opener(proxies, _NoRedirects)

    def require_ray(self) -> None:
        version = self._field("ray_version", "GET", "version")
        if tuple(map(int, re.findall(r"[0-9]{1,9}", version)[:2])) < OLDEST_RAY:
            oldest = ".".join(map(str, OLDEST_RAY))
            raise InputError(f"{self.url}: the cluster runs Ray {version}; raysolve needs {oldest} or later")

    def upload(self, archive: bytes) -> str:
        """Store a zip archive, under a name that only its content decides. Returns its URI."""
        name = f"_ray_pkg_{hashlib.sha256(archive).hexdigest()[:32]}.zip"
        self._call("PUT", f"packages/gcs/{name}", archive, _BUSY_S)
        return f"gcs://{name}"

    def start(self, job_id: str, entrypoint: str, runtime_env: dict[str, Any]) -> None:
        job = {"submission_id": job_id, "entrypoint": entrypoint, "runtime_env": runtime_env}
        self._call("POST", "jobs/", json.dumps(job).encode(), _BUSY_S)

    def state(self, job_id: str) -> JobState:
        job = self._document("GET", _job(job_id), job_id=job_id)
        if not isinstance(status := job.get("status"), str):
            raise self._not_ray()
        code = job.get("driver_exit_code")
        message = self.redacted(str(job.get("message") or ""))
        return JobState(status, code if isinstance(code, int) else None, message)

    def log(self, job_id: str) -> str:
        return self._field("logs", "GET", f"{_job(job_id)}/logs", seconds=_BUSY_S, job_id=job_id)

    def stop(self, job_id: str) -> None:
        self._call("POST", f"{_job(job_id)}/stop", b"", _BUSY_S, job_id)

    def redacted(self, text: str) -> str:
        """Text from the cluster with the token hidden, so that it can be printed."""
        return text.replace(self._token, "[token]") if self._token else text

    def _field(self, key: str, method: str, path: str, **more: Any) -> str:
        if not isinstance(value := self._document(method, path, **more).get(key), str):
            raise self._not_ray()
        return value

    def _document(self, method: str, path: str, **more: Any) -> dict[str, Any]:
        reply = self._call(method, path, **more)
        try:
            document = json.loads(reply)
        except (ValueError, RecursionError):
            raise self._not_ray() from None
        if not isinstance(document, dict):
            raise self._not_ray()
        return document

    def _call(
        self, method: str, path: str, body: bytes | None = None, seconds: float = ANSWER_S, job_id: str = ""
    ) -> bytes:
        headers = {"Content-Type": "application/zip" if method == "PUT" else "application/json"}
        headers |= {"Authorization": f"Bearer {self._token}"} if self._token else {}
        request = urllib.request.Request(f"{self.url}/api/{path}", body, headers, method=method)
        try:
            try:
                with self._opener.open(request, timeout=seconds) as reply:
                    return reply.read()
            except urllib.error.HTTPError as error:
                with error:
                    raise self._refusal(error.code, error.read(MB), job_id) from None
        except (http.client.BadStatusLine, ConnectionResetError):
            raise Unreachable(*self._not_ray().problems) from None
        except (OSError, http.client.HTTPException, UnicodeError) as error:
            reason = getattr(error, "reason", error)
            cause = str(getattr(reason, "strerror", None) or reason).lower()
            raise Unreachable(f"{self.url}: no cluster can be reached there ({cause})") from None

    def _refusal(self, code: int, body: bytes, job_id: str) -> InputError:
        if code in (401, 403):
            fault = "the cluster refused the token" if self._token else "the cluster asks for a token"
            return InputError(f"{self.url}: {fault}: {TOKEN_ADVICE}")
        if code == 404 and job_id:
            return InputError(f"{self.url}: the cluster has no job {job_id!r:.80}")
        if code == 404 or code < 400:
            return self._not_ray()
        last = self.redacted(body.decode(errors="replace")).strip().rpartition("\n")[2][:300]
        return (Unreachable if code >= 500 else InputError)(f"{self.url}: answered with error {code}: {last}")

    def _not_ray(self) -> InputError:
        return InputError(f"{self.url}: does not answer as the Ray Jobs API: give {_EXAMPLE}")


def _job(job_id: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", job_id):
        raise InputError(f"{job_id!r:.80} is not a job id")
    return f"jobs/{quote(job_id)}"


class Tracker:
    """Follows or stops a job that has been sent.

    ``state`` and ``log`` are from the last ``look``. ``tell`` is called with each new line of progress.
    """

    def __init__(self, api: JobsApi, job_id: str, tell: Callable[[str], None] = lambda _: None) -> None:
        self.api, self.job_id, self.tell = api, job_id, tell
        self.state, self.log = JobState("PENDING", None, ""), ""
        self.lines: list[str] = []

    def look(self) -> None:
        """Fetch the state and then the log. In that order, the log of a job that is over is complete."""
        state = self.api.state(self.job_id)
        self.state, self.log = state, self.api.log(self.job_id)
        for line in progress(self.log)[len(self.lines) :]:
            self.lines.append(self.api.redacted(line))
            self.tell(self.lines[-1])

    def follow(self) -> None:
        """Poll until the job is over, and sit out short outages."""
        heard = time.monotonic()
        while not self.state.is_over:
            asked = time.monotonic()
            try:
                self.look()
            except Unreachable:
                if time.monotonic() - heard > _OUTAGE_S:
                    raise
                time.sleep(_POLL_S)
            else:
                heard = time.monotonic()
                time.sleep(0 if self.state.is_over else min(max(_POLL_S, _POLL_REST * (heard - asked)), 10))

    def stop(self) -> None:
        """Ask until it has ended: a job that is still starting may not hear the first time."""
        until = time.monotonic() + 2 * STOP_GRACE_S
        while not self.api.state(self.job_id).is_over:
            if time.monotonic() > until:
                raise InputError(f"job {self.job_id} has not stopped after {2 * STOP_GRACE_S} s")
            self.api.stop(self.job_id)
            time.sleep(_POLL_S)
        self.look()
