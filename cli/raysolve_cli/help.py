"""A ``--help`` that shows each option as a user types it. Typer's own shows Python types, as ``<bool>``."""

import inspect
import shutil
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_type_hints

import typer
from typer.core import TyperCommand, TyperGroup

_VALUE_NAMES = {int: "N", float: "NUMBER", Path: "FILE"}  # for an option that names none of its own
_WIDEST = 110


class _PlainHelp:
    """Uses only the formatter and the parameters' own attributes, which all versions of Typer have."""

    help: str | None
    callback: Any
    get_params: Callable[..., Any]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [parameter for parameter in self.get_params(ctx) if _is_argument(parameter)]
        words = [_argument(each) if each.required else f"[{_argument(each)}]" for each in arguments]
        return ["COMMAND ..."] if isinstance(self, TyperGroup) else [*words, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.width = max(min(shutil.get_terminal_size().columns - 2, _WIDEST), 50)
        formatter.write_usage(ctx.command_path, " ".join(self.collect_usage_pieces(ctx)))
        formatter.write_paragraph()
        formatter.write_text(inspect.cleandoc(self.help or ""))
        for title, rows in self._sections(ctx).items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def _sections(self, ctx: Any) -> dict[str, list[tuple[str, str]]]:
        sections = defaultdict(list)
        for name, command in getattr(self, "commands", {}).items():
            sections["Commands"].append((name, inspect.cleandoc(command.help or "").split("\n")[0]))
        kinds = get_type_hints(inspect.unwrap(self.callback)) if self.callback else {}
        for parameter in sorted(self.get_params(ctx), key=_is_argument, reverse=True):
            if _is_argument(parameter):
                sections["Arguments"].append((_argument(parameter), _description(parameter)))
            elif not parameter.hidden:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections[title].append(
                    (_option(parameter, kinds.get(parameter.name)), _description(parameter))
                )
        return sections


class _Command(_PlainHelp, TyperCommand):
    pass


class _Group(_PlainHelp, TyperGroup):
    pass


def use_plain_help(app: typer.Typer) -> None:
    """Apply to the app and to every command that has been registered with it so far."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            use_plain_help(group.typer_instance)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _argument(parameter: Any) -> str:
    return (parameter.metavar or parameter.name.upper()).removesuffix("...") + "..." * (parameter.nargs != 1)


def _option(parameter: Any, kind: Any) -> str:
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {parameter.metavar or _value_name(kind) or 'NAME'}"


def _value_name(kind: Any) -> str | None:
    return _VALUE_NAMES.get(kind) or next(filter(None, map(_value_name, get_args(kind))), None)


def _description(parameter: Any) -> str:
    shown, text = getattr(parameter, "show_default", False), parameter.help or ""
    default = shown if isinstance(shown, str) else parameter.default if shown else None
    if parameter.required and not _is_argument(parameter):
        return f"{text} Required."
    if parameter.required or default is None or default is False or default in ((), []):
        return text
    return f"{text} Default: {f'{default:g}' if isinstance(default, float) else default}."
