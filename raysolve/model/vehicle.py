"""Vehicle types and their power law."""

from dataclasses import KW_ONLY, dataclass

from raysolve.model.fields import MAX_MAGNITUDE, Fields


@dataclass(frozen=True)
class Power:
    """Coefficients of the power law in docs/model.md, in SI units. The defaults give the paper's law."""

    r: float
    s: float = 0.0
    c: float = 0.0
    _: KW_ONLY
    r_load: float = 0.0
    aux_w: float = 0.0
    accelerate: float = 1.0
    brake: float = 1.0
    stop_and_go: bool = False

    def __post_init__(self) -> None:
        fields = Fields(self)
        for name in ("r", "s", "c", "brake"):
            fields.number(name, low=-MAX_MAGNITUDE)
        for name in ("r_load", "aux_w", "accelerate"):
            fields.number(name)
        fields.require(isinstance(self.stop_and_go, bool), "stop_and_go: must be true or false")
        fields.finish()
        fields.require(
            self.brake >= -self.accelerate,
            f"brake: {self.brake:g} is below -accelerate ({-self.accelerate:g}), "
            "so braking would return more energy than accelerating took",
        )
        fields.finish()

    def weakest_speed(self, slowest: float, fastest: float) -> tuple[float, float]:
        """The speed in the range (m/s) at which ``r + s v + c v^2`` is least, and that force (N)."""
        speeds = [slowest, fastest]
        if self.c > 0:
            speeds.append(min(max(-self.s / (2 * self.c), slowest), fastest))
        force, speed = min((self.r + self.s * v + self.c * v * v, v) for v in speeds)
        return speed, force


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. ``count``, ``battery_kwh`` and ``max_shift_min`` are unlimited when None."""

    name: str
    _: KW_ONLY
    mass_kg: float
    capacity_kg: float
    power: Power
    count: int | None = None
    battery_kwh: float | None = None
    max_shift_min: float | None = None

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("name")
        fields.number("mass_kg")
        fields.number("capacity_kg")
        fields.whole("count", optional=True)
        fields.number("battery_kwh", optional=True)
        fields.number("max_shift_min", optional=True)
        fields.require(isinstance(self.power, Power), "power: must be a Power")
        fields.finish()
