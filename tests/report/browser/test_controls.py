"""The report in a browser: looking up a taxon, following a finding, saving, the keyboard and printing."""

import base64
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys

from lsanet.network.text import printable, unguarded
from lsanet.report.contract import Chapter, Finding, Plot, Question, Run, Section, Table, TaxonCurves
from lsanet.report.plots import taxon_series
from simulated_results import AWKWARD_NAMES, MARKUP, analysed, awkward_result, simulated_series, simulated_tests

pytestmark = pytest.mark.xdist_group("browser")


def treated(monkeypatch):
    """A result with 25 taxa, of which ASV_2 has no link, and a chapter that uses all that the contract offers."""
    ids = [f"ASV_{number}" for number in range(25)]
    series = simulated_series(ids, subjects=3, steps=12)
    events = pd.DataFrame({"name": ["diet", "drug"], "start": [0.0, 8.0], "end": [4.0, 12.0], "subject": ""})
    factors = series.factors.assign(kind=["measurement"] + ["taxon"] * 24)
    pairs = [{"x": x, "y": x + 1, "length": 8, "ls": 0.5 * (-1) ** x} for x in (0, *range(3, 24))]
    about = {"event": ["diet"] * 25 + ["drug"] * 25, "taxon": ids + ids[::-1]}
    cells = pd.DataFrame({"Event": about["event"], "Taxon": about["taxon"], "Effect": np.arange(50) / 7 - 3})
    table = Table("Effects", "", cells, about=about, formats={"Effect": ".1f"})
    names = {"tickvals": list(range(40)), "ticktext": [f"A long name {number}" for number in range(40)]}
    wide = {"data": [{"x": list(range(40)), "y": [1] * 40}], "layout": {"xaxis": names | {"tickangle": -45}}}
    figures = {f"{taxon}, {event}": taxon_series(taxon) for event, taxon in zip(*about.values(), strict=True)}
    blocks = [
        Plot("by-event", "By event", "", {"diet": wide, "drug": wide}, is_wide=True, about={"event": ["diet", "drug"]}),
        Plot("by-taxon", "A series", "", figures, about=about),
        table,
    ]
    curves = TaxonCurves("Trajectory", ids, np.array([0.0, 9]), np.arange(50.0).reshape(25, 1, 2), ["all"], "Fit")
    chapter = Chapter(
        [Finding("ASV_24 fell under the drug.", "", "by-event", about={"event": "drug"}, strength=0.9)],
        section=Section("Trial", "", blocks, question=Question.TAXA, is_folded=True),
        taxon_view=[table, curves],
    )
    own = type("Reporter", (), {"chapter": staticmethod(lambda _: chapter)})
    monkeypatch.setattr(Run, "reporters", lambda *_: [("trial", own)])
    return analysed(replace(series, events=events, factors=factors), simulated_tests(pairs, method="pooled"))


def test_a_taxon_has_a_view_from_the_search_and_from_its_name(opened, monkeypatch):
    result = treated(monkeypatch)
    page, series = opened(result), result.series
    page.reach("#search").send_keys("asv_2")
    page.wait_until_showing("0 of 22")
    assert page.text("#searched").startswith("No association here.")
    assert not page.all("#pair")[0].is_displayed()
    page.reach("#searched a").click()
    assert page.text("#taxon-title") == "ASV_2"
    lines = page.value("byId('taxon-series').data.map(trace => trace.y)")
    assert np.concatenate(lines) == pytest.approx(series.samples.values[2], rel=1e-2)
    assert page.value("byId('taxon-series').layout.shapes.map(shape => [shape.x0, shape.x1])") == [[0, 4], [8, 12]]
    assert page.value("byId('taxon-curves-0').data[0].y") == [4, 5]
    assert page.text("#taxon-table-0 tbody").split() == ["diet", "-2.7", "drug", "3.7"]
    assert page.text("#taxon-counts") == "It has no associations."
    page.press(Keys.ESCAPE)

    page.reach("#lookup-name").send_keys("bacillota", Keys.ENTER)
    assert page.text("#taxon-matches").split() == series.factors.query("phylum == 'Bacillota'")["id"].tolist()
    page.press(Keys.ESCAPE)
    page.reach("#findings [data-taxon]").click()
    assert page.text("#taxon-title") == "ASV_24"
    page.reach("#taxon-links [data-taxon]").click()
    assert page.text("#taxon-counts").startswith("It has 2 associations.")
    page.reach("#taxon-links tbody td").click()
    page.wait_for(lambda: page.text("#pair-title").startswith("ASV_22 and ASV_23"))
    assert not page.value("byId('taxon').open")
    assert "triangle-up" in page.value("byId('network').data.at(-1).marker.symbol")

    page.unfold("modules")
    ActionChains(page.driver).move_to_element_with_offset(
        name := page.reach("#heat-map text[data-taxon]"), -12, 0
    ).click().perform()
    assert page.text("#taxon-title") == name.get_attribute("textContent")


