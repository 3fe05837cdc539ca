from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from lsanet.network.style import NODE_SIZE
from simulated_results import analysed, clustered_inputs, simulated_series, simulated_tests


@pytest.mark.parametrize(
    ("nodes", "edges", "groups"),
    [(60, 150, 4), (40, 780, 1), (400, 150, 1), (600, 3000, 6)],
    ids=["modular", "dense", "many parts", "large"],
)
def test_nodes_do_not_overlap_and_linked_ones_are_near(nodes, edges, groups):
    network = analysed(*clustered_inputs(nodes, edges, groups=groups)).network
    points = network.nodes[["x", "y"]].to_numpy()
    distances = pdist(points[~np.isnan(points[:, 0])])
    lengths = np.hypot(*(points[network.alignments["source"]] - points[network.alignments["target"]]).T)
    assert distances.min() > 1.5 * NODE_SIZE
    assert lengths.mean() < (1 if edges == 780 else 0.6) * distances.mean()


def test_a_hub_with_hundreds_of_partners_sits_in_their_middle():
    series = simulated_series([f"t{n}" for n in range(400)])
    nodes = analysed(series, simulated_tests([{"x": 0, "y": y} for y in range(1, 400)])).network.nodes
    points = nodes[["x", "y"]].to_numpy()
    assert pdist(points).min() > 1.5 * NODE_SIZE
    assert np.hypot(*(points - points.mean(axis=0)).T).argmin() == 0


@pytest.mark.parametrize("most_edges", [30_000, 500], ids=["all edges", "the strongest edges"])
def test_modules_are_the_planted_groups(most_edges, monkeypatch):
    monkeypatch.setattr("lsanet.network.modules.MOST_EDGES", most_edges)
    nodes = analysed(*clustered_inputs(80, 600, groups=4, within=0.97)).network.nodes
    assert pd.crosstab(nodes["module"], nodes.index % 4).max(axis=1).tolist() == [20] * 4


def test_modules_and_layout_ignore_the_order_of_the_rows():
    series, tested = clustered_inputs(50, 120, groups=3)
    backwards = replace(series, factors=series.factors[::-1].reset_index(drop=True))
    pairs = tested.pairs.assign(x=49 - tested.pairs["y"], y=49 - tested.pairs["x"])
    first, second = (
        analysed(*inputs).network.nodes.set_index("id").sort_index()
        for inputs in ((series, tested), (backwards, replace(tested, pairs=pairs)))
    )
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_among_many_factors_only_the_linked_are_placed():
    nodes = analysed(*clustered_inputs(20, 30, groups=2, factors=501)).network.nodes
    assert len(nodes) == 501
    assert (nodes["x"].notna() == (nodes["degree"] > 0)).all()
