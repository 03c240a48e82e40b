"""Synthetic driving logs of a known vehicle. The power law is written out here, apart from the kernel."""

import numpy as np
import pandas as pd

from raysolve import Power

MASS_KG = 2500.0
# Each value differs from the built-in van's, so that a default cannot pass for a fit.
POWER = Power(
    270.0,
    2.5,
    0.85,
    r_load=0.11,
    aux_w=900.0,
    accelerate=1.3,
    brake=-0.7,
    stop_and_go=True,
    heat_w_per_k=240.0,
    cool_w_per_k=110.0,
)


def watts(speed, slope, grade, load_kg, temperature_c, power=POWER):
    """At the battery. ``slope`` is that of the speed, and ``grade`` that of the road."""
    inertia = np.abs(slope) * np.where(slope > 0, power.accelerate, power.brake)
    hill = 9.81 * (power.accelerate * grade + (power.accelerate + power.brake) * np.maximum(-grade - 0.02, 0))
    force = power.r + power.s * speed + power.c * speed**2 + power.r_load * load_kg
    climate = power.heat_w_per_k * max(18 - temperature_c, 0) + power.cool_w_per_k * max(
        temperature_c - 22, 0
    )
    return speed * (force + (MASS_KG + load_kg) * (inertia + hill)) + power.aux_w + climate


def _speeds(rng, minutes, top):
    """Breakpoints of speeding up, cruising, and slowing or stopping at a light."""
    times, speeds = [0.0], [0.0]
    while times[-1] < 60 * minutes or speeds[-1]:
        target = 0.0 if speeds[-1] and rng.random() < 4 / top else top * rng.uniform(0.4, 1)
        times.append(times[-1] + 1 + abs(target - speeds[-1]) / rng.uniform(0.5, 1.3))
        times.append(times[-1] + rng.uniform(5, 45))
        speeds += [target, target]
    return times, speeds


def trip(rng, *, minutes=12, temperature_c=20.0, load_kg=0.0, hills=False, noise=1.0, power=POWER):
    """About one row a second, at irregular times.

    ``noise`` 1 is 0.5 km/h on the speed, 5% and 500 W on the power, 1 m on the height, and 2% on the whole
    trip's power, as from wind.
    """
    times, speeds = _speeds(rng, minutes, top=rng.uniform(10, 30))
    fine = np.arange(0, times[-1], 0.1)
    speed = np.interp(fine, times, speeds)
    along = np.cumsum(speed) * 0.1
    wave, amplitude = 2 * np.pi / rng.uniform(3000, 8000), rng.uniform(5, 40) * hills
    phase = wave * along + rng.uniform(0, 2 * np.pi)
    exact = watts(
        speed, np.gradient(speed, 0.1), amplitude * wave * np.cos(phase), load_kg, temperature_c, power
    )
    rows = np.cumsum(rng.integers(7, 14, len(fine) // 7))
    rows = np.append(0, rows[rows < len(fine)])

    def jitter(size):
        return rng.normal(0, noise * size, len(rows))

    measured = exact[rows] * (1 + jitter(0.05) + rng.normal(0, noise * 0.02)) + jitter(500)
    return pd.DataFrame(
        {
            "time_s": fine[rows].round(1),
            "speed_kmh": ((3.6 * speed[rows] + jitter(0.5)) * (speed[rows] > 0)).clip(0).round(2),
            "power_kw": (measured / 1000).round(3),
            "temperature_c": round(temperature_c, 1),
            "height_m": (100 + amplitude * np.sin(phase[rows]) + jitter(1.0) * hills).round(1),
            "load_kg": round(load_kg),
        }
    )


def fleet_log(seed, trips, *, temperatures=(-10, 35), loads=(0, 1200), **settings):
    """Numbered trips, each with a temperature and a load drawn from these ranges."""
    rng = np.random.default_rng(seed)
    frames = [
        trip(rng, temperature_c=rng.uniform(*temperatures), load_kg=rng.uniform(*loads), **settings)
        for _ in range(trips)
    ]
    return pd.concat([frame.assign(trip=number) for number, frame in enumerate(frames, 1)], ignore_index=True)
