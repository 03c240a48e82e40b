"""``raysolve verify``: check the search against Bonmin and the exact solver."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.io.files import require_folder
from raysolve.io.formats.discovery import find_instances
from raysolve.io.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve_cli.options import (
    Address,
    Load,
    Paths,
    SearchTime,
    VerifyTime,
    instance_options,
    require_seconds,
)
from raysolve_cli.output import print_table, say, warn

if TYPE_CHECKING:
    from raysolve.model.instance import Instance
    from raysolve.solver.exact.verdict import Verdict

TIME_LIMIT_S = 60.0
CSV_NAME = "verification.csv"


@instance_options
def verify(
    paths: Paths,
    *,
    time_limit: VerifyTime = TIME_LIMIT_S,
    search_time: SearchTime = 1.0,
    seed: Annotated[int, typer.Option(min=0, help="The search's seed.")] = 0,
    load: Load = "real-time",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=f"Write {CSV_NAME} here.")] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Solve nothing, but write each MINLP here as an .nl file."),
    ] = None,
    address: Address = None,
    options: ReadOptions,
) -> None:
    """Check the search against Bonmin and the exact solver. Exits 1 if either beats or contradicts it."""
    mode = to_load_mode(load)
    require_seconds(time_limit=time_limit, search_time=search_time)
    instances, problems = read_instances(paths, options)
    if export is not None:
        problems += _export(instances, export, mode)
    elif instances:
        if out is not None:
            require_folder(out)
        failed = report_verdicts(_verdicts(instances, time_limit, search_time, seed, mode, address), out)
        if failed and not problems:
            raise typer.Exit(1)
    if problems:
        raise InputError(*problems)


def report_verdicts(verdicts: Sequence["Verdict"], out: Path | None) -> bool:
    """Print the table and the notes, and write the CSV into ``out``. Returns whether a check failed."""
    from raysolve.tools.studies.verification import verdict_table

    table = verdict_table(verdicts)
    print_table(table.titles, table.cells())
    for verdict in verdicts:
        if verdict.search.unserved:
            say(f"{verdict.name}: the search leaves {len(verdict.search.unserved)} unserved")
        say(*(f"{verdict.name}: {line}" for line in verdict.notes))
        say(*(f"{verdict.name}: FAILED: {fault}" for fault in verdict.faults))
    if out is not None:
        table.write_csv(out / CSV_NAME)
        say(f"Wrote {out / CSV_NAME}")
    return any(verdict.faults for verdict in verdicts)


def read_instances(paths: Sequence[Path], options: ReadOptions) -> tuple[dict[str, "Instance"], list[str]]:
    """The instances by output stem, smallest first, and the problems of those that cannot be read."""
    from raysolve.io.formats.reading import read_with_notes

    instances, problems = {}, list[str]()
    for path, stem in find_instances(paths):
        try:
            instances[stem], notes = read_with_notes(path, options)
            say(*(f"{stem}: {note}" for note in notes))
        except InputError as error:
            problems += error.problems
    if not instances and not problems:
        raise InputError(f"{', '.join(map(str, paths))}: holds no instance file")
    return dict(sorted(instances.items(), key=lambda item: len(item[1].customers))), problems


def _verdicts(
    instances: dict[str, "Instance"],
    limit: float,
    search: float,
    seed: int,
    load: LoadMode,
    address: str | None,
) -> list["Verdict"]:
    from raysolve.solver.parallel.session import ray_session
    from raysolve.tools.studies.verification import search_all, verify_all

    verdicts = []
    with ray_session(address) as ray:
        results = search_all(ray, [(instance, seed) for instance in instances.values()], search, load)
        for verdict in verify_all(ray, dict(zip(instances, results, strict=True)), limit):
            verdicts.append(verdict)
            warn(f"[{len(verdicts)}/{len(instances)}] {verdict.name}: {verdict.summary}")
    return verdicts


def _export(instances: dict[str, "Instance"], folder: Path, load: LoadMode) -> list[str]:
    from raysolve.solver.exact.minlp import write_nl

    problems = list[str]()
    for stem, instance in instances.items():
        try:
            write_nl(instance, folder / f"{stem}.nl", load=load)
            say(f"Wrote {folder / stem}.nl, .col and .row")
        except InputError as error:
            problems += error.within(stem).problems
    return problems
