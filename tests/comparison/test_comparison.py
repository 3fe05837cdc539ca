from dataclasses import replace

import numpy as np
import pytest

from lsanet.comparison.communities import dependence
from lsanet.comparison.networks import comparison_tables, core_edge_table, overlap_table, shared_edge_table
from lsanet.config.settings import Comparison
from lsanet.errors import InputError
from simulated_results import analysed, simulated_series, simulated_tests
from studies import models as m

OPTIONS = Comparison(tts=True, radius="auto", statistic="pearson", stationary_only=False)


def network(name, ids, ends):
    tested = simulated_tests([{"x": x, "y": y} for x, y in ends])
    return analysed(simulated_series(list(ids)), tested, name=name).network


def test_sorensen_counts_edges_among_common_factors_whatever_their_order():
    networks = {
        "a": network("a", "pqrs", [(0, 1), (1, 2), (2, 3)]),
        "b": network("b", "rqpt", [(1, 2), (0, 2), (0, 3)]),
    }
    row = overlap_table(networks, [["a", "b"]]).iloc[0]
    assert row[["common_factors", "shared", "sorensen"]].tolist() == [3, 1, 0.5]
    assert core_edge_table(networks, [["a", "b"]])[["x", "y"]].to_numpy().tolist() == [["p", "q"]]


def test_a_negative_delay_means_that_x_leads_whatever_the_order_of_the_rows():
    def lagged(ids, x_start, y_start):
        tested = simulated_tests([{"x": 0, "y": 1, "x_start": x_start, "y_start": y_start}])
        return analysed(simulated_series(list(ids)), tested).network

    networks = {"p leads": lagged("pq", 1, 3), "p leads too": lagged("qp", 2, 1), "q leads": lagged("qp", 1, 4)}
    shared = shared_edge_table(networks, [["p leads", "p leads too"], ["p leads", "q leads"]])
    found = shared[["x", "first_delay", "second_delay", "same_leader"]].to_numpy().tolist()
    assert found == [["p", -2, -1, True], ["p", -2, 3, False]]


@pytest.mark.parametrize("statistic", ["pearson", "similarity"])
def test_communities_are_linked_only_when_they_are(statistic):
    rng, options = np.random.default_rng(0), replace(OPTIONS, statistic=statistic)
    studies = [m.ar(rng, 10, 100, 0.7).reshape(2, 5, -1) for _ in range(200)]
    assert np.mean([dependence(x, y, options)["p"] <= 0.05 for x, y in studies]) <= 0.05
    assert np.mean([dependence(x, m.couple(x, y, 0.6), options)["p"] <= 0.05 for x, y in studies[:30]]) >= 0.8


def test_wandering_taxa_can_be_left_out():
    rng = np.random.default_rng(0)
    x, y = (np.concatenate([m.ar(rng, 4, 200, 0.3), m.random_walk(rng, 3, 200)]) for _ in range(2))
    assert dependence(x, y, replace(OPTIONS, stationary_only=True))["tested_taxa"] == 4
    with pytest.raises(InputError, match="too few"):
        dependence(x[:, :30], y[:, :30], OPTIONS)


def test_direct_networks_are_compared_where_both_datasets_have_one():
    a, b, c = (network(name, "pqrs", [(0, 1), (1, 2), (2, 3)]) for name in "abc")
    networks = {
        "a": {"association": a, "direct": network("a-direct", "pqrs", [(0, 1), (2, 3)])},
        "b": {"association": b, "direct": network("b-direct", "pqrs", [(0, 1), (0, 2), (0, 3)])},
        "c": {"association": c},
    }
    tables = comparison_tables(networks, [["a", "b", "c"]])
    assert tables["overlap.tsv"]["shared"].tolist() == [3, 3, 3]
    overlap = tables["direct_overlap.tsv"][["first", "second", "shared", "sorensen", "expected_shared"]]
    assert overlap.to_numpy().tolist() == [["a", "b", 1, 0.4, 2 * 3 / 6]]
    assert tables["direct_shared_edges.tsv"].iloc[:, :4].to_numpy().tolist() == [["a", "b", "p", "q"]]
    assert tables["direct_core_edges.tsv"].iloc[:, :3].to_numpy().tolist() == [["a, b", "p", "q"]]

    tables = comparison_tables(networks, [["a", "c"]])
    for name in ("overlap.tsv", "shared_edges.tsv", "core_edges.tsv"):
        assert tables[f"direct_{name}"].shape == (0, tables[name].shape[1])
