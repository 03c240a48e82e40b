"""A clock time in the MINLP, written so that integrals of speed up to it are polynomials.

The time is its earliest value plus a share of each stretch between breakpoints. Binaries fill the shares in
order, so a leg may cross any number of breakpoints.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from raysolve.physics.network import Network
from raysolve.physics.traffic import ramp_integrals
from raysolve.solver.exact.horizon import Span, knots, speeds_at
from raysolve.solver.exact.prices import Terms


class Clock:
    """Adds its variables to ``block``. ``seconds`` is the time, somewhere in ``span``."""

    def __init__(self, block: Any, net: Network, profiles: list[int], span: Span) -> None:
        self.net, self.span, self.knots = net, span, knots(net, profiles, span)
        stretches = len(self.knots) - 1
        block.share = pyo.Var(range(stretches), bounds=(0, 1), initialize=0.5)
        block.passed = pyo.Var(range(stretches - 1), domain=pyo.Binary, initialize=0)
        block.in_order = pyo.ConstraintList()
        for index, passed in block.passed.items():
            block.in_order.add(block.share[index + 1] <= passed)
            block.in_order.add(passed <= block.share[index])
        self.shares = list(block.share.values())
        lengths = np.diff(self.knots).tolist()
        self.seconds = span.first + sum(n * share for n, share in zip(lengths, self.shares, strict=True))

    def speed(self, profile: int) -> Any:
        speeds = speeds_at(self.net, profile, self.knots)
        gains = zip(np.diff(speeds).tolist(), self.shares, strict=True)
        return float(speeds[0]) + sum(gain * share for gain, share in gains if gain)

    def integrals(self, profile: int) -> Terms:
        """From the start of the day's routes up to this time."""
        past = knots(self.net, [profile], Span(self.net.first_start, self.span.first))
        stretches = self._stretches(profile, past, [1.0] * (len(past) - 1))
        stretches += self._stretches(profile, self.knots, self.shares)
        return Terms(*map(sum, zip(Terms(0.0, 0.0, 0.0, 0.0, 0.0), *stretches, strict=True)))

    def _stretches(self, profile: int, times: NDArray[np.float64], shares: list[Any]) -> list[Terms]:
        speeds = speeds_at(self.net, profile, times)
        rows = zip(
            np.diff(times).tolist(), speeds[:-1].tolist(), np.diff(speeds).tolist(), shares, strict=True
        )
        return [_stretch(*row) for row in rows]


def _stretch(length: float, before: float, gain: float, share: Any) -> Terms:
    seconds, after = length * share, before + gain * share if gain else before
    v2, v3, _, _ = ramp_integrals(seconds, before, after)
    kinetic = (after * after - before * before) / 2  # the sign of the gain stands in for a kink
    rise, fall = (kinetic, 0.0) if gain > 0 else (0.0, -kinetic)
    return Terms(seconds * (before + after) / 2, v2, v3, rise, fall)
