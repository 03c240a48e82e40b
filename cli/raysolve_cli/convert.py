"""``raysolve convert``: any input as instance JSON."""

import os
from pathlib import Path
from typing import Annotated

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve_cli.options import instance_options
from raysolve_cli.output import count, say


@instance_options
def convert(
    source: Annotated[Path, typer.Argument(help="A table, a benchmark file or instance JSON.")],
    target: Annotated[
        Path | None, typer.Argument(help="The file to write; <stem>.json in this folder otherwise.")
    ] = None,
    *,
    force: Annotated[bool, typer.Option("--force", help="Replace the target if it exists.")] = False,
    options: ReadOptions,
) -> None:
    """Write a table or a benchmark as instance JSON, with the options, defaults and roads filled in."""
    from raysolve.io.formats.json.instance_json import write_instance
    from raysolve.io.formats.reading import read_with_notes
    from raysolve.tools.batch.positions import positions_path, save_positions

    if target is None or os.path.isdir(target):
        target = Path(target or "", f"{source.stem}.json")
    if os.path.isfile(target):
        if os.path.exists(source) and target.samefile(source):
            raise InputError(f"{target}: is the file being read: name another target")
        if not force:
            raise InputError(f"{target}: exists: name another target, or give --force")
    if target.suffix.lower() not in (".json", ""):
        raise InputError(f"{target}: instance JSON needs a name that ends in .json")
    instance, notes = read_with_notes(source, options)
    write_instance(instance, target)
    counts = [f"{len(instance.customers)} customers"]
    if instance.other_depots:
        counts.append(count(len(instance.depots), "depot"))
    if instance.chargers:
        counts.append(count(len(instance.chargers), "charger"))
    positions = save_positions(instance, positions_path(target.parent, target.stem))
    say(*notes, *positions, f"Wrote {target}: {', '.join(counts)}.")
