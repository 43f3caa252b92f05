"""The Louvain method, against NetworkX's."""

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from lsr_engine.matroid.communities import nested_communities


def first_communities(graph):
    """Each edge is a sensor that sees its two ends."""
    labels = next(nested_communities(sparse.csr_array(nx.incidence_matrix(graph, weight=None).T)))
    nodes = list(graph)
    return [{nodes[place] for place in np.flatnonzero(labels == label)} for label in np.unique(labels)]


def test_cliques_on_a_ring_are_the_communities():
    communities = first_communities(nx.ring_of_cliques(6, 5))
    assert sorted(map(sorted, communities)) == np.arange(30).reshape(6, 5).tolist()


@pytest.mark.parametrize("graph", [nx.grid_2d_graph(15, 15), nx.random_geometric_graph(200, 0.1, seed=1)])
def test_the_modularity_is_as_high_as_that_of_networkx(graph):
    theirs = nx.community.modularity(graph, nx.community.louvain_communities(graph, seed=0))
    assert nx.community.modularity(graph, first_communities(graph)) > 0.97 * theirs
