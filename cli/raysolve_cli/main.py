"""The ``raysolve`` command. Command modules import the library only when they run, to keep --help quick."""

import sys

import typer

from raysolve.model.errors import InputError
from raysolve_cli.check import check
from raysolve_cli.compare import compare
from raysolve_cli.convert import convert
from raysolve_cli.generate import generate
from raysolve_cli.report import report
from raysolve_cli.study import study
from raysolve_cli.verify import verify

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def raysolve() -> None:
    """Energy-minimal electric-vehicle routing under traffic, load and acceleration."""


app.command()(check)
app.command()(convert)
app.command()(report)
app.command()(compare)
app.command()(generate)
app.command()(verify)
app.add_typer(study, name="study")


def main() -> None:
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(2)
