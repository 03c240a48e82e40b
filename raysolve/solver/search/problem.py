"""What every search on one instance shares: the rules, cheap arc estimates and neighbour lists."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, rows
from raysolve.model.errors import InputError
from raysolve.model.features import Feature, features
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode
from raysolve.model.solution import Stakes
from raysolve.physics.network import PlaceRow, build_network, read_only
from raysolve.solver.route.rules import PLANNED, Rules, build_rules
from raysolve.solver.search.bounds import longest_route, max_insertion_cost, servable
from raysolve.solver.search.estimates import estimate, typical_day
from raysolve.solver.search.neighbours import nearest_customers
from raysolve.solver.search.numbering import Numbering
from raysolve.solver.search.paths import Paths, choose_paths


class Problem(NamedTuple):
    """Read-only. A site is a depot, a customer, or ``nowhere``, the end of an open route."""

    rules: Rules
    paths: Paths
    stakes: Stakes
    outbound: NDArray[np.float32]  # estimates between sites; 0 where there is no road
    inbound: NDArray[np.float32]  # the same, transposed
    rates: Records  # per vehicle type
    sites: Records  # PlaceRows, with parking counted as service
    neighbours: NDArray[np.uint16]  # per customer: itself, then the nearest others
    servable: NDArray[np.bool_]  # per site
    max_insertion_cost: float
    first: int  # customer
    nowhere: int  # one past the last
    customers: int
    longest: int  # no route has more stops
    directed: bool  # a route's cost depends on which way round it is driven


def build_problem(instance: Instance, load: LoadMode = "real-time") -> Problem:
    return problem_of(Numbering(instance, build_network(instance, load)))


def problem_of(numbering: Numbering) -> Problem:
    instance, customers = numbering.instance, numbering.customers()
    rules = build_rules(instance, numbering.network(), customers)
    used = features(instance) - (set() if rules.charges else {Feature.CHARGERS})
    if unknown := used - PLANNED:
        raise InputError(*(f"{feature.value} is not planned on" for feature in unknown))
    day = typical_day(rules)
    usual = day.at_factor(1.0)
    paths = choose_paths(rules, used, bool(usual["per_kg"].any()))
    outbound, rates = estimate(rules, paths, day)
    symmetric = bool(np.array_equal(outbound, outbound.T))
    bases = rules.depots.bases
    problem = Problem(
        rules=rules,
        paths=paths,
        stakes=Stakes.of(instance, customers),
        outbound=outbound,
        inbound=outbound if symmetric else np.ascontiguousarray(outbound.T),
        rates=rates,
        sites=_sites(rules),
        neighbours=nearest_customers(rules, paths.windows, 1000 * float(usual["pace"].mean())),
        servable=servable(rules, paths.gaps),
        max_insertion_cost=max_insertion_cost(rules),
        first=rules.depots.number,
        nowhere=rules.first_charger,
        customers=len(customers),
        longest=longest_route(rules),
        directed=not (paths.static and symmetric and (bases["start"] == bases["end"]).all()),
    )
    return read_only(problem)


def _sites(rules: Rules) -> Records:
    count, setup = rules.first_charger, rules.times.setup
    sites = np.append(rules.net.places[:count], rows(PlaceRow, 1, latest=np.inf))
    for place in np.flatnonzero(setup):
        sites["service"][place] += setup[place] / np.count_nonzero(rules.net.km[place, :count] == 0)
    return sites
