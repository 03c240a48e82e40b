"""``raysolve study``: the paper's two experiments, as CSV and Markdown."""

import os
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve import __version__
from raysolve.io.files import require_folder
from raysolve.io.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve_cli.options import (
    Address,
    SearchTime,
    VerifyTime,
    instance_options,
    require_seconds,
)
from raysolve_cli.output import print_table, say, warn
from raysolve_cli.verify import read_instances

if TYPE_CHECKING:
    from raysolve.model.instance import Instance
    from raysolve.tools.studies.table import StudyColumn, StudyRow

study = typer.Typer(no_args_is_help=True, help="Reproduce the paper's two experiments.")
_Out = Annotated[Path, typer.Option(metavar="DIR", help="Where the CSV and Markdown files go.")]


def _paths(part: str) -> Any:
    text = f"Instance files or folders. If a folder holds {part}/, only that is read. Default: instances."
    return typer.Argument(metavar="PATH", help=text, show_default=False)


@study.command()
@instance_options
def small(
    paths: Annotated[list[Path] | None, _paths("small")] = None,
    *,
    out: _Out = Path("results"),
    time_limit: VerifyTime = 120.0,
    search_time: SearchTime = 1.0,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Searches per instance.")] = 5,
    address: Address = None,
    options: ReadOptions,
) -> None:
    """Compare several seeds of the search with Bonmin and the proven optimum. Exits 1 if a check fails."""
    from raysolve.solver.parallel.session import ray_session
    from raysolve.tools.studies.small import COLUMNS, LEGEND, study_small, summary

    require_seconds(time_limit=time_limit, search_time=search_time)
    instances = _instances(paths, "small", options, out)
    method = f"{seeds} seeds of {search_time:g} s for the search; {time_limit:g} s for each other method"
    with ray_session(address) as ray:
        running = study_small(ray, instances, seeds=seeds, search_time=search_time, time_limit=time_limit)
        rows = _gather(running, len(instances))
    about = [_method(instances, method, address), LEGEND]
    _publish(out / "study-small", "Small instances", about, COLUMNS, rows, summary)
    failed = [row for row in rows if row["verdict"] == "FAILED"]
    say(*(f"{row['instance']}: FAILED: {row['notes']}" for row in failed))
    raise typer.Exit(1 if failed else 0)


@study.command()
@instance_options
def load(
    paths: Annotated[list[Path] | None, _paths("paper")] = None,
    *,
    out: _Out = Path("results"),
    search_time: SearchTime = 1.0,
    seed: Annotated[int, typer.Option(min=0, help="The first search's seed.")] = 0,
    address: Address = None,
    options: ReadOptions,
) -> None:
    """Plan under real-time load, no load and the initial load. Exits 1 if a customer is unserved."""
    from raysolve.solver.parallel.session import ray_session
    from raysolve.tools.studies.load import COLUMNS, LEGEND, study_load, summary

    require_seconds(search_time=search_time)
    instances = _instances(paths, "paper", options, out)
    with ray_session(address) as ray:
        rows = _gather(study_load(ray, instances, search_time=search_time, seed=seed), len(instances))
    about = [_method(instances, f"{search_time:g} s a search, from seed {seed}", address), LEGEND]
    fleet = re.sub(r"\W+", "-", " ".join(_vehicle_names(instances)), flags=re.ASCII)[:60].strip("-")
    _publish(out / f"study-load-{fleet or 'fleet'}", "The effect of load", about, COLUMNS, rows, summary)
    raise typer.Exit(1 if any(row["w_kwh"] is None for row in rows) else 0)


def _instances(paths: list[Path] | None, part: str, options: ReadOptions, out: Path) -> dict[str, "Instance"]:
    chosen = [path / part if os.path.isdir(path / part) else path for path in paths or [Path("instances")]]
    instances, problems = read_instances(chosen, options)
    if problems:
        raise InputError(*problems)
    require_folder(out)
    return instances


def _vehicle_names(instances: dict[str, "Instance"]) -> list[str]:
    return sorted({vehicle.name for instance in instances.values() for vehicle in instance.fleet})


def _method(instances: dict[str, "Instance"], budget: str, address: str | None) -> str:
    from raysolve.tools.studies.table import escape

    machine = "a Ray cluster" if address else f"a {os.cpu_count()}-core {platform.machine()} machine"
    vehicles = escape(", ".join(_vehicle_names(instances)))
    return f"raysolve {__version__} on {machine}, a task per core. Vehicle: {vehicles}. Budget: {budget}."


def _gather(running: Iterable["StudyRow"], total: int) -> list["StudyRow"]:
    rows = []
    for row in running:
        rows.append(row)
        warn(f"[{len(rows)}/{total}] {row['instance']}")
    return rows


def _publish(
    stem: Path,
    title: str,
    about: list[str],
    columns: Sequence["StudyColumn"],
    rows: list["StudyRow"],
    summarise: Callable[[Sequence["StudyRow"]], list[str]],
) -> None:
    from raysolve.tools.studies.table import StudyTable

    table, summary = StudyTable(columns, rows), summarise(rows)
    print_table(table.titles, table.cells())
    table.write_csv(stem.with_suffix(".csv"))
    table.write_markdown(stem.with_suffix(".md"), title, [*about, "\n".join(f"- {line}" for line in summary)])
    say(*summary, f"Wrote {stem}.csv and {stem}.md")
