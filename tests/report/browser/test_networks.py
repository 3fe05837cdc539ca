"""The report in a browser: exploring a network, from an empty one to a very large one."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from selenium.webdriver import Keys

import lsanet
from commands import example_keys
from simulated_results import MARKUP, analysed, awkward_result, clustered_inputs, simulated_series, simulated_tests

pytestmark = pytest.mark.xdist_group("browser")


def test_an_edge_is_found_and_shown_with_markup_in_a_driver(opened, write):
    keys, name = example_keys(), "<img src=x><b>heat"
    metadata = write("samples.tsv", Path(keys["metadata"]).read_text().replace("temperature", name))
    result = lsanet.analyse(**keys | {"metadata": metadata, "environment": [name]}, dynamics={"enabled": False})
    page, edges = opened(result), result.edges
    number = int(edges["lag"].gt(1).argmax())
    edge = edges.iloc[number]
    page.reach("#edges td:nth-child(3)", number).click()
    assert page.text("#pair-title") == f"{edge.source_label} leads {edge.target_label} by {result._run.delay(edge.lag)}"
    starts, shade = page.value("[pair.data.map(t => t.x[0]), pair.layout.shapes[0]]")
    assert (starts, shade["x1"] - shade["x0"]) == ([0, -edge.lag], edge.length)
    page.click_in_network(
        "#network .scatterlayer .trace:nth-last-child(2) .point",
        lambda: page.text("#pair-title").startswith(f"{edges['source_label'][0]} and {edges['target_label'][0]}"),
    )

    page.choose("#menu", f"={name}")
    page.wait_for(lambda: name in page.text("#verdict-title"))
    page.unfold("section-direct", "modules")
    for part in ("#driver-trajectories", "#causes", "#module-eigengenes", "#explanation-name"):
        assert name in page.text(part), part
    assert page.all("img") == []
    page.choose("#menu", "any")
    page.wait_until_showing(f"{len(edges)} associations.")

    page.reach("#edges th button", 2).click()
    assert float(page.text("#edges td:nth-child(3)")) == pytest.approx(edges["ls"].min(), abs=5e-3)
    page.choose("#sign", "-1")
    edges = edges[edges["ls"] < 0]
    page.wait_until_showing(f"{len(edges)} of")
    page.all("#search")[0].send_keys("polaromonas")
    edges = edges[(edges["source_label"] == "Polaromonas") | (edges["target_label"] == "Polaromonas")]
    page.wait_until_showing(f"{len(edges)} of")
    page.all("#search")[0].send_keys("xyz")
    page.wait_for(lambda: page.text("#edges .pager span") == "No association matches.")


def test_the_slider_the_switch_and_saving(opened, example):
    page = opened(example)
    assert page.text("#showing") == f"{len(example.edges)} associations."
    page.unfold("modules", "structure")
    assert sorted(page.value("roles.data[0].y")) == pytest.approx(sorted(example.nodes["zi"].dropna()), abs=1e-3)
    assert page.value("activity.data[1].y") == example.activity["negative_edges"].tolist()
    page.reach("#time").send_keys(Keys.RIGHT * 3)
    time, active = example.activity.loc[3, ["time", "edges"]]
    assert 0 < active < len(example.edges)
    page.wait_until_showing(f"{active} of {len(example.edges)} associations at {time}.")
    assert page.value("byId('network').data.find(trace => trace.meta === 'edges').x.length") == active
    page.reach("#all-times").click()

    page.choose("#menu", "=season")
    page.wait_for(lambda: page.text("#verdict-title").endswith("by season."))
    assert page.value("explanation.data[0].y")[0] == pytest.approx(example.drivers["season"][0], rel=1e-3)

    page.switch_to("direct")
    links = example.direct
    assert page.text("#showing") == f"{len(links.edges)} direct links."
    assert page.text("#network-section h3") == "The direct network"
    assert "evidence for an interaction, not proof" in page.text("#verdict")
    assert page.value("activity.data[0].y") == links.activity["positive_edges"].tolist()
    linked = links.nodes[links.nodes["degree"] > 0]
    assert (page.text("#roles-figure"), page.text("[data-network=direct] .no-roles")) == (
        "",
        "No node is a hub or a connector.",
    )
    assert page.value("byId('heat-map').data[0].z.length") == (linked["kind"] == "taxon").sum()

    page.switch_to("association")
    claim = page.text("#findings li:has([data-opens-edge^=direct]) b")
    page.reach("#findings [data-opens-edge^=direct]").click()
    page.wait_for(lambda: page.text("#network-section h3") == "The direct network")
    page.wait_for(lambda: all(cell.text in claim for cell in page.all("#edges .chosen td")[:2]))

    assert sorted(page.value("[...document.querySelectorAll('.save')].map(button => button.dataset.saves)")) == sorted(
        page.value("[...document.querySelectorAll('div.plot')].map(plot => plot.id)")
    )
    saved, halo = page.save("[data-saves=network]"), "255, 216, 77"
    words = "".join(ElementTree.parse(saved).getroot().itertext())
    assert links.edges["source_label"][0] in words
    assert "The direct network" in words
    assert halo in page.value("byId('network').innerHTML")
    assert halo not in saved.read_text()

    page.reach("#sureness").send_keys("0.01")
    page.choose("#lag", "0")
    page.switch_to("dynamics")
    assert page.text("#showing").startswith(f"{len(example.dynamics.edges)} growth effects")
    page.switch_to("direct")
    page.wait_until_showing(f"{len(links.edges.query('q <= 0.01 and lag == 0'))} of")


def test_a_dense_network_opens_on_its_modules(opened, monkeypatch):
    monkeypatch.setattr("lsanet.report.payload.MOST_EDGES", 1000)
    result = analysed(*clustered_inputs(120, 1100, groups=4))
    page = opened(result)
    assert "1,000 best edges and leave out 100" in page.text(".left-out")
    discs = page.value("byId('network').data.find(trace => trace.meta === 'modules').customdata")
    assert sorted(discs) == result.network.statistics.modules["module"].tolist()
    ends = result.network.nodes["module"].to_numpy()[result.network.alignments[["source", "target"]][:1000]]
    inside = f"{(ends == discs[0]).all(axis=1).sum():,} of 1,000 associations within module {discs[0]}"
    page.click_in_network("#network .scatterlayer .point", lambda: page.text("#showing").startswith(inside))
    page.reach("#back").click()
    page.wait_until_showing("1,000 associations.")


def test_each_subject_is_shown_and_a_lone_one_is_marked(opened):
    series = simulated_series(["a", "b", "c"], subjects=3)
    result = analysed(series, simulated_tests([{"x": 0, "y": 1, "q": 1e-4}, {"x": 1, "y": 2}], method="pooled"))
    edges = result.network.edges.assign(subjects_agreeing=[3, 1], subjects_measured=3, one_subject=[False, True])
    page = opened(replace(result, network=replace(result.network, edges=edges)))
    assert all(name in page.text("#pair") for name in series.subjects)
    assert "in 3 of 3 subjects" in page.text("#pair-facts")
    departures = page.value("pair.data.filter(trace => trace.name === 'a').map(trace => trace.y[0])")
    assert any(departures)
    assert sum(departures) == pytest.approx(0, abs=0.02)
    assert "1 rests on one subject" in page.text("#overview")
    assert page.text("#one-subject") == ""
    page.reach("#edges td:nth-child(3)", 1).click()
    assert "one subject" in page.text("#one-subject")
    page.choose("#scale", "measured")
    page.choose("#subject", "2")
    assert page.value("pair.data.map(trace => trace.y[0])") == pytest.approx(series.measured[1:, 2, 0], rel=1e-3)
    ticks = page.value("pair.layout.xaxis")
    assert [series.grid.labels[step] for step in map(round, ticks["tickvals"])] == ticks["ticktext"] != []
    page.reach("#several").click()
    page.wait_until_showing("1 of 2 associations")


def test_markup_in_a_name_shows_as_text(opened):
    page = opened(awkward_result())
    rows = page.value("[...explorer.table.body.rows].map(row => row.textContent)")
    page.reach("#edges td:nth-child(3)", next(number for number, row in enumerate(rows) if MARKUP in row)).click()
    assert MARKUP in page.text("#pair-title")
    assert MARKUP in page.text("#pair .legend")
    assert page.all("img") == page.all("#switch") == []
    assert "associations only" in page.text("#findings")


def test_an_empty_network_says_what_to_try(opened):
    page = opened(awkward_result(edges=False))
    assert "No associations" in page.text("#overview")
    assert "What would help most" in page.text("#findings")


def test_twins_are_told_apart(opened):
    result = analysed(simulated_series(list("abc")), simulated_tests([{"x": 0, "y": 1, "q": 1e-4}, {"x": 1, "y": 2}]))
    edges = result.network.edges.assign(twins=[True, False], identity=[0.996, 0.8])
    page = opened(replace(result, network=replace(result.network, edges=edges)))
    assert page.text("#findings li b") == "b and c rise and fall together."
    assert page.text("#twins") == ""
    page.reach("#findings .to-figure", -1).click()
    page.wait_for(lambda: "99.6% identical" in page.text("#twins"))
    page.reach("#no-twins").click()
    page.wait_until_showing("1 of 2 associations")


def test_edges_that_cross_at_their_middles_are_clicked_apart(opened):
    result = analysed(simulated_series(list("abcd")), simulated_tests([{"x": 0, "y": 1}, {"x": 2, "y": 3}]))
    nodes = result.network.nodes.assign(x=[0.0, 300, 0, 300], y=[0.0, 300, 300, 0])
    page = opened(replace(result, network=replace(result.network, nodes=nodes)))
    for number, title in ((2, "c and d"), (1, "a and b")):
        point = f"#network .scatterlayer .trace:nth-last-child(2) .point:nth-child({number})"
        page.click_in_network(point, lambda title=title: page.text("#pair-title").startswith(title))


def test_a_very_large_network_is_cut_and_says_where_the_rest_is(opened):
    series, tested = clustered_inputs(400, 21_000, groups=4, within=0.5)
    result = analysed(series, tested)
    page, edges = opened(result), result.network.edges
    assert "20,000 best edges and leave out 1,000" in page.text(".left-out")
    assert len(pd.read_table(page.save("#edges .save-table"))) == 20_000
    name = edges["source"].iloc[-1]
    page.reach("#lookup-name").send_keys(name, Keys.ENTER)
    own = (edges[["source", "target"]] == name).any(axis=1)
    assert re.findall(r"\d+", page.text("#taxon-counts")) == [str(own.sum()), str(own[20_000:].sum())]
