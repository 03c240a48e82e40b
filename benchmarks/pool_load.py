"""The pool actor's cost per message and its memory, under the traffic of many simulated workers.

    python benchmarks/pool_load.py                 # 32, 256 and 1,024 workers
    python benchmarks/pool_load.py --soak 600      # memory over ten minutes, at 256 workers

The actor, Ray and CBC are real. The workers are not: a few real searches are recorded, reporting at the rate
the product would set for that many workers, and this process replays them under different worker numbers.
Each replay adds its own noise to the costs, so that the pool keeps meeting better routes and incumbents.
Replayed workers ignore the pool's cutoff, which real ones use to send less. All share one connection.
"""

import argparse
import os
import pickle
import random
import time
from collections.abc import Iterator
from itertools import count
from statistics import mean
from typing import Any, NamedTuple

import psutil

from raysolve import generate
from raysolve.model.solution import Solution
from raysolve.solver.parallel.driver import STANDINGS_EVERY_S
from raysolve.solver.parallel.pool_actor import PoolActor
from raysolve.solver.parallel.session import ray_session
from raysolve.solver.parallel.worker_group import report_gap
from raysolve.solver.pool.messages import PooledRoute, Reply, Report
from raysolve.solver.pool.worker import REPORT_EVERY_S, Worker
from raysolve.solver.run.job import Job, Settings
from raysolve.solver.search.budget import Budget
from raysolve.solver.search.warmup import warm_up

SEARCHES = 2  # recorded for each number of workers
NOISE = 0.002  # relative, on each replayed report's costs
MB = 1e6


class ObservedPool(PoolActor):
    def pid(self) -> int:
        return os.getpid()


class Recorder:
    """A link to a pool that never answers, so the worker filters by nothing but what it has already sent."""

    def __init__(self) -> None:
        self.reports: list[Report] = []

    def send(self, report: Report) -> None:
        self.reports.append(report)

    def busy(self) -> bool:
        return False

    def receive(self, wait: float = 0.0) -> Reply | None:
        return None


class Load(NamedTuple):
    """``busy`` is the actor process's CPU time over wall-clock time, all threads, without CBC's own."""

    messages_per_s: float
    busy: float
    partitions: int
    memory_mb: list[tuple[float, float]]  # resident, by second


def record(job: Job, workers: int) -> list[list[Report]]:
    problem, recordings = job.problem(), []
    for stream in range(SEARCHES):
        Worker(problem, job.assignment(stream, report_gap(workers)), link := Recorder()).run(lambda: True)
        recordings.append(link.reports)
    return recordings


def with_noise(report: Report, rng: random.Random) -> Report:
    factor = 1 + rng.gauss(0, NOISE)

    def plan(solution: Solution | None) -> Solution | None:
        if solution is None:
            return None
        return solution._replace(tours=tuple(t._replace(cost=t.cost * factor) for t in solution.tours))

    columns = [
        PooledRoute(tour._replace(cost=tour.cost * factor), cost * factor) for tour, cost in report.columns
    ]
    return report._replace(columns=columns, best=plan(report.best))


def traffic(recordings: list[list[Report]], workers: int, seconds: float) -> Iterator[tuple[float, Report]]:
    """Reports and when they are due, the recordings stretched over the run and the workers evenly spread."""
    rng, gap = random.Random(0), max(report_gap(workers), REPORT_EVERY_S)
    for number in count():
        if (due := number * gap / workers) >= seconds:
            return
        worker, spent = number % workers, due / seconds
        reports = recordings[worker % len(recordings)]
        report = reports[int(spent * len(reports))]
        yield due, with_noise(report._replace(worker=worker, spent=spent), rng)


