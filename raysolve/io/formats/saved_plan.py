"""What a plan file holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from raysolve.model.plan import LoadMode, Plan
from raysolve.model.result import RunInfo

_RELATIVE_ERROR = 1e-7


@dataclass(frozen=True)
class SavedPlan:
    """A plan, and whatever else its file states; None where it is silent.

    For a classic benchmark, ``energy_kwh`` holds the stated cost. ``rounding`` is how far a stated figure may
    be off because the file prints few digits. ``unserved`` maps ids to reasons, ``notes`` says what was
    assumed in reading, and ``raw`` is the whole JSON document.
    """

    plan: Plan
    energy_kwh: float | None = None
    rounding: float = 1e-12
    route_energy_kwh: tuple[float | None, ...] = ()
    load: LoadMode | None = None
    reserve_percent: float | None = None
    unserved: Mapping[str, str] = field(default_factory=dict)
    run: RunInfo | None = None
    raw: Mapping[str, Any] = field(default_factory=dict)
    cost: float | None = None
    route_cost: tuple[float | None, ...] = ()
    notes: tuple[str, ...] = ()

    def agrees(self, stated: float | None, driven: float) -> bool:
        """Whether a figure of this file matches the one found by driving the plan."""
        return stated is None or math.isclose(stated, driven, rel_tol=_RELATIVE_ERROR, abs_tol=self.rounding)
