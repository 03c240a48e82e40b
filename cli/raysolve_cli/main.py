"""The ``raysolve`` command. Command modules import the library only when they run, to keep --help quick."""

import gc
import logging
from typing import Annotated

import typer

from raysolve import __version__
from raysolve.model.errors import InputError
from raysolve_cli.calibrate import calibrate
from raysolve_cli.check import check
from raysolve_cli.compare import compare
from raysolve_cli.convert import convert
from raysolve_cli.generate import generate
from raysolve_cli.help import use_plain_help
from raysolve_cli.interrupts import INTERRUPTED, leave, treat_sigterm_as_ctrl_c
from raysolve_cli.output import say, warn
from raysolve_cli.replan import replan
from raysolve_cli.report import report
from raysolve_cli.run import run
from raysolve_cli.study import study
from raysolve_cli.submit import submit
from raysolve_cli.verify import verify

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"raysolve {__version__}")
        raise typer.Exit


@app.callback()
def raysolve(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Energy-minimal electric-vehicle routing under traffic, load and acceleration."""


app.command()(run)
app.command()(replan)
app.command()(submit)
app.command()(check)
app.command()(convert)
app.command()(report)
app.command()(compare)
app.command()(calibrate)
app.command()(generate)
app.command()(verify)
app.add_typer(study, name="study")
use_plain_help(app)


def _show_progress() -> None:
    """Print the progress that long work outside the search, such as reading a map, logs."""
    logger = logging.getLogger("raysolve.progress")
    logger.setLevel(logging.INFO)
    logger.addHandler(logging.StreamHandler())
    logger.propagate = False


def main() -> None:
    gc.set_threshold(100_000)  # loading Numba and an instance makes many objects, and hardly any garbage
    _show_progress()
    treat_sigterm_as_ctrl_c()
    try:
        app()
    except InputError as error:
        warn(*(f"error: {problem}" for problem in error.problems))
        leave(2)
    except KeyboardInterrupt:
        leave(INTERRUPTED)
    except SystemExit as end:
        leave(end.code if isinstance(end.code, int) else 1)
