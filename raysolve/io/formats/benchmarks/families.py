"""Telling the benchmark formats apart, and reading any of them. Light to import."""

import re
from typing import Any, Literal

from raysolve.model.errors import InputError

Family = Literal["montoya", "schneider", "solomon", "wcci", "sartori", "li_lim", "vrplib"]
_HEAD = 64_000
_SIGNS: dict[Family, str] = {
    "montoya": r"\A\s*<(?s:.*?)(?<=<)instance[\s>]",
    "schneider": r"\A\s*StringID[ \t]+Type\b",
    "solomon": r"^[ \t]*VEHICLE\s+NUMBER\s+CAPACITY",
    "wcci": r"^[ \t]*ENERGY_CAPACITY[ \t]*:",
    "sartori": r"^[ \t]*TYPE[ \t]*:[ \t]*PDPTW\b(?s:.*)^[ \t]*NODES\b",
    # Two or three numbers, then the depot's line of nine.
    "li_lim": r"\A\s*\d+([ \t]+[\d.]+){1,2}[ \t\r]*\n\s*0([ \t]+-?[\d.]+){8}[ \t\r]*$",
    "vrplib": r"^\s?[ \t]*(DIMENSION[ \t]*:|[A-Z_]+_SECTION\b)",
}
_SUFFIXES: dict[str, Family] = {".vrp": "vrplib", ".vrptw": "vrplib", ".evrp": "wcci"}


def benchmark_family(text: str, suffix: str) -> Family | None:
    """The format of a file that begins with this text; None if it is no benchmark."""
    head = text[:_HEAD]
    found = (family for family, sign in _SIGNS.items() if re.search(sign, head, re.MULTILINE | re.IGNORECASE))
    family = next(found, None)
    return _SUFFIXES.get(suffix.lower(), family) if family in (None, "vrplib") else family


def read_benchmark(
    text: str, suffix: str, name: str, rounding: str | None
) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance, and notes on how it is scored. ``name`` serves if the file has none."""
    from raysolve.io.formats.benchmarks import montoya, pdptw, schneider, vrplib, vrplib_text, wcci

    family = benchmark_family(text, suffix)
    if family == "solomon":
        fields, notes = vrplib.benchmark_fields(vrplib_text.solomon_data(text), rounding)
    elif family in ("vrplib", None):
        fields, notes = vrplib.benchmark_fields(vrplib_text.vrplib_data(text), rounding)
    elif rounding not in (None, "none"):
        raise InputError("--round: does not apply to this benchmark, whose distances are not rounded")
    else:
        read = {
            "montoya": montoya.read_montoya,
            "schneider": schneider.read_schneider,
            "wcci": wcci.read_wcci,
            "li_lim": pdptw.read_li_lim,
            "sartori": pdptw.read_sartori,
        }
        fields, notes = read[family](text)
    return fields | {"name": fields.get("name") or name}, notes
