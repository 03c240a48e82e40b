"""``raysolve generate``: seeded synthetic instances."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from raysolve.model.errors import InputError
from raysolve_cli.output import say

if TYPE_CHECKING:
    from raysolve.model.instance import Instance


def generate(
    out: Annotated[Path, typer.Argument(help="The JSON file to write; with --published-set, a folder.")],
    customers: Annotated[int | None, typer.Option(help="How many customers.", show_default="50")] = None,
    seed: Annotated[
        int | None, typer.Option(help="The same seed gives the same file.", show_default="0")
    ] = None,
    vehicle: Annotated[str | None, typer.Option(help="road-load or van.", show_default="road-load")] = None,
    traffic: Annotated[str | None, typer.Option(help="ramps or city.", show_default="ramps")] = None,
    vehicles: Annotated[
        int | None, typer.Option(help="Fleet size; demands shrink to fit it.", show_default="unlimited")
    ] = None,
    service_min: Annotated[float | None, typer.Option(help="Minutes at each stop.", show_default="5")] = None,
    windows: Annotated[
        float | None,
        typer.Option(help="Share of customers with a two-hour window, 0 to 1.", show_default="0"),
    ] = None,
    published_set: Annotated[
        bool, typer.Option("--published-set", help="Rewrite the 67 instances of instances/ under OUT.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it holds something else.")] = False,
) -> None:
    """Write a seeded synthetic instance around Singapore's town centres."""
    from raysolve.io.formats.json.instance_json import write_instance
    from raysolve.model import synthetic

    options = {
        "customers": customers,
        "seed": seed,
        "vehicle": vehicle,
        "traffic": traffic,
        "vehicles": vehicles,
        "service_min": service_min,
        "windows": windows,
    }
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if published_set:
        if given:
            flags = ", ".join("--" + name.replace("_", "-") for name in given)
            raise InputError(f"--published-set has its own fixed recipe: leave out {flags}")
        instances = dict(synthetic.published_set())
        for name, instance in instances.items():
            write_instance(instance, out / name)
        say(f"Wrote {len(instances)} synthetic instances under {out}")
        return
    if out.suffix.lower() != ".json":
        raise InputError(f"{out}: the file to write must end in .json")
    instance = synthetic.generate(**{"customers": 50, **given})
    if out.is_file() and not force and not _holds(out, instance):
        raise InputError(f"{out}: exists: name another file, or give --force")
    write_instance(instance, out)
    say(f"Wrote {out}: {len(instance.customers)} synthetic customers")


def _holds(path: Path, instance: "Instance") -> bool:
    from raysolve.io.formats.reading import read
    from raysolve.tools.batch.provenance import fingerprint

    try:
        return fingerprint(read(path), "real-time") == fingerprint(instance, "real-time")
    except InputError:
        return False
