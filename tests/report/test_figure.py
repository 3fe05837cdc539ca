from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np

from lsanet.report.figure import write_figures
from lsanet.report.labels import label_lines, place_labels
from simulated_results import awkward_result


def words_in(file):
    return [text.strip() for text in ElementTree.parse(file).getroot().itertext()]


def test_both_networks_are_drawn_and_no_stale_figure_stays(tmp_path):
    result = awkward_result()
    write_figures(
        result.series, result.networks | {"direct": replace(result.network, kind_name="direct")}, {}, tmp_path
    )
    assert {"8 associations", "$a_b^$ %{x} &amp;", "大腸菌 βήτα"} <= set(words_in(tmp_path / "network.svg"))
    caption = "8 direct links. A direct link is evidence for an interaction, not proof."
    assert caption in words_in(tmp_path / "direct/network.svg")
    assert (tmp_path / "direct/network.png").read_bytes().startswith(b"\x89PNG")

    write_figures(result.series, awkward_result(edges=False).networks, {}, tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["network.png", "network.svg"]
    assert any(words.endswith("no edges") for words in words_in(tmp_path / "network.svg"))


def test_a_label_is_wrapped():
    assert label_lines("Parabacteroides distasonis", "ASV_7") == ["Parabacteroides", "distasonis"]
    assert label_lines("x" * 99, "ASV_7") == ["x" * 35 + "…"]
    assert label_lines("SAR11 (ASV_7)", "ASV_7") == ["SAR11", "ASV_7"]
    assert label_lines("SAR11 (surface)", "ASV_7") == ["SAR11 (surface)"]


def test_no_label_covers_another():
    random = np.random.default_rng(0)
    nodes, sizes = random.uniform(0, 500, (60, 2)), random.uniform((60, 14), (160, 28), (60, 2))
    placed = dict(place_labels(nodes, 15, sizes))
    assert 30 < len(placed) < 60
    for a, b in combinations(placed, 2):
        assert (np.abs(placed[a] - placed[b]) >= (sizes[a] + sizes[b]) / 2).any()
    assert all((np.abs(centre - nodes[row]) <= sizes[row] / 2 + 20).all() for row, centre in placed.items())
