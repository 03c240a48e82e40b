import numpy as np
import pytest

from raysolve import check, generate, solve
from raysolve.physics.network import build_network
from raysolve.solver.search import numbering
from raysolve.solver.search.numbering import Numbering
from tests.exact.cases import awkward


def test_neighbours_on_the_road_get_neighbouring_numbers():
    net = build_network(instance := generate(600))
    renumbered = Numbering(instance, net)
    assert renumbered.order[0] == 0 and sorted(renumbered.order) == list(range(601))
    assert np.diag(renumbered.network().km, 1).mean() < np.diag(net.km, 1).mean() / 5


@pytest.mark.parametrize("seed", range(12))
def test_a_renumbered_search_returns_sound_plans_and_starts_from_the_one_it_is_given(seed, monkeypatch):
    monkeypatch.setattr(numbering, "_AS_GIVEN_UP_TO", 0)
    instance, load = awkward(seed, 40)
    first = solve(instance, iterations=1000, workers=1, load=load)
    assert {fault.rule for fault in check(instance, first.plan, load=load).violations} <= {"unserved"}
    assert first.run.convergence[-1].energy_kwh == pytest.approx(first.energy_kwh)
    again = solve(instance, iterations=0, workers=1, load=load, initial=first)
    assert (len(again.unserved), again.energy_kwh) <= (len(first.unserved), first.energy_kwh + 1e-9)
    assert again.run.convergence[-1].energy_kwh == pytest.approx(again.energy_kwh)
