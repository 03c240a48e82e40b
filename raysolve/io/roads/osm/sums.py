"""Totals along a tree of shortest paths, which SciPy does not give."""

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.io.roads.globe import Flags, Floats, Integers


@entry
def sum_along(
    parent: NDArray[np.int32],
    first_edge: NDArray[np.int32],
    edge_end: NDArray[np.int32],
    edge_values: Floats,
    ends: Integers,
    totals: Floats,
    known: Flags,
    stack: Integers,
) -> None:
    """Fill the rows ``ends`` of ``totals``, visiting each node once. ``known`` comes in all False."""
    for node in ends:
        depth = 0
        while not known[node] and parent[node] >= 0:
            stack[depth] = node
            depth += 1
            node = parent[node]
        if not known[node]:
            for column in range(totals.shape[1]):
                totals[node, column] = 0.0
        for level in range(depth - 1, -1, -1):
            child, edge = stack[level], first_edge[node]
            while edge_end[edge] != child:
                edge += 1
            for column in range(totals.shape[1]):
                totals[child, column] = totals[node, column] + edge_values[edge, column]
            known[child] = True
            node = child
