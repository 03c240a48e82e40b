"""The fastest legal ways between places, by SciPy's Dijkstra over the graph of turns.

The graph gains a node for each anchor, which is the rest of its link, and one for each place, which leads to
its anchors. The distance of a state is that to the beginning of its link.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from raysolve.compile.jit import entry
from raysolve.io.roads.globe import Flags, Floats, Integers, between, spans
from raysolve.io.roads.osm.snapping import Anchors
from raysolve.io.roads.osm.streets import Streets
from raysolve.io.roads.osm.thinning import Edges, thinned
from raysolve.io.roads.osm.turns import Turns

COST, METRES, SECONDS, BRAKED = range(4)  # the columns of every array of totals
_BLOCK_CELLS = 2_000_000  # origins times nodes in one call of Dijkstra
_FIRST_LIMIT_S, _LAST_LIMIT_S, _WIDENING = 120.0, 3000.0, 3  # of a search for a few places


class PathTree(NamedTuple):
    """The ways from one place to others."""

    origin: int
    parent: NDArray[np.int32]  # of each node
    cost: Floats  # of each place, as are the rest; inf if it is not reached
    state: Integers  # in which it is reached
    arrival: Integers  # its anchor
    direct: Integers  # the origin's anchor if the way stays on one link, else -1


class Router:
    """Finds ways between places. ``rows`` gives the totals of them all, and ``shape`` the points of one."""

    def __init__(
        self, streets: Streets, turns: Turns, anchors: Anchors, braked_m: Floats | None = None
    ) -> None:
        """``braked_m`` has a value for each step."""
        self.streets, self.turns, self.anchors = streets, turns, anchors
        steps = np.zeros((len(streets.step_s) + 2, 4))
        steps[1:-1, COST] = streets.step_s * streets.way_reluctance[streets.step_way]
        steps[1:-1, METRES] = streets.segment_m[streets.step_segment]
        steps[1:-1, SECONDS] = streets.step_s
        steps[1:-1, BRAKED] = 0 if braked_m is None else braked_m
        running, whole = steps.cumsum(axis=0), anchors.position.astype(np.int64)
        at_anchor = running[whole] + steps[whole + 1] * (anchors.position - whole)[:, None]
        at_link = running[streets.link_first]
        self.approach = at_anchor - at_link[anchors.link]
        self.places = int(anchors.place[-1]) + 1
        self.first_anchor = np.searchsorted(anchors.place, np.arange(self.places + 1))
        self._build_graph(np.diff(at_link, axis=0), at_link[anchors.link + 1] - at_anchor)
        by_link = np.argsort(turns.state_link, kind="stable")
        first, last = (
            np.searchsorted(turns.state_link[by_link], anchors.link, side) for side in ("left", "right")
        )
        self.end_anchor, rank = spans(first, last - first)
        self.end_state, self.end_place = by_link[rank], anchors.place[self.end_anchor]
        self.first_end = np.searchsorted(self.end_place, np.arange(self.places))

    def _build_graph(self, of_link: Floats, rest_of_link: Floats) -> None:
        turns, anchors, states = self.turns, self.anchors, len(self.turns.state_link)
        first, last = (np.searchsorted(turns.before, anchors.link, side) for side in ("left", "right"))
        anchor, turn = spans(first, last - first)
        of_turn = np.zeros((len(turns.before), 4))
        of_turn[:, COST], of_turn[:, SECONDS] = turns.seconds + turns.reluctance_s, turns.seconds
        self.first_place_node = states + len(anchors.link)
        tails = np.concatenate([turns.before, states + anchor, self.first_place_node + anchors.place])
        heads = np.concatenate([turns.after, turns.after[turn], states + np.arange(len(anchors.link))])
        driven = of_link[turns.state_link[turns.before]] + of_turn
        values = np.concatenate([driven, rest_of_link[anchor] + of_turn[turn], 0 * rest_of_link])
        self.edges = Edges(tails, heads, values)
        self.graph = _sparse(self.edges, self.first_place_node + self.places)

    def tree_to(self, origin: int, targets: Sequence[int]) -> PathTree:
        """A tree that is right only for these targets: the search goes little farther than they lie."""
        limit, start = _FIRST_LIMIT_S, self.first_place_node + origin
        while True:
            costs, parent = dijkstra(self.graph, indices=start, return_predecessors=True, limit=limit)
            tree = self._tree(origin, costs[self.end_state], parent)
            if tree.cost[targets].max() <= limit:
                return tree
            limit = limit * _WIDENING if limit < _LAST_LIMIT_S else np.inf

    def _tree(self, origin: int, end_cost: Floats, parent: NDArray[np.int32]) -> PathTree:
        approach, link = self.approach[self.end_anchor, COST], self.anchors.link[self.end_anchor]
        cost, direct = end_cost + approach, np.full(len(link), -1)
        for anchor in range(self.first_anchor[origin], self.first_anchor[origin + 1]):
            ahead = approach - self.approach[anchor, COST]
            better = (link == self.anchors.link[anchor]) & (ahead >= 0) & (ahead < cost)
            cost[better], direct[better] = ahead[better], anchor
        least = np.minimum.reduceat(cost, self.first_end)
        ties = np.flatnonzero(cost == least[self.end_place])
        best = ties[np.searchsorted(ties, self.first_end)]
        return PathTree(origin, parent, least, self.end_state[best], self.end_anchor[best], direct[best])

    def rows(self) -> Iterator[Floats]:
        """For each place in turn, the totals to every place; ``inf`` where no way leads there."""
        kept = np.arange(self.graph.shape[0]) >= self.first_place_node
        kept[self.end_state] = True
        edges, number = thinned(self.edges, kept)
        nodes, ends = int(number[-1]) + 1, number[self.end_state]
        graph, totals, stack = _sparse(edges, nodes), np.zeros((nodes, 4)), np.zeros(nodes, np.int64)
        for origin, (costs, parent) in enumerate(_searches(graph, number[self.first_place_node :])):
            tree, known = self._tree(origin, costs[ends], parent), np.zeros(nodes, bool)
            reached_in = number[tree.state]
            _sum_along(parent, graph.indptr, graph.indices, edges.values, reached_in, totals, known, stack)
            before = np.where(tree.direct[:, None] < 0, totals[reached_in], -self.approach[tree.direct])
            row = np.maximum(before + self.approach[tree.arrival], 0)
            row[np.isinf(tree.cost)] = np.inf
            yield row

    def shape(self, tree: PathTree, target: int) -> Floats:
        """The points of the way to a place that the tree reaches, from spot to spot."""
        streets, states, links = self.streets, len(self.turns.state_link), list[int]()
        if (departure := tree.direct[target]) < 0:
            node = tree.state[target]
            while node < states:
                links.append(self.turns.state_link[node])
                node = tree.parent[node]
            departure = node - states
        driven = np.array([self.anchors.link[departure], *reversed(links)])
        start, end = self.anchors.position[[departure, tree.arrival[target]]]
        firsts, lasts = streets.link_first[driven], streets.link_first[driven + 1]
        firsts[0], lasts[-1] = int(start), int(end)
        passed = streets.step_ends[spans(firsts, np.maximum(lasts - firsts, 0))[1], 1]
        mapped = streets.points[passed[passed < len(streets.node_ids)]]
        return np.concatenate([self._at(driven[0], start), mapped, self._at(driven[-1], end)])

    def _at(self, link: int, position: float) -> Floats:
        step = min(int(position), self.streets.link_first[link + 1] - 1)
        tail, head = self.streets.points[self.streets.step_ends[step]]
        return between(tail[None], head[None], np.array([position - step]))


def _sparse(edges: Edges, nodes: int) -> csr_array:
    first_edge = np.searchsorted(edges.tails, np.arange(nodes + 1)).astype(np.int32)
    costs = np.maximum(edges.values[:, COST], 1e-9)  # a sparse matrix may drop a zero
    return csr_array((costs, edges.heads.astype(np.int32), first_edge), (nodes, nodes))


def _searches(graph: csr_array, starts: Integers) -> Iterator[tuple[Floats, NDArray[np.int32]]]:
    """From each start in turn, the cost and the parent of every node."""
    block = max(_BLOCK_CELLS // graph.shape[0], 1)
    for first in range(0, len(starts), block):
        found = dijkstra(graph, indices=starts[first : first + block], return_predecessors=True)
        yield from zip(*found, strict=True)


@entry
def _sum_along(
    parent: NDArray[np.int32],
    first_edge: NDArray[np.int32],
    edge_end: NDArray[np.int32],
    edge_values: Floats,
    ends: Integers,
    totals: Floats,
    known: Flags,
    stack: Integers,
) -> None:
    """Add up the edges' values along a tree of shortest paths, which SciPy does only for the cost.

    Fills the rows ``ends`` of ``totals``, and visits each node once. ``known`` must come in all False.
    """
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
