"""Studies as users have them, from their files: short trials, uneven visits and events that part a step."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import lsanet
from lsanet.analyses.responses.analysis import find_responses
from lsanet.analyses.self_check import analysis as self_check
from lsanet.config.resolve import dataset_settings
from lsanet.core.parallel import Workers
from lsanet.errors import InputError
from lsanet.runtime.pipeline import product
from lsanet.study.panel import Panel

FALL = np.log2(1 / 20)


def trial(write, days, subjects=8, drug=(1, 3), **keys):
    """Half the subjects get a drug, under which t0 falls twentyfold."""
    rng, day, subject = np.random.default_rng(0), np.tile(days, subjects), np.repeat(range(subjects), len(days))
    ids, is_treated = pd.Index([f"s{number}" for number in range(day.size)], name="sample"), subject % 2 == 1
    logs = rng.normal(7, 0.3, (12, day.size))
    logs[0] += FALL * np.log(2) * (is_treated & (day >= drug[0]) & (day <= drug[1]))
    counts = pd.DataFrame(rng.poisson(np.exp(logs)), [f"t{row}" for row in range(12)], ids)
    samples = pd.DataFrame({"day": day, "mouse": [f"m{number}" for number in subject]}, ids)
    samples["arm"] = np.where(is_treated, "treated", "control")
    files = {"table": write("t.csv", counts.to_csv(index_label="id")), "metadata": write("m.csv", samples.to_csv())}
    return files | {"time": "day", "subject": "mouse", "arm": "arm", "events": {"drug": {"treated": [*drug]}}} | keys


def prepared(keys):
    return product("normalize.series", dataset_settings(**keys))


def test_no_visit_has_samples_from_both_sides_of_an_events_start_or_end(write):
    series = prepared(trial(write, [0, 0.1, 2, 3, *range(7, 63, 7)], drug=(0.1, 3)))
    is_under_drug = (
        (series.time > 0) & (series.time <= 3) & (np.array(series.arms)[series.samples.subject] == "treated")
    )
    assert series.grid.step == "7"
    for panel in Panel.on_grid(series), Panel.at_own_times(series):
        assert set(panel.summarized(1.0 * is_under_drug[None])[0]) <= {0, 1}
    on_grid = Panel.on_grid(series)
    np.testing.assert_array_equal(series.measured, on_grid.visits.on_grid(on_grid.values))
    assert any("would merge samples" in line and "interpolation.step" in line for line in series.provenance.warnings)
    found = find_responses(series)[0].query("q <= 0.05")
    assert found["id"].tolist() == ["t0"]
    assert found["effect"].item() == pytest.approx(FALL, rel=0.2)
    assert found["recovery"].item() == 4


def test_the_shams_of_the_associations_leave_out_the_samples_that_the_grid_does(write, monkeypatch):
    keys, analysed = trial(write, [0, 0.1, 2, 3, *range(7, 63, 7)], drug=(0.1, 3)), []
    series, settings = prepared(keys), dataset_settings(**keys)
    monkeypatch.setattr(self_check, "prepare_measured", lambda sham, *_: analysed.append(sham) or series)
    self_check._associations_in(series, "pooled", settings, Workers(1))
    assert not series.samples.is_on_grid.all()
    np.testing.assert_array_equal(analysed[0].measured, series.measured)


def test_a_step_that_no_event_parts_keeps_its_replicates(write):
    series = prepared(trial(write, [0, 1, *range(7, 63, 7)], drug=(14, 21)))
    assert (Panel.on_grid(series).visit >= 0).all()
    assert not series.provenance.warnings


def test_a_trial_of_two_visits_gets_its_responses_and_report_with_an_empty_network(write, tmp_path):
    result = lsanet.analyse(**trial(write, [0, 3], subjects=40))
    assert result.responses.query("q <= 0.01")["id"].tolist() == ["t0"]
    assert result.edges.empty
    assert result.direct is result.dynamics is None
    assert "too short: 40 subjects with up to 2 visits" in result.summary["association"]["skipped"]
    assert not result.summary["warnings"]
    result.write(tmp_path / "out")
    assert "responded to" in (tmp_path / "out" / "report.html").read_text()
    own = pd.read_table(tmp_path / "out" / "response_subjects.tsv").query("id == 't0'")
    assert set(own["subject"]) == {f"m{number}" for number in range(1, 40, 2)}
    assert own["effect"].mean() == pytest.approx(result.responses["effect"][0])


@pytest.mark.parametrize("keys", [{"events": None}, {"subjects": 2}])
def test_a_short_study_with_nothing_to_ask_is_refused(write, keys):
    with pytest.raises(InputError, match=r"too few time points: 2.*With `events`, 3 subjects"):
        prepared(trial(write, [0, 3], **keys))


@pytest.mark.parametrize(
    ("events", "said"),
    [
        ({f"e{number}": [1, 2] for number in range(501)}, "501 events, over the limit of 500"),
        ({"drug": [[number / 1000, 3] for number in range(2001)]}, "recurs 2,001 times, over the limit of 2,000"),
    ],
)
def test_too_many_events_are_refused_with_the_table(write, events, said):
    with pytest.raises(InputError, match=said):
        product("load.table", dataset_settings(**trial(write, [0, 3], events=events)))


def test_a_recurring_event_is_not_taken_for_a_season(write):
    rng, days = np.random.default_rng(0), np.arange(120)

    def study(cycle):
        logs = rng.normal(5, 0.4, (10, days.size))
        logs[:5] += cycle
        table = pd.DataFrame(np.exp(logs).round(2), [f"t{row}" for row in range(10)], pd.Index(days, name="id"))
        events = {"feed": [[start, start + 5] for start in range(4, 120, 12)]}
        return prepared(
            {"table": write("t.csv", table.to_csv(index_label="id")), "abundance": "none", "events": events}
        )

    fed = study(1.0 * ((days - 4) % 12 < 6))
    assert Panel.on_grid(fed).season.period is None
    assert set(find_responses(fed)[0].query("q <= 0.01")["id"]) == {f"t{row}" for row in range(5)}
    assert Panel.on_grid(study(np.sin(2 * np.pi * days / 7))).season.period == 7


def test_events_from_a_column_alone_start_the_responses(write):
    keys = trial(write, [0, 3], subjects=20, events=None, events_from=["drug"])
    samples = pd.read_csv(keys["metadata"])
    samples["drug"] = np.where((samples["arm"] == "treated") & (samples["day"] == 3), "yes", "no")
    samples.to_csv(keys["metadata"], index=False)
    table = product("responses.outcome", dataset_settings(**keys)).tables["responses.tsv"]
    assert table.query("q <= 0.01")[["id", "comparison"]].to_numpy().tolist() == [["t0", "controls"]]


def test_two_visits_without_controls_say_what_else_is_included(write):
    def outcome(**more):
        return product("responses.outcome", dataset_settings(**trial(write, [0, 3], subjects=20), **more))

    assert not outcome().warnings
    overruled = outcome(responses={"comparison": "over time"})
    assert overruled.summary["events"]["drug"]["comparison"] == "over time"
    assert "anything else that changed in that interval" in overruled.warnings[0]


def test_an_event_of_one_day_between_weekly_samples_is_read_at_the_next(write):
    keys = trial(write, range(0, 84, 7), drug=(35, 35), events={"drug": {"treated": 31}})
    row = find_responses(prepared(keys))[0].query("q <= 0.05").squeeze()
    assert (row["id"], row["effect_from"], row["recovery"]) == ("t0", 4, 11)
    assert row["effect"] == pytest.approx(FALL, rel=0.2)


def test_the_median_of_replicates_passes_over_a_spoilt_one(write):
    def effect(replicates):
        keys = trial(write, np.repeat([0, 3], 3), subjects=20, interpolation={"replicates": replicates})
        counts = pd.read_csv(keys["table"], index_col=0)
        counts.iloc[0, 11::12] *= 20  # one replicate of each treated mouse's second visit
        counts.to_csv(keys["table"])
        return find_responses(prepared(keys))[0].set_index("id")["effect"]["t0"]

    assert effect("median") == pytest.approx(FALL, rel=0.1)
    assert effect("mean") > FALL / 2


def test_a_season_is_not_taken_for_a_response(write):
    rng, months = np.random.default_rng(0), np.arange(96)
    logs = rng.normal(5, 0.2, (10, months.size)) + np.sin(2 * np.pi * months / 12) * (np.arange(10) < 5)[:, None]
    table = pd.DataFrame(np.exp(logs).round(2), [f"t{row}" for row in range(10)], months)
    keys = {"table": write("t.csv", table.to_csv(index_label="id")), "abundance": "none", "events": {"e": [50, 52]}}
    allowed, ignored = (
        product("responses.outcome", dataset_settings(**keys, drivers={"season": season})).tables["responses.tsv"]
        for season in ("auto", "none")
    )
    assert allowed["effect"].abs().max() < 0.6
    assert ignored.sort_values("id")["effect"][:5].median() > 1


@pytest.mark.slow
def test_a_trial_of_two_visits_is_checked_and_run_by_the_command(write, tmp_path):
    keys = {key: value if key == "events" else str(value) for key, value in trial(write, [0, 3], subjects=40).items()}
    config = write("trial.yaml", json.dumps({"datasets": {"trial": keys}}))
    for command in (["check"], ["run", "--cores", "1"]):
        line = [sys.executable, "-m", "lsanet", *command, "--configfile", config]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        assert command[0] == "run" or "the study is too short" in done.stdout
    results = tmp_path / "results" / "trial"
    assert pd.read_table(results / "edges.tsv").empty
    assert pd.read_table(results / "responses.tsv").query("q <= 0.01")["id"].tolist() == ["t0"]
    assert "the study is too short" in (results / "report.html").read_text()
