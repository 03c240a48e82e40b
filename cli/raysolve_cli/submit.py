"""``raysolve submit``: run on a cluster through the Ray Jobs API, and bring the results back."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve.model.errors import InputError
from raysolve_cli.interrupts import INTERRUPTED, deferred
from raysolve_cli.output import count, say, warn

if TYPE_CHECKING:
    from raysolve.tools.remote.api import Tracker
    from raysolve.tools.remote.job_file import JobFile

_LINES_IN_STATUS = 5
_STATUS_WORDS = {"PENDING": "waiting to start", "SUCCEEDED": "finished"}


def _by_id(text: str) -> Any:
    return typer.Option(metavar="ID", help=text, rich_help_panel="A job that was sent earlier")


def submit(
    job_file: Annotated[Path, typer.Argument(metavar="JOB.yaml", help="Address, instances and options.")],
    *,
    address: Annotated[
        str | None,
        typer.Option(metavar="URL", help="The cluster's dashboard, instead of the job file's address."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go, instead of the job file's out.")
    ] = None,
    detach: Annotated[
        bool, typer.Option("--detach", help="Print the job's id and leave it running.")
    ] = False,
    status: Annotated[str | None, _by_id("Show its state and its last lines.")] = None,
    follow: Annotated[str | None, _by_id("Show its progress to the end, then fetch.")] = None,
    fetch: Annotated[str | None, _by_id("Save its plans, also if it is still running.")] = None,
    stop: Annotated[str | None, _by_id("Stop it, then fetch.")] = None,
) -> None:
    """Send a run to a Ray cluster and fetch its results. The exit status is the run's."""
    from raysolve.io.files import require_folder
    from raysolve.tools.remote.api import JobsApi, Tracker

    ids = [job_id for job_id in (status, follow, fetch, stop) if job_id is not None]
    if len(ids) + detach > 1:
        raise InputError("give only one of --detach, --status, --follow, --fetch and --stop")
    job = _read(job_file, address, out)
    if not ids:
        raise typer.Exit(_send(job, detach=detach))
    tracker = Tracker(JobsApi(job.address), ids[0])
    tracker.api.require_ray()
    if stop is None:
        tracker.look()
    if status is not None:
        say(f"{status}: {_in_words(tracker)}", *tracker.lines[-_LINES_IN_STATUS:])
        return
    require_folder(job.out)
    if follow is not None:
        say(*tracker.lines)
        tracker.tell = say
        _follow(tracker, stop_on_interrupt=False)
    elif stop is not None:
        tracker.stop()
    raise typer.Exit(_fetch(tracker, job.out))


def _read(path: Path, address: str | None, out: Path | None) -> "JobFile":
    from raysolve.io.messages import located
    from raysolve.tools.remote.api import to_url
    from raysolve.tools.remote.job_file import read_job

    job = read_job(path)
    with located("--address"):
        return replace(job, address=job.address if address is None else to_url(address), out=out or job.out)


def _send(job: "JobFile", *, detach: bool) -> int:
    from raysolve.io.files import require_folder
    from raysolve.tools.remote.api import JobsApi, Tracker
    from raysolve.tools.remote.bundle import new_job_id, pack, send

    bundle, api = pack(job), JobsApi(job.address)
    api.require_ray()
    require_folder(job.out)
    tracker = Tracker(api, new_job_id(), say)
    warn(f"Sending job {tracker.job_id} to {job.address}")
    send(api, bundle, tracker.job_id)
    if detach:
        say(tracker.job_id)
        return 0
    _follow(tracker, stop_on_interrupt=True)
    return _fetch(tracker, job.out)


def _follow(tracker: "Tracker", *, stop_on_interrupt: bool) -> None:
    try:
        try:
            tracker.follow()
        except KeyboardInterrupt:
            if not stop_on_interrupt:
                raise
            warn("Stopping the job and fetching its plans. Ctrl-C again leaves at once.")
            tracker.stop()
    except (KeyboardInterrupt, InputError):
        warn(
            f"Job {tracker.job_id} may still be running: --status, --follow, --fetch and --stop take its id."
        )
        raise


def _fetch(tracker: "Tracker", out: Path) -> int:
    """Save the files that the job has written into its log. Returns the command's exit status."""
    from raysolve.tools.remote.download import Download
    from raysolve.tools.remote.log_transfer import unwrap

    files, problems = unwrap(tracker.log)
    download, state = Download(files, out), tracker.state
    with deferred(threading.Event()):
        download.save()
    plans = count(download.plans, "plan")
    say(*download.notes, f"{tracker.job_id}: {_in_words(tracker)}. Fetched {plans} into {out}")
    problems += download.problems.found
    if state.status == "SUCCEEDED" and not files:
        problems.append("the job's log holds no results: it is not a raysolve job, or the log is gone")
    warn(*(f"error: {tracker.api.redacted(problem)}" for problem in problems))
    if problems:
        return 2
    if not state.is_over:
        return 1
    return {"STOPPED": INTERRUPTED, "SUCCEEDED": 0}.get(state.status, state.exit_code or 2)


def _in_words(tracker: "Tracker") -> str:
    state = tracker.state
    if state.status != "FAILED":
        return _STATUS_WORDS.get(state.status, state.status.lower())
    if state.exit_code is not None:
        return f"ended with exit status {state.exit_code}"
    lines = state.message.strip().splitlines() or ["no reason given"]
    return f"failed ({' ... '.join(dict.fromkeys([lines[0][:200], lines[-1][:300]]))})"
