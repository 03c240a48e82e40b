"""A smaller graph with the same shortest paths between chosen nodes.

Most of a real map is dead ends and roads without a choice. A node is bypassed, by joining each edge into it
with each edge out of it, wherever that adds few edges. A round bypasses many nodes, no two adjacent.
"""

from typing import NamedTuple

import numpy as np

from raysolve.io.roads.globe import Flags, Floats, Integers, spans

_GROWTH = 8  # edges that bypassing one node may add, before parallel ones are dropped
_WORTHWHILE = 0.01  # the share of the nodes that a round must remove


class Edges(NamedTuple):
    """Sorted by tail. Values add up along a path, and the first of them is minimised."""

    tails: Integers
    heads: Integers
    values: Floats


def thinned(edges: Edges, kept: Flags) -> tuple[Edges, Integers]:
    """The smaller graph, and the number in it of each node that is ``kept``."""
    left = np.ones(len(kept), bool)
    order = np.random.default_rng(0).permutation(len(kept))  # so that a chain does not go one node a round
    while (gone := _bypassable(edges, left & ~kept, order)).sum() > _WORTHWHILE * left.sum():
        edges, left = _bypassed(edges, gone), left & ~gone
    number = np.cumsum(left) - 1
    return Edges(number[edges.tails], number[edges.heads], edges.values), number


def _bypassable(edges: Edges, free: Flags, order: Integers) -> Flags:
    inward, outward = (np.bincount(ends, minlength=len(free)) for ends in (edges.heads, edges.tails))
    growth = inward * outward - inward - outward
    chosen, rank = free & (growth <= _GROWTH), growth * len(free) + order
    rivals = chosen[edges.tails] & chosen[edges.heads]
    tails, heads = edges.tails[rivals], edges.heads[rivals]
    chosen[np.where(rank[tails] > rank[heads], tails, heads)] = False
    return chosen


def _bypassed(edges: Edges, gone: Flags) -> Edges:
    into = np.flatnonzero(gone[edges.heads])
    first, last = (np.searchsorted(edges.tails, edges.heads[into], side) for side in ("left", "right"))
    pair, out = spans(first, last - first)
    stays = ~(gone[edges.tails] | gone[edges.heads])
    tails = np.concatenate([edges.tails[stays], edges.tails[into[pair]]])
    heads = np.concatenate([edges.heads[stays], edges.heads[out]])
    values = np.concatenate([edges.values[stays], edges.values[into[pair]] + edges.values[out]])
    key = tails * len(gone) + heads
    order = np.lexsort((values[:, 0], key))
    best = order[(np.diff(key[order], prepend=-1) != 0) & (tails != heads)[order]]
    return Edges(tails[best], heads[best], values[best])
