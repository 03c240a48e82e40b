from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from raysolve.evaluation.evaluate import Evaluator
from tests.exact.cases import awkward
from tests.naive import route_joules
from tests.search.annealers import annealer_on


def best_cutting(net, order):
    """(unserved, joules) over every way to cut the order and give each piece a type, or none."""
    best = (len(order), 0.0)
    for cuts in product((False, True), repeat=len(order) - 1):
        ends = [0, *(k + 1 for k, cut in enumerate(cuts) if cut), len(order)]
        pieces = [order[first:end] for first, end in pairwise(ends)]
        choices = []
        for piece in pieces:
            prices = {
                kind: route_joules(net, kind, piece, net.first_start) for kind in range(len(net.vehicles))
            }
            choices.append([(None, len(piece), 0.0), *((k, 0, j) for k, j in prices.items() if j < np.inf)])
        for choice in product(*choices):
            kinds, unserved, joules = zip(*choice, strict=True)
            used = Counter(kind for kind in kinds if kind is not None)
            if all(count <= net.vehicles["count"][kind] for kind, count in used.items()):
                best = min(best, (sum(unserved), sum(joules)))
    return best


@pytest.mark.parametrize("seed", range(40))
def test_split_equals_brute_force(seed):
    annealer = annealer_on(evaluator := Evaluator(*awkward(seed, 6)), [])
    order = np.random.default_rng(seed).permutation(np.flatnonzero(annealer.problem.servable)).tolist()
    annealer.split(order)
    unserved, joules = best_cutting(evaluator.net, order) if order else (0, 0.0)
    assert annealer.best().unserved == unserved + 6 - len(order)
    assert annealer.best().cost == pytest.approx(joules, rel=1e-6, abs=1e-3)
