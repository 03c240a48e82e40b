"""The time that charging takes. ``curve`` is one of ``net.curves``; levels are joules above the reserve."""

from raysolve.compile.jit import inlined
from raysolve.physics.network import Network


@inlined
def seconds_to(net: Network, curve: int, level: float) -> float:
    """From an empty battery to this level."""
    while level > net.steps[curve].top:
        curve += 1
    step = net.steps[curve]
    return step.seconds + (level - step.level) * step.pace


@inlined
def level_after(net: Network, curve: int, seconds: float) -> float:
    """The inverse of ``seconds_to``, as if the battery had no top."""
    while (
        seconds
        > net.steps[curve].seconds + (net.steps[curve].top - net.steps[curve].level) * net.steps[curve].pace
    ):
        curve += 1
    step = net.steps[curve]
    return step.level + (seconds - step.seconds) / step.pace
