"""The order in which pending customers are inserted (after Christiaens and Vanden Berghe)."""

from raysolve.compile.jit import inlined, kernel
from raysolve.solver.search.rng import below, uniform
from raysolve.solver.search.state.state import SAVED, State

# Each ordering takes the draws from its own number up to the next one's. The last two need windows.
_RANDOM, _HEAVIEST, _FARTHEST, _NEAREST, _FIRST_DUE, _TIGHTEST, _END = 0, 4, 8, 10, 11, 12, 14
_WORTHIEST = 0.4  # chance of this order instead, while some customer is left out


@kernel
def order_pending(s: State) -> None:
    problem = s.problem
    draw = below(s.rng, _END if problem.paths.windows else _FIRST_DUE)
    by_worth = s.absence[SAVED].count > 0 and uniform(s.rng) < _WORTHIEST
    for k in range(s.tally[0].pending):
        customer = s.pending[k]
        site = problem.sites[customer]
        if by_worth:
            key = -s.worth[customer] * (1 + 0.5 * uniform(s.rng))
        elif draw < _HEAVIEST:
            key = uniform(s.rng)
        elif draw < _FARTHEST:
            key = -site.demand * (1 + 1e-3 * uniform(s.rng))
        elif draw < _FIRST_DUE:
            key = problem.outbound[0, customer] * (-1.0 if draw < _NEAREST else 1.0)
        else:
            key = site.latest - (0.0 if draw < _TIGHTEST else site.earliest)
        sort_in(s, k, customer, key)


@inlined
def sort_in(s: State, count: int, customer: int, key: float) -> None:
    """Add a customer to the first ``count`` of ``pending``, which are in order of ``keys``."""
    while count and s.keys[count - 1] > key:
        s.keys[count], s.pending[count] = s.keys[count - 1], s.pending[count - 1]
        count -= 1
    s.keys[count], s.pending[count] = key, customer