def replay(ray: Any, job: Job, recordings: list[list[Report]], workers: int, seconds: float) -> Load:
    pool = ray.remote(num_cpus=0)(ObservedPool).remote()
    ray.get(pool.open.remote(0, job.pool_config(workers)._replace(time_limit=seconds), None))
    process = psutil.Process(ray.get(pool.pid.remote()))
    replies: dict[int, Any] = {}
    versions: dict[int, int] = {}
    statuses: list[Any] = []
    memory: list[tuple[float, float]] = []
    sent = 0
    cpu, began = sum(process.cpu_times()[:2]), time.monotonic()
    for due, report in traffic(recordings, workers, seconds):
        time.sleep(max(began + due - time.monotonic(), 0))
        if report.worker in replies:  # like a real worker, it has one report under way at most
            versions[report.worker] = ray.get(replies[report.worker]).version
        report = report._replace(known_version=versions.get(report.worker, -1))
        replies[report.worker], sent = pool.exchange.remote(0, report), sent + 1
        if due >= len(statuses) * STANDINGS_EVERY_S:
            statuses.append(pool.statuses.remote({0: versions.get(report.worker, -1)}))
        if due >= len(memory):
            memory.append((due, process.memory_info().rss / MB))
    partitions = sum(status[0].partitions for status in ray.get(statuses))
    ray.get(list(replies.values()))
    wall, cpu = time.monotonic() - began, sum(process.cpu_times()[:2]) - cpu
    ray.kill(pool)
    return Load(sent / wall, cpu / wall, partitions, memory)


def print_load(ray: Any, job: Job, counts: list[int], seconds: float) -> None:
    print("| workers | gap | routes, kB a report | reports/s | CPU a report | busy | CBC runs | memory |")
    print("|---:" * 8 + "|")
    projections = []
    for workers in counts:
        recordings = record(job, workers)
        reports = [report for recording in recordings for report in recording]
        routes = mean(len(report.columns) for report in reports)
        size = mean(len(pickle.dumps(report)) for report in reports) / 1000
        load, gap = replay(ray, job, recordings, workers, seconds), max(report_gap(workers), REPORT_EVERY_S)
        cost, peak = load.busy / load.messages_per_s, max(mb for _, mb in load.memory_mb)
        print(
            f"| {workers:,} | {gap:.2f} s | {routes:.0f}, {size:.1f} "
            f"| {load.messages_per_s:.0f} of {workers / gap:.0f} | {cost * 1000:.2f} ms "
            f"| {load.busy:.0%} | {load.partitions} | {peak:.0f} MB |",
            flush=True,
        )
        projections.append(
            f"{1 / cost:,.0f} reports/s, or {gap / cost:,.0f} workers at one every {gap:.2f} s"
        )
    print("\nProjection, not a measurement. At each row's cost a report, the actor saturates at:")
    print("\n".join(f"- {line}" for line in projections))


def print_soak(ray: Any, job: Job, workers: int, seconds: float) -> None:
    load = replay(ray, job, record(job, workers), workers, seconds)
    print(f"{workers} workers, {load.messages_per_s:.0f} reports/s, {load.busy:.0%} busy\n")
    print("| second | memory |\n|---:|---:|")
    for second, mb in [*load.memory_mb[: -1 : max(len(load.memory_mb) // 10, 1)], load.memory_mb[-1]]:
        print(f"| {second:.0f} | {mb:.1f} MB |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--workers", type=int, nargs="+", help="default: 32 256 1024; 256 for a soak")
    parser.add_argument("--customers", type=int, default=114, help="of the synthetic instance")
    parser.add_argument("--seconds", type=float, default=30, help="of each replay and each recorded search")
    parser.add_argument("--soak", type=float, metavar="SECONDS", help="only follow the memory, for this long")
    options = parser.parse_args()
    warm_up()
    job = Job(generate(options.customers), Settings(Budget(options.seconds)))
    with ray_session(cpus=1) as ray:
        if options.soak:
            print_soak(ray, job, (options.workers or [256])[0], options.soak)
        else:
            print_load(ray, job, options.workers or [32, 256, 1024], options.seconds)


if __name__ == "__main__":
    main()