def test_a_finding_turns_its_whole_section_to_its_event_and_what_is_saved_says_so(opened, monkeypatch):
    page = opened(treated(monkeypatch))
    assert page.text("#findings li b") == "ASV_24 fell under the drug."
    page.reach("#findings .to-figure").click()
    chosen = "[byId('by-event-menu').value, byId('by-taxon-menu').value]"
    assert page.value(chosen) == ["drug", "ASV_24, drug"]
    assert page.text("#section-trial .chosen").split() == ["drug", "ASV_24", "0.6"]
    assert "A series: ASV_24, drug" in page.save("[data-saves=by-taxon]").read_text()
    page.reach("#section-trial tbody td").click()
    assert page.value(chosen) == ["diet", "ASV_20, diet"]

    page.reach("#section-trial .tools input").send_keys("drug")
    page.reach("#section-trial th button", 1).click()
    saved = pd.read_table(page.save("#section-trial .save-table"))
    assert saved["id"].tolist() == [f"ASV_{number}" for number in range(25)]
    assert saved["Effect"].tolist() == pytest.approx(np.arange(49, 24, -1) / 7 - 3, rel=1e-5)


def test_the_filtered_edges_are_saved_with_their_names_as_text(opened):
    result = awkward_result()
    page, edges = opened(result), result.network.edges.query("ls > 0")
    page.choose("#sign", "1")
    page.wait_until_showing(f"{len(edges)} of")
    saved = pd.read_table(page.save("#edges .save-table"), dtype=str, keep_default_na=False)
    assert "'=HYPERLINK(1)" in {*saved["source"], *saved["target"]}
    for end in ("source", "target"):
        assert list(map(unguarded, saved[end])) == list(map(printable, edges[end]))
    assert saved["q"].astype(float).tolist() == pytest.approx(edges["q"].tolist())
    page.value(f"showTaxon(factorById.get({AWKWARD_NAMES[-2]!r}))")
    assert page.text("#taxon-title") == MARKUP
    assert page.all("img") == []


def test_the_keyboard_reaches_the_end_of_the_page_and_picks_a_row(opened, monkeypatch):
    page = opened(treated(monkeypatch))
    page.value("addEventListener('focusin', ({target}) => (window.stops ??= []).push(target))")
    page.press(*[Keys.TAB] * 75)
    assert page.value("stops.includes(document.querySelector('#methods-section summary'))")
    assert page.value("new Set(stops.filter(stop => stop.matches('#edges tr'))).size") == 1
    page.value("document.querySelector('#edges tbody tr').focus()")
    page.press(Keys.DOWN, Keys.DOWN, Keys.UP, Keys.ENTER)
    assert page.text("#pair-title").startswith("ASV_3 and ASV_4")
    page.press(Keys.TAB, Keys.ENTER)
    assert page.text("#taxon-title") == "ASV_3"
    page.press(Keys.ESCAPE)
    assert page.value("document.activeElement.matches('#edges .chosen a')")


def test_a_printout_has_every_row_and_whole_figures_and_half_a_window_whole_names(opened, monkeypatch):
    page = opened(treated(monkeypatch))
    rows = "[...document.querySelectorAll('#section-trial tbody, #edges tbody')].map(body => body.rows.length)"
    page.value(f"addEventListener('beforeprint', () => window.printed = {rows})")
    assert base64.b64decode(page.driver.print_page()).startswith(b"%PDF")
    assert (page.value("printed"), page.value(rows), page.all("details[open]")) == ([50, 22], [10, 10], [])

    page.value("setPrinting(true)")
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    widths = page.value(
        "[...document.querySelectorAll('.plot > div svg')].map(svg => svg.getBoundingClientRect().width)"
    )
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    page.value("setPrinting(false)")
    assert len(widths) > 20
    assert max(widths) < 700  # of the 703 pixels between the margins of A4

    page.driver.set_window_size(683, 900)
    try:
        page.unfold("section-trial")
        page.wait_for(lambda: page.value("byId('network').layout.width") < 683)
        assert page.value("document.documentElement.scrollWidth <= innerWidth")
        assert page.value("byId('by-event').layout.width") > 40 * 17
        assert set(page.value("[...document.querySelectorAll('#edges td a')].map(a => a.getClientRects().length)")) == {
            1
        }
    finally:
        page.driver.set_window_size(1366, 900)
