import datetime

import networkx as nx
import pytest

from lsanet.errors import InputError
from simulated_results import analysed, clustered_inputs, simulated_series, simulated_tests

# Step n is day 2 n - 6. The windows are ab -4..14, bc 16..36, cd 36..54, ac -4..18 and ef -4..54.
PAIRS = [
    {"x": 0, "y": 1, "q": 0.001, "ls": 0.9},
    {"x": 1, "y": 2, "q": 0.002, "ls": -0.7, "x_start": 11, "y_start": 12},
    {"x": 2, "y": 3, "q": 0.01, "ls": 0.5, "x_start": 21, "y_start": 21},
    {"x": 0, "y": 2, "q": 0.02, "ls": -0.4, "y_start": 3},
    {"x": 4, "y": 5, "q": 0.03, "ls": 0.3, "length": 30},
]


@pytest.fixture(scope="module")
def result():
    series = simulated_series(list("abcdefg"))
    series.factors["label"] = ["Cyanobium", "Cyanobium", "Nitrospira", "d", "e", "f", "Loner"]
    series.factors.loc[3, "taxonomy"] = "d__Bacteria; o__SAR11 clade"
    series.measured[5, 0, 20:] = 0
    return analysed(series, simulated_tests(PAIRS))


@pytest.fixture(scope="module", params=["in memory", "in its folder"])
def source(request, result, stored):
    return result.networks if request.param == "in memory" else stored(result)


def pairs(network):
    return " ".join(network.edges["source"] + network.edges["target"])


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, "ab bc cd ac ef"),
        ({"max_q": 0.01}, "ab bc cd"),
        ({"min_score": 0.7}, "ab bc"),
        ({"sign": "negative"}, "bc ac"),
        ({"lag": 0}, "ab cd ef"),
        ({"lag": "2"}, "ac"),
        ({"lag": "1.."}, "bc ac"),
        ({"lag": "0..1"}, "ab bc cd ef"),
        ({"taxon": "bacteroidota"}, "ab bc"),
        ({"taxon": ["SAR11 clade", "e"]}, "cd ef"),
        ({"end": 15}, "ab ac ef"),
        ({"start": 18, "end": "30"}, "bc ac ef"),
        ({"start": 36}, "bc cd"),  # f is gone by then
        ({"start": 20.4, "end": 20.6}, "bc ef"),  # between two steps
        ({"around": "d"}, "cd"),
        ({"around": "a"}, "ab bc ac"),
        ({"around": "cyanobium"}, "ab bc ac"),
        ({"around": "d", "hops": 2}, "ab bc cd ac"),
        ({"around": ["d", "f"]}, "cd ef"),
        ({"around": "d", "hops": 5, "sign": "positive"}, "cd"),
    ],
)
def test_each_filter_keeps_its_edges_and_their_nodes(query, source, filters, expected):
    network = query(source, **filters)
    assert pairs(network) == expected
    assert set(network.nodes["id"]) == set(expected) - {" "}
    assert not network.nodes.duplicated(["x", "y"]).any()


@pytest.mark.parametrize("hops", [1, 2, 3])
def test_a_neighbourhood_is_the_ego_graph_of_networkx(query, hops):
    network = analysed(*clustered_inputs(80, 120, groups=4)).network
    centre = network.edges["source"][0]
    expected = nx.ego_graph(nx.from_pandas_edgelist(network.edges), centre, hops)
    assert nx.utils.graphs_equal(
        nx.from_pandas_edgelist(query({"association": network}, around=centre, hops=hops).edges), expected
    )


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"start": "2021"}, "T07pH T01T02 T03T04 T02pH"),
        ({"start": "2020-12"}, "T07pH T01T02 T03T04 T02pH T02T07"),
        ({"end": datetime.date(2020, 1, 6)}, "T01T02 T03T04 T02T07"),
        ({"end": "2020-01", "sign": "positive"}, "T07pH T01T02"),
    ],
)
def test_a_year_or_a_month_means_all_of_it(query, old_folder, filters, expected):
    assert pairs(query(old_folder, **filters)) == expected


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"around": "Nitrospora"}, "No factor is named 'Nitrospora'. The nearest name is 'Nitrospira'"),
        ({"taxon": "SAR11"}, "The nearest names are 'SAR11 clade'"),
        ({"around": "Loner"}, "--around 'Loner' keeps none of the 5 edges"),
        ({"max_q": 1e-9}, "The smallest q is 0.001"),
        ({"min_score": 0.8, "sign": "negative"}, "the 1 edge left by --min-score 0.8. There are only positive ones"),
        ({"lag": 3}, "The lags that occur are: 0, 1, 2"),
        ({"start": 100}, "run from -4 to 54"),
        ({"start": 10, "end": 2}, "Swap them"),
        ({"start": "2020-01"}, "Its times are numbers"),
        ({"network": "direct"}, "has no direct network"),
        ({"lag": -1}, "never negative"),
        ({"min_score": -0.5}, "--sign negative"),
        ({"max_q": 5}, "from 0 to 1"),
        ({"sign": "+"}, "positive or negative"),
        ({"hops": 2}, "--around"),
        ({"around": "a", "hops": 0}, "whole number from 1"),
    ],
)
def test_an_empty_answer_or_a_mistake_gets_a_plain_message(query, source, filters, message):
    with pytest.raises(InputError, match=message):
        query(source, **filters)
