from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from lsanet.analyses.changes import analysis, links, statistic
from lsanet.core.parallel import Workers
from lsanet.errors import InputError
from studies.changes import simulated
from studies.changes.communities import BY, as_series, simulate, with_event, with_variable
from studies.changes.simulated import ARMS, COHORT, EVENT, TEMPERATURE, settings_for


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(links, "resample_count", lambda *_: 99)


def study(design, seed=0, **changes):
    return simulate(replace(design, **changes), np.random.default_rng(seed))


def run(series, by=BY):
    return analysis.run(series, settings_for(by), Workers())


@pytest.mark.parametrize("design", [ARMS, TEMPERATURE, replace(ARMS, subjects=18, groups=3), replace(COHORT, steps=7)])
def test_changed_links_are_found(design):
    results = [(simulated.tested(series), truth) for series, truth in (study(design, seed) for seed in range(2))]
    assert sum(len(found & truth) for (found, _), truth in results) >= 10
    assert sum(len(found - truth) for (found, _), truth in results) <= 2
    assert max(p for (_, p), _ in results) <= 0.03


@pytest.mark.parametrize(
    "design",
    [
        replace(ARMS, means=1.5, variances=0.6, depth_ratio=0.1),
        replace(ARMS, driver=(0, 0.6), shared=0.6, personal=8),
        replace(EVENT, subjects=60, steps=6, means=1.5, variances=0.5, depth_ratio=0.1),
        replace(TEMPERATURE, means=1.5, variances=0.5, rho=(0.7, 0.9)),
    ],
)
def test_other_changes_give_small_p_no_more_often_than_chance(design):
    test = links.ChangeTest(study(design, changed=0, taxa=60, depth=20_000)[0], settings_for(BY))
    tally = test.tallies(Workers())[0]
    assert 0.03 < (tally.p <= 0.05).sum() / tally.tested < 0.07
    assert (tally.p <= 0.002).sum() <= 10


def test_a_row_has_the_leader_the_lag_and_both_correlations():
    table = run(study(ARMS, lags=(2,), changed=2, steps=80, depth=1e6)[0]).tables["changes.tsv"]
    rows = table.set_index(["source", "target"])
    reversed_link, new_link = rows.loc["t0", "t1"], rows.loc["t2", "t3"]
    assert reversed_link[["by", "lag", "first", "second", "change"]].tolist() == [BY, 2, "a", "b", "reverses"]
    assert abs(reversed_link["r_first"] - reversed_link["r_second"]) == pytest.approx(1.2, abs=0.2)
    assert new_link["change"] == "appears"
    assert [abs(new_link["r_first"]), abs(new_link["r_second"])] == pytest.approx([0, 0.6], abs=0.13)


def test_an_event_compares_before_with_after_too():
    series, truth = study(EVENT, steps=450, changed=1)
    series.samples.values[:, 300:] = np.nan  # so the link, which turns at step 150, does not turn back
    outcome = run(with_event(series, 130, 149))
    assert [each["levels"] for each in outcome.summary[BY]["comparisons"]] == [
        ["outside", "during"],
        ["before", "after"],
    ]
    surest = outcome.details[1].changed.iloc[0]
    assert {frozenset(f"t{surest[end]}" for end in ("source", "target"))} == truth


def test_too_short_a_time_before_an_event_is_warned_of():
    outcome = run(with_event(study(EVENT, steps=200)[0], 4, 60))
    assert len(outcome.summary[BY]["comparisons"]) == 1
    assert "(before and after) are not tested" in outcome.warnings[0]


def test_nothing_leads_an_external_factor():
    series = study(ARMS, lags=(2,), changed=2, steps=80, depth=1e6)[0]
    outcome = run(replace(series, factors=series.factors.assign(external=series.factors["id"].isin(["t1", "t2"]))))
    lagged = outcome.tables["changes.tsv"].query("lag > 0")
    assert lagged[["source", "target"]].to_numpy().tolist() == [["t2", "t3"]]
    assert outcome.details[0].links.query("lag > 0 and source == 0 and target == 1").empty


@pytest.mark.parametrize("taxa", [10, 11])
def test_changes_among_few_shares_are_warned_of(taxa):
    outcome = run(study(ARMS, taxa=taxa, changed=2, constant=1, steps=80, depth=1e6)[0])
    assert len(outcome.links) > 1
    assert any("shares of only a few taxa" in warning for warning in outcome.warnings) == (taxa == 10)


