"""A day that VROOM can state too: VROOM runs to its end, and raysolve gets a tenth of the time that took."""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
import vroom

import raysolve
from benchmarks.trials import markdown
from raysolve import Instance
from raysolve.solver.search.warmup import warm_up

_SCALE = 1000  # VROOM takes whole numbers
_THOROUGH = 5  # its highest level of exploration, and its default


def vroom_cost(day: Instance) -> float:
    """At a steady speed, with fixed costs and costs per km. VROOM may also break in the middle of a leg."""
    problem, skills = vroom.Input(), sorted({skill for van in day.fleet for skill in van.skills})
    measures, (speed,) = list(day.fleet[0].holds), set(day.profiles[0].speed_kmh)

    def amount(kg: float, size: dict[str, float]) -> list[int]:
        return [round(_SCALE * value) for value in (kg, *(size.get(measure, 0) for measure in measures))]

    def window(opens: float | None, closes: float | None) -> vroom.TimeWindow:
        return vroom.TimeWindow(round(60 * (opens or 0)), round(60 * (closes or 48 * 60)))

    for kind, van in enumerate(day.fleet):
        problem.set_durations_matrix(van.name, np.round(day.road_km / speed * 3600))
        problem.set_costs_matrix(van.name, np.round(_SCALE * van.cost.per_km * day.road_km))
        depot = day.start_depot(van)
        for number in range(van.count):
            breaks = [
                vroom.Break(k, [window(b.earliest, b.latest)], round(60 * b.duration_min))
                for k, b in enumerate(van.breaks)
            ]
            vehicle = vroom.Vehicle(
                1000 * kind + number,
                depot,
                depot,
                profile=van.name,
                capacity=amount(van.capacity_kg, van.holds),
                skills={skills.index(skill) for skill in van.skills},
                time_window=window(day.start, day.depots[depot].latest),
                breaks=breaks,
                costs=vroom.VehicleCosts(fixed=round(_SCALE * van.cost.fixed)),
            )
            problem.add_vehicle(vehicle)
    for place, stop in enumerate(day.customers, len(day.depots)):
        job = vroom.Job(
            place,
            place,
            default_service=round(60 * stop.service_min),
            delivery=amount(stop.demand_kg, stop.size),
            pickup=amount(stop.pickup_kg, stop.pickup_size),
            skills={skills.index(need) for need in stop.needs},
            time_windows=[window(*span) for span in stop.windows or [(stop.earliest, stop.latest)]],
        )
        problem.add_job(job)
    summary = problem.solve(_THOROUGH, nb_threads=1).summary
    return np.inf if summary.unassigned else summary.cost / _SCALE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warm_up()
    day, began = raysolve.read(options.instance), time.perf_counter()
    rows = {"VROOM": (vroom_cost(day), seconds := time.perf_counter() - began)}
    for seed in range(1, options.seeds + 1):
        result = raysolve.solve(day, time_limit=seconds / 10, seed=seed, workers=1)
        rows[f"raysolve, seed {seed}"] = result.cost if result.feasible else np.inf, result.run.seconds
    print(markdown(pd.DataFrame(rows, ["cost", "seconds"]).T.rename_axis("solver")))


if __name__ == "__main__":
    main()
