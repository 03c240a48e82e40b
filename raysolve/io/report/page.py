"""The report: one HTML page that needs no other file, no script and no network."""

from collections import Counter

from raysolve.evaluation.advice import advice
from raysolve.io.files import PathLike, write_atomically
from raysolve.io.formats.benchmarks.figures import benchmark_text
from raysolve.io.formats.export.journey import journeys, require_driven_on
from raysolve.io.report import charts
from raysolve.io.report.basis import basis, vehicle_rules
from raysolve.io.report.labels import Units, is_priced
from raysolve.io.report.maps import plan_map
from raysolve.io.report.plane import positions
from raysolve.io.report.sheet import render, sheets
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.result import Result


def write_report(instance: Instance, evaluation: Evaluation, path: PathLike) -> None:
    """Write the HTML page of a plan from ``solve`` or ``check``."""
    require_driven_on(instance, evaluation)
    write_atomically(path, render_report(instance, evaluation))


def render_report(instance: Instance, evaluation: Evaluation) -> str:
    units, routes = Units.of(instance), journeys(instance, evaluation, on_roads=True)
    run = evaluation.run if isinstance(evaluation, Result) else None
    priced = is_priced(instance, evaluation)
    return render(
        "page.html",
        instance,
        evaluation=evaluation,
        sheets=list(sheets(instance, evaluation, routes, one_page=True)),
        basis=basis(instance, evaluation),
        advice=[] if instance.replanning else advice(instance, evaluation),
        missed=instance.replanning.missed(evaluation) if instance.replanning else [],
        used=Counter(route.vehicle for route in evaluation.routes),
        rules={vehicle.name: vehicle_rules(instance, vehicle) for vehicle in instance.fleet},
        faults=[fault for fault in evaluation.violations if fault.rule != "unserved"],
        unserved=[customer for customer in instance.customers if customer.id in evaluation.unserved],
        skipped=[customer for customer in instance.customers if customer.id in evaluation.skipped],
        ranked=len({customer.priority for customer in instance.customers}) > 1,
        map=plan_map(instance, evaluation, routes),
        unlocated=len(instance.customers) - len(positions(instance.customers, instance.depot)),
        energy_shares=charts.cause_shares(evaluation) if units.energy else [],
        cost_shares=charts.cost_shares(evaluation) if priced else [],
        priced=priced,
        score=benchmark_text(instance, evaluation) if instance.benchmark else None,
        timeline=charts.timeline_chart(instance, routes, units) if routes else None,
        run=run,
        convergence=charts.convergence_chart(run, instance.objective) if run and routes else None,
    )
