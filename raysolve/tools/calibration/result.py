"""What a calibration found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from raysolve.io.files import PathLike, write_atomically
from raysolve.model.fields import to_number
from raysolve.model.traffic import MAX_SPEED_KMH, Profile
from raysolve.model.vehicle import Vehicle
from raysolve.tools.calibration.prediction import Accuracy
from raysolve.tools.calibration.traffic import stops_per_m
from raysolve.tools.calibration.writing import traffic_text, vehicle_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Calibration:
    """docs/calibration.md describes the fields. ``accuracy`` is empty with fewer than two tested trips."""

    vehicle: Vehicle
    traffic: Profile
    basis: Mapping[str, str]
    defaults: tuple[str, ...]
    accuracy: Mapping[str, Accuracy]
    trips: pd.DataFrame
    hours: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _kinetic: float  # J/kg/m that the traffic's stops stand for

    @property
    def reserve_percent(self) -> int | None:
        """The reserve that would have covered 95% of the tested trips, as a planner predicts them."""
        return self.accuracy["planned"].reserve if self.accuracy else None

    def traffic_at(self, speed_kmh: float) -> Profile:
        """A steady speed, with the stops that this fleet makes at it."""
        stops = 1000 * stops_per_m(self._kinetic, to_number(speed_kmh, 1, MAX_SPEED_KMH) / 3.6)
        return Profile(self.traffic.name, [0], [speed_kmh], min(float(stops), 1000))

    def write_vehicle(self, path: PathLike) -> None:
        """As YAML with each value's basis, or as JSON."""
        write_atomically(path, vehicle_text(self.vehicle, self.basis, self.warnings, path))

    def write_traffic(self, path: PathLike) -> None:
        """As YAML with the stops counted in each hour, or as JSON or CSV."""
        write_atomically(path, traffic_text(self.traffic, self.hours, path))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Predicted against measured energy, also written to ``path`` (.png, .svg or .pdf) if given."""
        from raysolve.tools.calibration.plot import draw

        return draw(self.trips, self.accuracy, path)
