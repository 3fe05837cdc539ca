"""Arms and covariates, from the metadata."""

import numpy as np
import pytest

from table_files import counts, load, metadata, prepare, refusal, said, tsv

MICE = {"mouse": np.repeat([*"abcd"], 10), "day": [*range(10)] * 4}
DIET = ["fat"] * 20 + ["lean"] * 20


@pytest.fixture
def study(write):
    def study(**columns):
        about = write("m.tsv", metadata(40, **MICE, **columns))
        return {"table": write("t.tsv", tsv(counts(samples=40))), "metadata": about, "time": "day", "subject": "mouse"}

    return study


def test_an_arm_written_once_holds_for_the_whole_subject(study):
    series = prepare(**study(diet=[arm if n % 10 == 3 else "" for n, arm in enumerate(DIET)]), arm="diet")
    assert series.arms == ["fat", "fat", "lean", "lean"]


def test_no_treatment_is_an_arm(study):
    assert prepare(**study(drug=["None"] * 20 + ["x"] * 20), arm="drug").arms == ["None", "None", "x", "x"]


@pytest.mark.parametrize(
    ("diet", "words"),
    [
        (["fat"] * 15 + ["lean"] * 25, "line 17, column 'diet': subject 'b'"),
        (DIET[:30] + ["NA"] * 10, "'d' has no arm"),
    ],
)
def test_a_subject_needs_one_arm(study, diet, words):
    assert words in refusal(**study(diet=diet), arm="diet")


@pytest.mark.parametrize(
    ("columns", "keys", "warned"),
    [
        ({"diet": DIET}, {}, True),
        ({"x": DIET}, {}, True),
        ({"x": ["control"] * 10 + ["drug"] * 30}, {}, True),
        ({"diet": DIET}, {"arm": "diet"}, False),
        ({"diet": DIET}, {"pool": ["diet"]}, False),
        ({"run": DIET, "sex": DIET, "diet": "fat", "phase": ([0] * 5 + [1] * 5) * 4}, {}, False),
    ],
)
def test_unnamed_arms_are_pointed_out(study, columns, keys, warned):
    assert ("looks like arms" in said(load(**study(**columns), **keys))) == warned


def test_covariates_are_numbers_or_text_and_keep_their_gaps(study):
    keys = study(dose=["NA", *np.arange(39) / 2], run=["", "1", *["2b"] * 38])
    details = prepare(**keys, direct={"covariates": ["dose", "run"]}).samples.details
    np.testing.assert_array_equal(details["covariate dose"], [np.nan, *np.arange(39) / 2])
    assert details["covariate run"].fillna("gap").tolist()[:3] == ["gap", "1", "2b"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"dose": [*range(39), "4o"]}, "line 41, column 'dose': '4o' is not a number"),
        ({"dose": "NA"}, "has no values"),
        ({"doses": 1}, "Did you mean 'doses'?"),
    ],
)
def test_a_faulty_covariate(study, columns, words):
    assert words in refusal(**study(**columns), direct={"covariates": ["dose"]})
