"""The ``raysolve`` command. Command modules import the library only when they run, to keep --help quick."""

import sys

import typer

from raysolve.model.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def raysolve() -> None:
    """Energy-minimal electric-vehicle routing under traffic, load and acceleration."""


def main() -> None:
    try:
        app()
    except InputError as error:
        for problem in error.problems:
            print(f"error: {problem}", file=sys.stderr)
        sys.exit(2)
