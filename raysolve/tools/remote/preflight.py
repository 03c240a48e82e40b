"""The script that a job starts with: say plainly what the cluster lacks, or hand over to ``runner``.

It is shipped beside the inputs, and must work under an old Python and without this package.
"""

from __future__ import annotations

import json
import platform
import sys
from importlib import metadata, util
from pathlib import Path

MANIFEST = "job.json"
_OLDEST_PYTHON = (3, 11)


def lacking(version: str, requirements: list[str]) -> str | None:
    if sys.version_info < _OLDEST_PYTHON:
        return f"the cluster runs Python {platform.python_version()}; raysolve needs 3.11 or later"
    if unmet := [problem for problem in map(_unmet, requirements) if problem]:
        advice = "install them on every node, or set install_dependencies: true in the job file"
        return f"the cluster lacks {', '.join(unmet)}: {advice}"
    if util.find_spec("raysolve") is None:
        return "the cluster lacks raysolve: set ship_package: true in the job file"
    import raysolve

    if raysolve.__version__ != version:
        advice = "set ship_package: true in the job file"
        return f"the cluster has raysolve {raysolve.__version__}, and the job needs {version}: {advice}"
    return None


def _unmet(line: str) -> str | None:
    from packaging.requirements import Requirement  # Ray depends on it

    wanted = Requirement(line)
    if wanted.marker and not wanted.marker.evaluate():
        return None
    try:
        found = metadata.version(wanted.name)
    except metadata.PackageNotFoundError:
        return line
    return None if wanted.specifier.contains(found, prereleases=True) else f"{line} (it has {found})"


def main() -> int:
    manifest = json.loads(Path(MANIFEST).read_text(encoding="utf-8"))
    if problem := lacking(manifest["version"], manifest["requirements"]):
        print(f"error: {problem}")
        return 2
    from raysolve.tools.remote.runner import run

    return run(manifest["arguments"], manifest["labels"], manifest["out"], manifest["sources"])


if __name__ == "__main__":
    sys.exit(main())
