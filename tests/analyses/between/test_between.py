"""Links between subjects, on simulated cohorts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lsanet
from lsanet.analyses.between import TABLE, pairs
from lsanet.analyses.between.analysis import run
from lsanet.analyses.between.correlation import Correlations, Scores, closure_correlations, correlations
from lsanet.analyses.between.levels import Design
from lsanet.analyses.between.report import chapter
from lsanet.config.resolve import dataset_settings
from lsanet.core.parallel import Workers
from lsanet.runtime.pipeline import product
from lsanet.study.model import Samples
from lsanet.study.panel import Panel
from studies.between.__main__ import NULLS
from studies.between.cohorts import Cohort
from studies.between.measures import between, dealt_out
from studies.field import baranwal2022, liu2022_acids


def drawn(seed=0, **design):
    return Cohort(**design).study(np.random.default_rng(seed))


def outcome(study, **keys):
    return run(study, dataset_settings(table=["a.tsv", "b.tsv"], **keys), Workers())


def test_r_is_the_partial_correlation_of_the_subjects_means():
    study, rng = drawn(subjects=20, arms=2, age=1), np.random.default_rng(0)
    panel = Panel.at_own_times(study)
    design = Design.of(panel)
    design = replace(design, of_visits=design.of_visits[:10])  # the arms' courses, without the depth
    values = rng.uniform(size=(4, 20, 1)) + rng.uniform(size=(4, 20, 5))
    scores = Scores.of(np.arange(4), design.levels(values.reshape(4, -1)), design)
    terms = np.c_[np.ones(20), np.arange(20) % 2, study.samples.details["covariate age"][::5]]
    left = values.mean(axis=2).T - terms @ np.linalg.lstsq(terms, values.mean(axis=2).T)[0]
    np.testing.assert_allclose(correlations(scores, scores).r, np.corrcoef(left.T), atol=1e-9)
    assert design.freedom == 17


def test_p_and_the_interval_are_pearsons_where_no_allowance_is_made():
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 40).T
    expected = stats.pearsonr(x, y)
    r = np.array([expected.statistic])
    found = Correlations(r, r, np.array([38.0]), np.array([40]))
    assert found.p[0] == pytest.approx(expected.pvalue)
    assert np.ravel(found.interval) == pytest.approx(expected.confidence_interval(), abs=0.002)


def test_closure_gives_unrelated_log_ratios_this_correlation():
    centring = np.eye(5) - 1 / 5
    covariance = centring @ np.diag([0.3, 1, 2, 0.5, 4]) @ centring
    expected = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    np.testing.assert_allclose(np.triu(closure_correlations(np.diag(covariance), slice(None)), 1), np.triu(expected, 1))


def test_planted_links_come_first_and_intervals_agree_with_p():
    table = between(drawn(subjects=40, links=3, r=0.95, noise=0.5, reads=10**6, arms=2, unmeasured=0.25))
    assert table[:3].sort_values("source")[["source", "target"]].to_numpy().tolist() == [
        [f"taxon{number}", f"acid{number}"] for number in range(3)
    ]
    assert table[:3][["linked", "across_tables"]].all(axis=None)
    assert (table["subjects"][table["across_tables"]] == 30).all()
    clear = table[(table["p"] - 0.05).abs() > 1e-4]
    assert ((clear["r_low"] * clear["r_high"] > 0) == (clear["p"] < 0.05)).all()


def test_a_group_with_one_visit_less_keeps_its_weight():
    study = drawn(subjects=18, visits=9, noise=0.2)
    samples = study.samples
    samples.values[-2:, samples.subject < 5] *= 100
    kept = (samples.subject >= 5) | (samples.step != 4)
    fewer = Samples(samples.values[:, kept], samples.step[kept], samples.subject[kept], samples.details[kept])
    whole, less = (
        between(own).query("source == 'acid4'")["p"].item() for own in (study, replace(study, samples=fewer))
    )
    assert less < 2 * whole


def test_one_subject_makes_no_link():
    study = drawn(subjects=60)
    study.samples.values[-2:, study.samples.subject == 0] *= 1e6
    assert not between(study).query("source == 'acid4' and target == 'acid5'")["linked"].item()


def test_blocks_and_a_short_list_change_no_link(monkeypatch):
    study = drawn(links=4, r=0.95)
    whole = between(study)
    monkeypatch.setattr(pairs, "_BLOCK", 50)
    pd.testing.assert_frame_equal(between(study), whole)
    monkeypatch.setattr(pairs, "MOST_LISTED", 20)
    short = outcome(study)
    assert (len(short.tables[TABLE]), short.summary["pairs"]) == (40, len(whole))
    assert short.notes == ["between.tsv lists the 40 strongest of 1,035 pairs."]
    pd.testing.assert_frame_equal(short.tables[TABLE].query("linked"), whole.query("linked"))


def test_the_order_of_the_rows_does_not_matter():
    study = drawn(links=2)
    pd.testing.assert_frame_equal(between(study.with_factors(np.arange(46)[::-1])), between(study))


def test_it_runs_from_twelve_subjects_or_when_asked():
    assert "needs 12 subjects and there are 11" in outcome(drawn(subjects=11)).skipped
    assert len(outcome(drawn(subjects=12)).tables[TABLE]) == 1035
    assert len(outcome(drawn(subjects=8), between={"enabled": True}).tables[TABLE]) == 1035
    assert "that go to the arms" in outcome(drawn(subjects=12, arms=8)).notes[0]


def test_score_pairs_is_heeded():
    assert outcome(drawn(), score={"pairs": "between_tables"}).tables[TABLE]["across_tables"].tolist() == [True] * 240


def test_a_factor_that_the_arm_explains_wholly_is_not_tested():
    study = drawn(arms=2)
    study.samples.values[-1] = 1 + study.samples.subject % 2
    assert "acid5" not in between(study)[["source", "target"]].to_numpy()


def test_groups_that_were_not_declared_are_warned_of():
    study = drawn(subjects=40, arms=2)
    assert not outcome(study).warnings
    assert "drivers.covariates" in outcome(replace(study, named_arms=[])).warnings[0]


@pytest.mark.parametrize("taxa", [10, 11])
def test_links_of_few_shares_are_warned_of(taxa):
    found = outcome(drawn(subjects=60, taxa=taxa, links=2))
    assert found.summary["links"]
    assert any("shares of only a few taxa" in warning for warning in found.warnings) == (taxa == 10)


@pytest.mark.slow
@pytest.mark.parametrize("design", NULLS)
def test_unrelated_factors_seldom_pass(design):
    rng = np.random.default_rng(1)
    tables = [between(NULLS[design].study(rng)) for _ in range(30)]
    assert sum(table.query("across_tables")["linked"].any() for table in tables) <= 5  # 5% gives more once in 300
    assert pd.concat(tables).groupby("across_tables")["p"].agg(lambda p: (p <= 0.01).mean()).max() < 0.02


@pytest.mark.slow
def test_from_files_to_the_report(tmp_path):
    study = drawn(subjects=16, taxa=8, acids=3, links=1, r=0.99, noise=0.3, arms=2)
    samples, ids = study.samples, [f"S{number}" for number in range(80)]
    values = pd.DataFrame(samples.values, study.factors["id"].replace("acid0", "acid <b>"), ids)
    about = pd.DataFrame({"mouse": samples.subject, "day": samples.step, "diet": samples.subject % 2}, ids)
    tables = [values[:8], {"file": values[8:], "kind": "measurements"}]
    keys = {"metadata": about, "subject": "mouse", "time": "day", "arm": "diet", "dynamics": {"enabled": False}}
    result = lsanet.analyse(tables, **keys, self_check={"enabled": False})
    result.write(tmp_path)
    assert pd.read_table(tmp_path / TABLE).columns[:7].tolist() == [
        "source",
        "target",
        "r",
        "r_low",
        "r_high",
        "p",
        "q",
    ]
    own = chapter(result._run)
    assert own.findings[0].claim == "Subjects with more taxon0 have more acid <b>."
    figure = next(iter(own.section.blocks[0].figures.values()))
    x, y = (np.concatenate([trace[axis] for trace in figure["data"]]) for axis in "xy")
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(result.between["r"][0], abs=0.02)
    assert figure["layout"]["yaxis"]["title"]["text"].startswith("acid &lt;b&gt; (log2")
    assert lsanet.analyse(tables, **keys, self_check={"enabled": False}, between={"enabled": False}).between is None


@pytest.mark.parametrize("study", [liu2022_acids, baranwal2022])
def test_the_known_findings_of_real_studies(data, study):
    assert [row.known for row in study.rows(data) if not row.is_found] == []


def test_real_mice_whose_acids_are_dealt_out_have_no_links_across_tables(data):
    settings = dataset_settings(**liu2022_acids.keys(data), filter={"top": 40})
    study, rng = product("interpolate.series", settings), np.random.default_rng(0)
    assert sum(between(dealt_out(study, rng, True)).query("across_tables")["linked"].any() for _ in range(100)) <= 10
