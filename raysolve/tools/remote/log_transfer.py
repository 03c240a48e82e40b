"""Send files as lines of a job's log, which is all that the Jobs API can return."""

import base64
import json
import re
import zlib
from pathlib import Path

from raysolve.io.files import MAX_FILE_BYTES

PLAN, SUMMARY, VERIFICATION = ".solution.json", "summary.csv", "verification.csv"
EXPORTS = (".schedule.csv", ".geojson", ".sol", ".report.html")
DRIVERS = ".drivers"  # a folder
_DRIVERS_PAGE = re.compile(r"(?<=\.drivers)/route-[0-9]+\.(html|gpx)\Z")
_MARK = "\x1eraysolve-file-1 "  # `run` never prints a control character, so no user's text can pass for it
_RAYS_OWN = re.compile(r"Running entrypoint for job |[-0-9]+ [0-9:,]+\tINFO ")


def is_result(name: str) -> bool:
    """Whether a run writes a file of this name: straight into its output folder, or as a driver's page."""
    top = _DRIVERS_PAGE.sub("", name)
    plain = Path(top).name == top and "\0" not in top
    return plain and (top != name or name in (SUMMARY, VERIFICATION) or name.endswith((PLAN, *EXPORTS)))


def wrap(name: str, content: bytes) -> str:
    return _MARK + json.dumps([name, base64.b64encode(zlib.compress(content)).decode()])


def progress(log: str) -> list[str]:
    """The finished lines that are meant for the user."""
    return [line for line in log.split("\n")[:-1] if _MARK not in line and not _RAYS_OWN.match(line)]


def unwrap(log: str) -> tuple[dict[str, bytes], list[str]]:
    """The last whole version of each file, and a problem for each later line that had to be left out."""
    files: dict[str, bytes] = {}
    problems = []
    for line in reversed(log.split("\n")[:-1]):
        if line.startswith(_MARK):
            try:
                name, packed = json.loads(line.removeprefix(_MARK))
                if not is_result(name):
                    problems.append(f"the cluster sent {name!r:.80}, which is not a result: left out")
                elif name not in files:
                    files[name] = _unpacked(packed)
            except (ValueError, TypeError, RecursionError, zlib.error):
                problems.append("a file in the job's log is damaged: left out")
    return files, problems


def _unpacked(packed: str) -> bytes:
    stream = zlib.decompressobj()
    content = stream.decompress(base64.b64decode(packed), MAX_FILE_BYTES)
    if not stream.eof:
        raise ValueError("cut short, or too large")
    return content
