"""The options that ``run`` and ``replan`` share."""

from typing import Annotated, Any

import typer


def option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, **more)


Workers = Annotated[int | None, option("Parallel searches.", "N", min=1, show_default="the cores")]
Iterations = Annotated[int | None, option("Iterations per worker.", "N", min=0)]
Seed = Annotated[int, option("With one worker and --iterations, a run repeats exactly.", "N", min=0)]
Oversubscribe = Annotated[bool, option("Allow more workers than cores.", None, "--oversubscribe")]
Report = Annotated[bool, option("Also write an HTML report of each plan.", None, "--report")]
Drivers = Annotated[bool, option("Also write a page and a GPX file for each driver.", None, "--drivers")]
