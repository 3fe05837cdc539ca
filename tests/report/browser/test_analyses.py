"""The report in a browser: what it shows of the responses, the changes, the dynamics and the self-check."""

from dataclasses import replace

import numpy as np
import pytest
from selenium.webdriver import Keys

import lsanet
from changed_study import analyse_changed_study
from lsanet.report.page import write_report
from lsanet.study.model import Samples
from responding_mice import write_experiment
from simulated_results import MARKUP, analysed, simulated_series, simulated_tests

pytestmark = pytest.mark.xdist_group("browser")


def test_responses_are_found_shaded_and_drawn_as_edges(opened, tmp_path):
    result = lsanet.analyse(**write_experiment(tmp_path, MARKUP), dynamics={"enabled": False})
    page, found = opened(result), result.responses.query("q <= 0.05")
    assert f"responded to '{MARKUP}'" in page.text("#findings li b")
    assert len(page.all("#question-taxa #section-responses tbody tr")) == len(found)
    page.reach("#section-responses tbody td", 9).click()
    assert page.value("byId('response-series-menu').value") == f"2. {found['label'].iloc[1]}, {MARKUP}"
    page.value(f"showTaxon(factorById.get({result.responses['id'][result.responses['q'] > 0.05].iloc[0]!r}))")
    assert "no response found" in page.text("#taxon-table-0")
    page.press(Keys.ESCAPE)
    page.unfold("section-direct", "modules")
    for plot in ("pair", "activity", "driver-trajectories", "heat-map"):
        assert [15, 24] in page.value(f"byId('{plot}').layout.shapes.map(shape => [shape.x0, shape.x1])"), plot
        assert page.value(f"byId('{plot}').querySelector('.xtitle').textContent").startswith("Time (day)"), plot

    page.switch_to("direct")
    links = len(result.direct.edges) - len(found)
    if links:
        assert page.text("#showing") == f"{links} direct link{'s' * (links > 1)}."
        page.reach("#responses").click()
    page.wait_for(lambda: f"and {len(found)} responses" in page.text("#showing"))
    page.value("explorer.reveal(networks.direct.edges.at(-1))")
    assert page.text("#pair-title") == f"{result.direct.edges['target_label'].iloc[-1]} responds to {MARKUP}"
    assert page.value("byId('scale').value") == "normalized"  # the residuals lack what all subjects share
    assert page.value("sensitivity.data.map(trace => trace.y.length)") == [3, 3]
    assert page.all("img") == page.all("#section-changes") == []


def test_the_series_are_shown_where_no_response_was_found(opened, tmp_path):
    keys = write_experiment(tmp_path, "drug") | {"responses": {"max_q": 1e-300}}
    page = opened(lsanet.analyse(**keys, **{name: {"enabled": False} for name in ("direct", "dynamics", "self_check")}))
    assert "No taxon was found to respond to 'drug'." in page.text("#findings")
    assert set(page.value("byId('response-effects').data[0].marker.color")) == {"#7A8591"}
    assert [15, 24] in page.value("byId('response-series').layout.shapes.map(shape => [shape.x0, shape.x1])")
    assert "drug" in page.text("#response-series .xtitle")


def test_changes_have_their_section(opened, tmp_path):
    result = analyse_changed_study(tmp_path)
    page = opened(result)
    assert len(page.all("[data-opens=changes-pair] tbody tr")) == len(result.changes) > 1
    assert all(name in page.text("#changes-networks") for name in ("<b>$t0$", "<i>treated"))
    page.reach("[data-opens=changes-pair] td:first-child", 1).click()
    page.wait_for(lambda: f"r {result.changes['r_first'][1]:.2f}" in page.text("#changes-pair"))
    assert "change with group (" in page.text("#findings li b")
    page.value(f"showTaxon(factorById.get({result.changes['source'][0]!r}))")
    assert result.changes["change"][0] in page.text("#taxon")
    assert page.value("pair.data[0].x.length") == 10 * 30  # a scatter, as there are many subjects
    assert page.all("#switch") == page.all("#section-responses") == page.all("#section-direct") == []


def test_the_dynamics_are_explored_by_their_own_columns(opened, example):
    page, edges = opened(example), example.dynamics.edges
    page.switch_to("dynamics")
    assert page.text("#pair-title") == f"{edges['source_label'][0]} raises the growth of {edges['target_label'][0]}"
    assert f"effect {edges['effect'][0]:.2g}, 95% interval " in page.text("#pair-facts")
    assert [heading.text for heading in page.all("#edges th")][2:6] == [
        "Effect",
        "95% interval",
        "Probability",
        "Relation",
    ]
    assert not any(page.all(control)[0].is_displayed() for control in ("#time", "#lag", "#menu", "#verdict"))
    page.reach("#sureness").send_keys("1.1")
    page.wait_until_showing(f"0 of {len(edges)}")
    page.unfold("section-dynamics")
    effects = page.value("byId('dynamics-effects').data[0].marker.color")
    assert all(pytest.approx(effect, rel=1e-4) in effects for effect in edges["effect"])


def test_links_that_fail_the_self_check_and_withheld_intervals_show_as_such(opened, example, tmp_path):
    run, direct = example._run, example._run.networks["direct"]
    rows = [row | {"trusted": row["kind"] != "lagged"} for row in run.summary["self_check"]["rows"]]
    direct = replace(direct, edges=direct.edges.assign(partial_r_low=np.nan, partial_r_high=np.nan))
    summary = run.summary | {"self_check": {"rows": rows}}
    tested = example._products["network.tested"]
    write_report(run.series, tested, run.networks | {"direct": direct}, run.outcomes, summary, tmp_path / "report.html")
    page, lags = opened(), direct.edges["lag"]
    assert all(row["sentence"] in page.text("#overview") for row in rows if row["kind"] != "lag 0")
    assert " days after " not in page.text("#findings")
    assert "95% interval withheld" in page.text("#findings")
    page.switch_to("direct")
    assert page.text("#edges td:nth-child(4)") == "withheld"
    assert page.value("networks.direct.edges.map(edge => Boolean(edge.isPale))") == (lags > 0).tolist()
    page.value(f"explorer.reveal(networks.direct.edges[{lags.argmax()}])")
    assert "no finding" in page.text("#fails-check")
    assert page.text("#verdict") == ""
    page.reach("#findings a[href='#section-self_check']").click()
    assert page.text("#section-self_check tbody").count(" no") == 1


def test_a_study_of_two_visits_has_a_page_without_lsa(opened):
    series = simulated_series(list("abc"), subjects=20, steps=7)
    first = series.samples.step < 2
    series = replace(
        series,
        grid=replace(series.grid, times=series.grid.times[:2], labels=series.grid.labels[:2]),
        samples=Samples(series.samples.values[:, first], series.samples.step[first], series.samples.subject[first]),
        **{name: getattr(series, name)[..., :2] for name in ("measured", "adjusted", "filled", "normalized")},
    )
    page = opened(analysed(series, simulated_tests([], total=0)))
    assert "LSA did not run" in page.text("#overview")
    assert "No pair was tested" in page.text("#findings")
    assert "similarity" not in page.value("byId('methods').textContent")
    page.reach("#lookup-name").send_keys("b", Keys.ENTER)
    medians = np.median(series.measured[1], axis=0)
    assert page.value("byId('taxon-series').data[1].y") == pytest.approx(medians, rel=1e-2)
