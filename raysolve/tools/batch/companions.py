"""The files that are written beside a plan."""

from pathlib import Path

from raysolve.io.formats.benchmarks.sol import has_sol, write_sol
from raysolve.io.formats.export.geojson import is_geographic, write_geojson
from raysolve.io.formats.export.schedule import write_schedule
from raysolve.model.result import Result


def report_path(out: Path, stem: str) -> Path:
    return out / f"{stem}.report.html"


def write_companions(result: Result, out: Path, stem: str, *, report: bool, drivers: bool) -> None:
    """A report or driver pages that are already there are rewritten too, so that they are never stale."""
    instance, page, folder = result.instance, report_path(out, stem), out / f"{stem}.drivers"
    write_schedule(instance, result, out / f"{stem}.schedule.csv")
    if is_geographic(instance):
        write_geojson(instance, result, out / f"{stem}.geojson")
    if has_sol(instance):
        write_sol(instance, result, out / f"{stem}.sol")
    if report or page.exists():
        from raysolve.io.report.page import write_report

        write_report(instance, result, page)
    if drivers or folder.is_dir():
        from raysolve.io.report.drivers import write_driver_pages

        write_driver_pages(instance, result, folder)
