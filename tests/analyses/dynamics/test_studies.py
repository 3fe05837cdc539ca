"""The analysis on simulated communities, on odd studies and on public data."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from lsanet.analyses.dynamics import PAIRS, analysis, design, fit
from lsanet.analyses.dynamics.observations import observe
from lsanet.analyses.dynamics.total import TotalSampler
from lsanet.analyses.dynamics.trajectories import LOG_AT_START, Trajectories
from lsanet.core.analysis import Outcome
from lsanet.core.parallel import Workers
from studies.direct.nulls import noise
from studies.direct.running import from_community, from_files, from_values
from studies.dynamics import cohorts, nulls
from studies.dynamics.ablations import mends_off
from studies.dynamics.communities import DESIGNS, community
from studies.dynamics.running import fitted_pairs, prepared, with_truth


def outcome_of(values, columns=None, threads=1, **keys):
    return analysis.run(*from_values(values, columns, **{"abundance": "none"} | keys), Workers(threads))


def edges_of(pairs):
    return pairs[pairs["probability"] >= 0.9].set_index(["source", "target"])


def led(seed=0, taxa=4, steps=120, subjects=1):
    """Taxa x subjects x steps, where t0 raises the growth of t1."""
    logs = np.random.default_rng(seed).normal(0, 0.3, (taxa, subjects, steps))
    for step in range(1, steps):
        logs[..., step] += 0.6 * logs[..., step - 1]
        logs[1, :, step] += 0.9 * logs[0, :, step - 1]
    return 1000 * np.exp(logs)


@pytest.mark.parametrize("name", ["smooth, 5% error", "smooth, hidden driver, 2% error"])
def test_smooth_communities_give_their_links_and_effects(name):
    simulated = DESIGNS[name](np.random.default_rng(0))
    edges = edges_of(with_truth(fitted_pairs(prepared(simulated)), simulated))
    assert edges["is_right"].mean() >= 0.85
    assert edges["is_right"].sum() >= 0.6 * np.count_nonzero(simulated.effects)
    assert (edges["effect"] / edges["true"])[edges["is_right"]].median() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    "name", ["noisy, counts of 10 taxa", "sparse counts, a fifth missed", "smooth, hidden driver, 2% error"]
)
def test_unlinked_communities_average_under_one_edge(name):
    simulated = [DESIGNS[name](np.random.default_rng(seed), links=0, taxa=10) for seed in range(3)]
    assert sum(len(edges_of(fitted_pairs(prepared(each)))) for each in simulated) < 3


@pytest.mark.slow
def test_shares_do_not_give_a_taxon_away_to_all_the_others():
    simulated = [DESIGNS["noisy, counts of 10 taxa"](np.random.default_rng(seed)) for seed in range(2)]
    edges = pd.concat([edges_of(with_truth(fitted_pairs(prepared(each)), each)) for each in simulated])
    assert edges["is_right"].sum() >= 3
    assert (~edges["is_right"]).sum() <= 2


@pytest.mark.slow
def test_drawing_the_total_removes_false_links_among_smooth_shares(monkeypatch):
    simulated = DESIGNS["smooth, counts of 12 taxa"](np.random.default_rng(0))
    drawn = edges_of(with_truth(fitted_pairs(prepared(simulated)), simulated))
    assert drawn["is_right"].all()
    assert len(drawn) >= 0.6 * np.count_nonzero(simulated.effects)

    monkeypatch.setattr(design, "_rivals", lambda _: [])  # they too guard against a wrong total
    drawn = edges_of(with_truth(fitted_pairs(prepared(simulated)), simulated))
    monkeypatch.setattr(fit, "_FEWEST_FOR_TOTAL", np.inf)
    guessed = edges_of(with_truth(fitted_pairs(prepared(simulated)), simulated))
    assert drawn["is_right"].mean() > guessed["is_right"].mean() + 0.3


def test_noise_among_few_shares_gives_no_network_and_a_dense_one_with_the_mends_off():
    study = from_community(noise(np.random.default_rng(0), taxa=8, subjects=30))
    assert edges_of(fitted_pairs(study)).empty
    assert analysis.links(*study, Workers(), Outcome()).empty
    with mends_off():
        edges, quickly = edges_of(fitted_pairs(study)), analysis.links(*study, Workers(), Outcome())
    assert len(edges) >= 10
    assert len(quickly) == pytest.approx(len(edges), rel=0.3)


def test_the_totals_at_the_first_visits_stay_within_the_size_factors_error(tmp_path, monkeypatch):
    cohort, draw, strays = replace(cohorts.UNLINKED["subjects are alike"], subjects=100), TotalSampler.draw, []
    study = from_files(**cohort.write(np.random.default_rng(0), tmp_path))
    (start,) = fit.GrowthModel(observe(study[0])[0], None, 0).size_factors.values()

    def watched(*arguments):
        total = draw(*arguments)
        strays.append((total - start.log_total)[:: cohort.visits].std() / start.error)
        return total

    monkeypatch.setattr(TotalSampler, "draw", watched)
    analysis.links(*study, Workers(), Outcome())
    assert strays[-1] == pytest.approx(1, abs=0.25)
    with cohorts.loose_first_totals():
        analysis.links(*study, Workers(), Outcome())
    assert strays[-1] > 2


@pytest.mark.slow
def test_a_large_cohort_without_links_has_no_effects_and_a_hub_with_loose_first_totals():
    cohort = replace(cohorts.UNLINKED["a steady taxon is most of each sample"], subjects=500)
    assert len(cohorts.effects_in(cohort, np.random.default_rng(0))) <= 1
    with cohorts.loose_first_totals():
        assert len(cohorts.effects_in(cohort, np.random.default_rng(0))) >= 10


def test_a_sources_level_is_its_mean_so_far_in_the_subject():
    values = led(subjects=3, steps=12)
    values[:, 1, 7:] = np.nan
    observations = observe(from_values(values, abundance="none")[0])[0]
    trajectories = Trajectories.of(observations, {})
    logs = pd.DataFrame(trajectories.in_shape(LOG_AT_START).T)
    so_far = (logs - logs.mean()).groupby(observations.subject[observations.starts]).expanding().mean()
    np.testing.assert_allclose(design._rivals(trajectories)[0], so_far.T, atol=1e-12)


@pytest.mark.slow
def test_most_effects_in_a_large_cohort_are_not_those_of_pairs_that_move_at_once():
    ((_, found, at_once, others),) = cohorts.linked_table(1, (1000,)).to_numpy()
    assert int(found.split()[0]) >= 3
    assert at_once + others <= 2


@pytest.mark.parametrize("subjects", [analysis.MANY_SUBJECTS - 1, analysis.MANY_SUBJECTS])
def test_effects_among_many_subjects_get_a_warning(subjects):
    outcome = outcome_of(led(subjects=subjects, steps=4))
    assert len(outcome.links)
    assert ("move at the same time" in "".join(outcome.warnings)) == (subjects >= 300)


def test_the_quick_way_finds_the_edges_alone():
    found = analysis.links(*from_values(led(), abundance="none"), Workers(), Outcome())
    assert found.to_dict("records") == [{"source": "t0", "target": "t1", "lag": 1, "is_link": True}]


def test_an_edge_among_shares_gets_the_lowest_probability_of_its_runs(monkeypatch):
    study, averaged, calls = from_values(led(taxa=8), abundance="relative"), fit._averaged, []

    def doubting(*arguments):
        calls.append(arguments)
        return averaged(*arguments) * (0.5 if len(calls) == 2 else 1)

    assert ("t0", "t1") in edges_of(fitted_pairs(study)).index
    monkeypatch.setattr(fit, "_averaged", doubting)
    assert fitted_pairs(study).set_index(["source", "target"])["probability"]["t0", "t1"] == pytest.approx(
        0.75, abs=0.03
    )
    assert len(calls) == 2


@pytest.mark.parametrize("differences", [0, 3])
def test_the_interval_is_withheld_where_subjects_differ_in_the_targets_level(differences):
    values = led(subjects=8, steps=30)
    values[1] *= np.random.default_rng(1).lognormal(0, differences, (8, 1))
    outcome = outcome_of(values)
    edge = edges_of(outcome.tables[PAIRS]).loc["t0", "t1"]
    assert edge["effect"] > 0
    assert edge[["effect_low", "effect_high"]].isna().tolist() == [differences > 0] * 2
    assert ("withheld" in "".join(outcome.notes)) == (differences > 0)


def test_the_outcomes_links_are_the_edges():
    assert outcome_of(led()).links.to_dict("records") == [{"source": "t0", "target": "t1", "lag": 1}]


def test_an_external_taxon_is_no_target():
    series, settings = from_values(led(), abundance="none")
    series.factors["external"] = series.factors["id"] == "t1"
    assert set(fitted_pairs((series, settings))["target"]) == {"t0", "t2", "t3"}


def test_cores_chunks_and_the_order_of_rows_change_nothing(monkeypatch):
    monkeypatch.setattr(analysis, "BLOCK", 3)
    series, settings = prepared(community(np.random.default_rng(0), taxa=7, steps=40, depth=2000))
    whole = analysis.run(series, settings, Workers()).tables[PAIRS]
    turned = replace(
        series,
        factors=series.factors[::-1].reset_index(drop=True),
        samples=replace(series.samples, values=series.samples.values[::-1]),
        measured=series.measured[::-1],
    )
    parts = [analysis.run_chunk(turned, settings, Workers(2), (index, 4)) for index in range(4)]
    assert len(whole) == 7 * 6
    pd.testing.assert_frame_equal(
        analysis.gather(turned, settings, Workers(), parts).tables[PAIRS], whole, check_exact=True
    )


def test_effects_are_per_unit_of_the_users_time_and_free_of_the_abundances_unit():
    series, settings = from_values(led(), abundance="none")
    samples = replace(series.samples, details=series.samples.details * 7, values=series.samples.values * 1e6)
    weekly = replace(series, samples=samples, grid=replace(series.grid, times=series.grid.times * 7))
    first, second = (edges_of(fitted_pairs((each, settings))) for each in (series, weekly))
    assert first.index.tolist() == [("t0", "t1")]
    assert 0 < first["effect_low"].item() < first["effect"].item() < first["effect_high"].item()
    assert 7 * second["effect"].item() == pytest.approx(first["effect"].item(), rel=0.02)


def test_samples_of_one_step_keep_their_own_times_and_replicates_add_their_reads(write):
    times = [0, 0, 1, 2, 2.4, *range(3, 30)]
    table = pd.DataFrame(
        np.random.default_rng(0).integers(50, 500, (4, 32)), list("dcba"), [f"s{k}" for k in range(32)]
    )
    metadata = pd.DataFrame({"day": times}, table.columns)
    files = {
        name: write(f"{name}.tsv", each.to_csv(sep="\t", index_label="id"))
        for name, each in {"table": table, "metadata": metadata}.items()
    }
    observations = observe(from_files(**files, time="day", interpolation={"step": 1})[0])[0]
    assert observations.ids == list("abcd")
    assert observations.time.tolist() == times[1:]
    assert observations.reads[0, 1:] == pytest.approx(table.loc["a"].to_numpy()[2:])
    assert observations.reads[:, 0].sum() == pytest.approx(table[["s0", "s1"]].to_numpy().sum())


def test_a_variable_is_a_source_and_never_a_target():
    values = led()
    pairs = outcome_of(values[1:], {"heat": np.log(values[0])}, environment=["heat"]).tables[PAIRS]
    assert "heat" not in set(pairs["target"])
    assert edges_of(pairs).index.tolist() == [("heat", "t0")]


def test_an_event_that_two_taxa_feel_is_no_link_once_declared():
    logs, spans = np.random.default_rng(0).normal(0, 0.1, (3, 1, 150)), [(20, 30), (55, 62), (90, 105), (125, 132)]
    for step in range(1, 150):
        logs[..., step] += np.array([[0.2], [0.8], [0.5]]) * logs[..., step - 1]
        logs[:2, :, step] -= 0.8 * any(start < step <= end for start, end in spans)
    events = {f"dose {number}": list(span) for number, span in enumerate(spans)}
    assert len(edges_of(outcome_of(np.exp(logs)).tables[PAIRS]))
    assert edges_of(outcome_of(np.exp(logs), events=events).tables[PAIRS]).empty


def test_many_short_series_with_missed_samples():
    values = led(subjects=50, steps=5) * np.random.default_rng(1).lognormal(0, 0.5, (4, 50, 1))
    values[:, np.random.default_rng(2).random((50, 5)) < 0.1] = np.nan
    assert edges_of(outcome_of(values).tables[PAIRS]).index.tolist() == [("t0", "t1")]


def with_zeros(values, share):
    return values * (np.random.default_rng(0).random(values.shape) > share)


@pytest.mark.parametrize(
    ("values", "keys", "words"),
    [
        (led(steps=20), {}, "this study has 19"),
        (with_zeros(led(steps=300), 0.65), {}, "mostly zeros"),
        (np.log(led() / 1000), {}, "negatives"),
        (led(taxa=2).round(), {"abundance": "relative"}, "fewer than three taxa"),
        (np.repeat(led(steps=10), 8, axis=2), {}, "unchanged"),
        (led(taxa=121, steps=25), {}, "dynamics.enabled: true"),
        (led(), {"dynamics": {"enabled": False}}, "dynamics.enabled is false"),
    ],
)
def test_what_cannot_be_fitted_gets_a_note(values, keys, words):
    outcome = outcome_of(values, **keys)
    assert words in outcome.skipped
    assert not outcome.tables


def odd_values():
    copies, stretch, holes, huge, shared = (led(taxa=6, steps=40) for _ in range(5))
    copies[2:] = copies[0] * np.arange(1, 5)[:, None, None]
    stretch[:, :, 10:22] = stretch[:, :, 10:11]
    holes[np.random.default_rng(0).random(holes.shape) < 0.1] = np.nan
    huge[2:] = np.exp(40 * np.log(huge[2:] / 1000))
    shared[:] = np.exp(np.arange(40) * np.arange(1, 7)[:, None, None] / 50)
    return [copies, stretch, holes, huge, shared]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("values", "abundance"), list(product(odd_values(), ["none", "clr"])))
def test_odd_values_give_finite_results(values, abundance):
    pairs = outcome_of(values, abundance=abundance).tables[PAIRS]
    assert np.isfinite(pairs.select_dtypes("number")).all(axis=None)
    assert pairs["probability"].between(0, 1).all()


def test_a_sparse_taxon_is_only_a_source():
    values = led()
    values[3] = with_zeros(values[3], 0.65)
    outcome = outcome_of(values)
    assert "t3" in set(outcome.tables[PAIRS]["source"]) - set(outcome.tables[PAIRS]["target"])
    assert "t3" in outcome.notes[0]


def test_chains_that_disagree_are_named():
    series, settings = from_values(led(), abundance="none")
    part = analysis.run_chunk(series, settings, Workers(), (0, 1))
    assert not analysis.gather(series, settings, Workers(), [part]).warnings
    part.details[0].loc[0, "disagreement"] = 0.8
    (warning,) = analysis.gather(series, settings, Workers(), [part]).warnings
    assert "t1 on t0" in warning
    assert "dynamics.effort: 4" in warning


def gut_edges(data, run, **keys):
    """Give whether each edge of a gut community is right, and the number of true effects."""
    folder = data / "truth" / "gut_glv" / str(run)
    files = {"table": str(folder / "series.tsv"), "metadata": str(folder / "samples.tsv")}
    edges = edges_of(fitted_pairs(from_files(**files, time="time", subject="subject", **keys)))
    signs = pd.read_csv(folder / "truth.tsv", sep="\t", index_col=["source", "target"])["sign"]
    return np.sign(edges["effect"]) == signs.reindex(edges.index), len(signs)


def test_the_gut_benchmark_with_its_total(data):
    is_right, effects = gut_edges(data, 1, total="total")
    assert is_right.sum() >= effects / 2
    assert is_right.mean() >= 0.85


def test_the_gut_benchmarks_edges_among_shares_are_right(data):
    assert gut_edges(data, 1)[0].mean() >= 0.85


@pytest.mark.slow
@pytest.mark.xfail(
    strict=True, raises=AssertionError, reason="shares give 42 of the 90 effects, as the mean of five seeds"
)
def test_the_gut_benchmarks_shares_give_half_of_the_effects(data):
    found = [gut_edges(data, run, seed=seed) for run, seed in product(range(1, 6), range(3))]
    assert sum(is_right.sum() for is_right, _ in found) >= sum(effects for _, effects in found) / 2


def test_cultures_dealt_out_at_random_and_shuffled_people_give_next_to_nothing(data):
    assert nulls.real_null_table(data, 2)["effects in all"].max() <= 1


def test_the_effects_in_real_cultures_do_not_follow_the_seed(data):
    in_any, in_all = nulls.over_seeds(nulls.cultures(data))[1:]
    assert in_all >= 0.8 * in_any
