"""``raysolve calibrate``: a vehicle file fitted to driving logs."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.model.errors import InputError
from raysolve_cli.output import print_table, say, warn

if TYPE_CHECKING:
    from raysolve.tools.calibration.calibrate import Calibration

_METHODS = {
    "logged": "on the logged speeds",
    "planned": "from what a planner knows",
    "traffic": "  at the traffic file's speed, not the trip's",
    "fixed_stops": "  at the trip's speed with the file's stops",
    "flat": "by a flat kWh per km",
}


def calibrate(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="Tables of speed and battery power, or folders.")
    ],
    mass_kg: Annotated[
        float, typer.Option(metavar="KG", help="The vehicle with its driver, without the logged load.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The vehicle file to write.")] = Path(
        "vehicle.yaml"
    ),
    traffic_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the speeds and stops seen, for --traffic.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Predicted against measured.", show_default="OUT's stem.fit.png"),
    ] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Of the vehicle.", show_default="OUT's stem")
    ] = None,
    capacity_kg: Annotated[float | None, typer.Option(metavar="KG", help="The vehicle's payload.")] = None,
    battery_kwh: Annotated[float | None, typer.Option(metavar="KWH", help="Its usable battery.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="MEANING=HEADER", help="Such as speed_mph=Spd, or ignore=Alt. May be repeated."),
    ] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")] = None,
    timezone: Annotated[
        str | None,
        typer.Option(
            "--time-zone",
            "--timezone",
            metavar="ZONE",
            help="For logs in UTC or Unix time, such as Europe/Berlin.",
        ),
    ] = None,
    min_km: Annotated[float, typer.Option(metavar="KM", help="Shorter trips are fitted but not tested.")] = 3,
    stops_in_vehicle: Annotated[
        bool,
        typer.Option(
            "--stops-in-vehicle", help="Count stops as rolling resistance, for roads with their own speeds."
        ),
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="For the random halves.")] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace files that hold something else.")] = False,
) -> None:
    """Fit a vehicle file to driving logs, and measure its error on trips that it was not fitted to."""
    from raysolve.io.files import write_atomically
    from raysolve.tools.calibration import outputs
    from raysolve.tools.calibration.calibrate import calibrate as fit
    from raysolve.tools.calibration.read_logs import find_logs

    outputs.require_suffix(out, outputs.VEHICLE_SUFFIXES)
    plot = plot or out.with_suffix(".fit.png")
    outputs.require_suffix(plot, outputs.PLOT_SUFFIXES)
    if traffic_out:
        outputs.require_suffix(traffic_out, outputs.TRAFFIC_SUFFIXES)
    files = find_logs(logs)
    _require_apart(files, [out, *filter(None, [traffic_out])])
    result = fit(
        files,
        mass_kg,
        name=out.stem if name is None else name,
        capacity_kg=capacity_kg,
        battery_kwh=battery_kwh,
        column=column or (),
        encoding=encoding,
        decimal=decimal,
        timezone=timezone,
        min_km=min_km,
        stops_in_vehicle=stops_in_vehicle,
        seed=seed,
    )
    texts = {out: outputs.vehicle_text(result.vehicle, result.basis, result.warnings, out)}
    if traffic_out:
        texts[traffic_out] = outputs.traffic_text(result.traffic, result.hours, traffic_out)
    _print(result)
    warn(*(f"warning: {warning}" for warning in result.warnings))
    if not force and (taken := [path for path, text in texts.items() if _holds_other(path, text)]):
        raise InputError(*(f"{path}: exists: name another file, or give --force" for path in taken))
    for path, text in texts.items():
        write_atomically(path, text)
    if result.accuracy:
        result.plot(plot)
    say(f"Wrote {', '.join(map(str, [*texts, plot] if result.accuracy else texts))}")


def _require_apart(logs: list[Path], targets: list[Path]) -> None:
    used = {os.path.realpath(path): "a log that is being read" for path in logs}
    for target in targets:
        if role := used.get(os.path.realpath(target)):
            raise InputError(f"{target}: is {role}: name another file")
        used[os.path.realpath(target)] = "the vehicle file"


def _holds_other(path: Path, text: str) -> bool:
    from raysolve.io.files import read_bytes

    try:
        return os.path.isfile(path) and read_bytes(path, len(text.encode())) != text.encode()
    except InputError:
        return True


def _print(result: "Calibration") -> None:
    trips, vehicle = result.trips, result.vehicle
    size = f"{trips['km'].sum():,.0f} km and {trips['measured_kwh'].sum():,.1f} kWh"
    say(*result.notes, f"Fitted to {len(trips):,} trip{'s' * (len(trips) > 1)}, {size}.", "")
    values = {key: getattr(vehicle if hasattr(vehicle, key) else vehicle.power, key) for key in result.basis}
    print_table(["", "value", "basis"], [(k, f"{value:g}", result.basis[k]) for k, value in values.items()])
    if not result.accuracy:
        return
    rows = [(text, result.accuracy[key]) for key, text in _METHODS.items() if key in result.accuracy]
    say("")
    print_table(
        [
            f"{trips['tested'].sum():,} trips, each left out of its fit",
            "mean error",
            "bias",
            "reserve for 95%",
        ],
        [(text, f"{a.error:.1f}%", f"{round(a.bias, 1) + 0:+.1f}%", f"{a.reserve}%") for text, a in rows],
    )
    reserve, by_traffic = result.reserve_percent, result.accuracy["traffic"].reserve
    more = f"; at the traffic file's speeds, {by_traffic}" if by_traffic != reserve else ""
    say("", f"--reserve {reserve} would have covered 95% of these trips as a planner sees them{more}.")