def test_a_factor_as_the_variable_is_in_no_pair():
    outcome = run(study(TEMPERATURE, steps=60, taxa=20)[0], "t19")
    assert outcome.summary["t19"]["comparisons"][0]["pairs"] == 19 * 18 // 2


def test_taxa_that_one_group_lacks_are_in_no_pair():
    series = study(ARMS, taxa=20, depth=1e6)[0]
    group = series.samples.details[f"variable {BY}"].to_numpy()
    series.samples.values[-5:, group == "b"] = 0
    series.measured[-5:, series.samples.subject[group == "b"]] = 0
    tested = links.ChangeTest(series, settings_for(BY)).trials[0].tested
    assert tested.sum() == 15 * 14


def test_chunks_threads_and_the_order_of_the_rows_change_nothing(monkeypatch):
    monkeypatch.setattr(statistic, "_BATCHES_PER_PIECE", 1)
    series, settings = study(ARMS, taxa=40)[0], settings_for(BY)
    whole = run(series)
    turned = replace(
        series,
        factors=series.factors[::-1].reset_index(drop=True),
        measured=series.measured[::-1],
        samples=replace(series.samples, values=series.samples.values[::-1]),
    )
    parts = [analysis.run_chunk(turned, settings, Workers(2), (each, 5)) for each in range(5)]
    assert [part[0].tested > 0 for part in parts] == [True] * 4 + [False]
    gathered = analysis.gather(turned, settings, Workers(), parts)
    pd.testing.assert_frame_equal(gathered.tables["changes.tsv"], whole.tables["changes.tsv"], rtol=1e-4)
    assert gathered.summary == whole.summary and len(whole.tables["changes.tsv"])


@pytest.mark.parametrize(
    ("values", "by", "message"),
    [
        (lambda subject: subject * 0.0, BY, "is '0' in every sample"),
        (lambda subject: np.full(subject.size, "x"), BY, "is 'x' in every sample"),
        (lambda subject: subject * np.nan, BY, "has no values"),
        (lambda subject: np.arange(subject.size).astype(str), BY, "480 categories"),
        (lambda subject: subject, "t111", "no event, metadata column or factor.*Did you mean 't11'"),
        (lambda subject: subject, "arm", "has no arms"),
    ],
)
def test_a_variable_that_cannot_be_compared_stops_the_run(values, by, message):
    series = study(ARMS)[0]
    with pytest.raises(InputError, match=message):
        run(with_variable(series, values(series.samples.subject)), by)


def test_too_few_subjects_or_visits_give_a_warning():
    outcome = run(study(ARMS, subjects=6)[0])
    assert "3 and 3 subjects, which can be divided in only 10 ways" in outcome.warnings[0]
    assert outcome.tables["changes.tsv"].empty and outcome.summary[BY]["p"] == 0.1
    assert outcome.headline == "The study is too small to find links that change with condition."
    outcome = run(with_event(study(EVENT, steps=60)[0], 0, 2))
    assert "Level 'during' of 'condition' is left out" in outcome.warnings[0] and outcome.summary[BY]["p"] is None


@pytest.mark.filterwarnings("error", "ignore:::lsanet.study.season")
@pytest.mark.parametrize("seed", range(15))
def test_an_odd_study_gives_a_result_or_a_cause(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 3, 9]), rng.choice([1, 2, 5, 14]), rng.choice([3, 6, 25, 70])
    counts = rng.poisson(np.exp(rng.normal(rng.choice([-2, 3]), 2, (shape[0], shape[1], 1)) + rng.normal(size=shape)))
    counts[-1], counts[0] = counts[shape[0] // 2], counts[0] + 1
    sampled = rng.random(shape[1:]) < rng.choice([0.6, 1])
    sampled[:, 0] = True
    series = as_series(counts, sampled)
    series.samples.values[rng.random(series.samples.values.shape) < rng.choice([0, 0.3])] = np.nan
    subject, step = series.samples.subject, series.samples.step
    values = [subject % 3 * 1.0, step * 1e9, rng.choice(["a", "b", None], step.size), rng.poisson(0.3, step.size)]
    series = with_event(series, 2, shape[2] // 2) if seed % 5 == 4 else with_variable(series, values[seed % 5])
    try:
        outcome = run(series)
    except InputError as error:
        assert "nothing to compare" in str(error)
    else:
        p = outcome.summary[BY]["p"]
        assert outcome.warnings if p is None else 0 < p <= 1
        assert outcome.tables["changes.tsv"].notna().all(axis=None)
