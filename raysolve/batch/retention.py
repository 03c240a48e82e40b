"""Which of two plans stays on disk, and how a file is kept that would be lost. Also for fetched results."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from raysolve.formats.io.files import located, read_bytes, write_atomically
from raysolve.model.evaluation import Evaluation

ANOTHER_PLAN = "The earlier plan here is damaged, or for another file or other options"
_SAME = 1e-9  # relative difference in energy that is only rounding


class Merit(NamedTuple):
    unserved: int
    energy_kwh: float

    @classmethod
    def of(cls, plan: Evaluation) -> "Merit":
        return cls(len(plan.unserved), plan.energy_kwh)

    def beats(self, other: "Merit") -> bool:
        return self < (other.unserved, other.energy_kwh - _SAME * abs(other.energy_kwh))

    def __str__(self) -> str:
        return f"{self.energy_kwh:.3f}" + f" with {self.unserved} unserved" * bool(self.unserved)


def kept_note(saved: Merit, found: Merit) -> str:
    return f"Kept the better plan that was already saved: {saved} against this run's {found}."


def back_up(path: Path) -> Path:
    """Copy a file that is about to be replaced, to a name made of its content's digest."""
    with located(path):
        content = read_bytes(path)
    copy = path.with_name(f"{path.name}.{hashlib.sha256(content).hexdigest()[:8]}.bak")
    write_atomically(copy, content)
    return copy


def copy_note(why: str, copy: Path) -> str:
    return f"{why}: it is now {copy}."
