"""Random numbers for kernels: SplitMix64, whose whole state is one word of an array."""

from math import log

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined

Rng = NDArray[np.uint64]


def seeded(seed: int, stream: int = 0) -> Rng:
    """Independent states for each (seed, stream)."""
    return np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def uniform(rng: Rng) -> float:
    """In [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * (1 / 9007199254740992)


@inlined
def below(rng: Rng, count: int) -> int:
    """One of 0 to count - 1."""
    return int(uniform(rng) * count)


@inlined
def exponential(rng: Rng) -> float:
    return -log(1 - uniform(rng))
