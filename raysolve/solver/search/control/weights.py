"""Adaptive operator shares: by improvements per unit of work, so that slow ones do not eat the budget."""

import numpy as np

from raysolve.compile.records import Records
from raysolve.solver.search.params import (
    DESCENT,
    GREEDY,
    OPERATORS,
    SKETCH,
    SPLIT,
    STRETCHES,
    STRING,
    TINY,
    SearchParams,
)
from raysolve.solver.search.problem import Problem

_MEMORY = 0.97  # of the record so far, at each update
_SWING = 6.0  # a share moves at most this factor from where it started
_SLOW = 2.0  # an operator whose call takes more than this many usual iterations is called that much less
_TRUST = 5.0  # improvements' worth of belief that an operator is average


class Weights:
    def __init__(self, problem: Problem, params: SearchParams, uses: Records) -> None:
        self.uses = uses
        self.prior = np.array([params.share(operator) for operator in range(len(OPERATORS))])
        if problem.customers <= TINY or not problem.paths.sketched:
            self.prior[GREEDY], self.prior[SKETCH] = self.prior[GREEDY] + self.prior[SKETCH], 0.0
        self.prior[STRETCHES] *= problem.longest > params.rebuild.scanned
        self.prior[SPLIT] *= problem.paths.split
        if problem.customers <= TINY:  # where every iteration is cheap, variety is worth more than yield
            self.prior **= 0.25
        self.adapts_to_effort = problem.customers > TINY
        self.seen = np.zeros((3, len(OPERATORS)))
        self.recent = np.zeros((3, len(OPERATORS)))
        self._share_out(self.prior.copy())

    def update(self) -> None:
        totals = np.array([self.uses["improved"], self.uses["work"], self.uses["calls"]], float)
        self.recent = _MEMORY * self.recent + totals - self.seen
        self.seen = totals
        improved, work, calls = self.recent
        mean_rate = improved[STRING:GREEDY].sum() / max(work[STRING:GREEDY].sum(), 1.0)
        merit = (improved + _TRUST) / (work * mean_rate + _TRUST)
        weights = self.prior * np.clip(merit**2, 1 / _SWING, _SWING)
        usual = work[STRING:GREEDY].sum() / max(calls[STRING:GREEDY].sum(), 1.0)
        if self.adapts_to_effort:
            weights *= np.minimum(_SLOW * (usual * calls + 1) / (work + 1), 1.0)
        self._share_out(weights)

    def _share_out(self, weights: np.ndarray) -> None:
        for group in (slice(STRING, GREEDY), slice(GREEDY, DESCENT)):
            weights[group] /= weights[group].sum() or 1.0
        self.uses["share"] = weights
