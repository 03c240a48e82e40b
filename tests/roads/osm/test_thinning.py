import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from raysolve.io.roads.osm.thinning import Edges, thinned


def costs(edges, among):
    nodes = max(edges.tails.max(), edges.heads.max(), among.max()) + 1
    ends = edges.tails.astype(np.int32), edges.heads.astype(np.int32)
    return dijkstra(csr_array((edges.values[:, 0], ends), (nodes, nodes)), indices=among)[:, among]


@pytest.mark.parametrize("seed", range(5))
def test_a_thinned_graph_is_smaller_and_has_the_same_shortest_paths(seed):
    rng = np.random.default_rng(seed)
    tails, heads = np.nonzero(rng.random((200, 200)) < 0.012)
    edges = Edges(tails, heads, rng.uniform(1, 9, (len(tails), 1)) * (1, 3))
    kept = rng.random(200) < 0.1
    thin, number = thinned(edges, kept)
    assert number[-1] < 100
    np.testing.assert_allclose(costs(thin, number[kept]), costs(edges, np.flatnonzero(kept)))
    np.testing.assert_allclose(thin.values[:, 1], 3 * thin.values[:, 0])
