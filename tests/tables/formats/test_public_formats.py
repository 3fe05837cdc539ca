"""The public files, unedited."""

import numpy as np
import pytest

from lsanet.config.resolve import dataset_settings
from lsanet.core.analysis import ANALYSES
from lsanet.errors import InputError
from lsanet.runtime.pipeline import product
from lsanet.significance.review import review
from recipes import recipes
from table_files import as_frame, load, prepare


def test_the_four_forms_of_the_qiime_table_load_identically(data):
    names = ("table.qza", "table.biom", "table_json.biom", "table_converted.tsv")
    first, *others = (as_frame(load(str(data / "formats" / "qiime2" / name))) for name in names)
    assert first.shape == (759, 34)
    assert all(first.equals(other) for other in others)


def test_the_qiime_tutorial_is_refused_for_its_length(data):
    with pytest.raises(InputError, match="too few time points: 4"):
        table, about = (str(data / "formats" / "qiime2" / name) for name in ("table.qza", "sample-metadata.tsv"))
        prepare(
            table, metadata=about, select={"BodySite": "gut", "Subject": "subject-1"}, time=["Year", "Month", "Day"]
        )


@pytest.mark.parametrize(
    ("name", "subjects", "steps", "step", "has_edges"),
    [
        ("tongue", 1, 444, "1", True),
        ("one_mouse", 1, 365, "1", False),
        ("all_mice", 12, 365, "1", True),
        ("infants", 19, 21, "60", False),
        ("gibson_mice", 4, 130, "0.5", True),
        ("blanes", 1, 120, "1 month", True),
        ("spot", 1, 163, "1 month", True),
        ("stool", 1, 365, "1", True),
        ("arisa", 1, 114, "1", True),
        ("reactors", 3, 116, "4", False),
        ("replicated", 1, 20, "1 sample", False),
    ],
)
def test_each_recipe_runs(data, name, subjects, steps, step, has_edges):
    keys = recipes(data)[name]
    series = prepare(**keys)
    assert (len(series.subjects), len(series.grid.times), series.grid.step) == (subjects, steps, step)
    if name != "arisa":  # the whole networks of the others take minutes
        keys |= {"filter": keys.get("filter", {}) | {"top": 10}}
    keys |= {analysis: {"enabled": False} for analysis in ("direct", "dynamics") if analysis in ANALYSES}
    summary = product("network.summary", dataset_settings(name, **keys))
    assert summary["edges"] > 0 or not has_edges


@pytest.mark.parametrize(
    ("name", "prefilter"), [("tongue", None), ("spot", None), ("stool", None), ("arisa", None), ("arisa", 1e-4)]
)
def test_the_default_prefilter_loses_no_edges_of_a_recipe(data, name, prefilter):
    """With all of the recipe's taxa, but few resamples. The last case shows that these are enough to see a loss."""
    significance = {"resamples": 999} | ({"prefilter": prefilter} if prefilter else {})
    settings = dataset_settings(name, **recipes(data)[name], significance=significance)
    series = product("normalize.series", settings)
    corrected = product("fdr.corrected", settings, given={"normalize.series": series})
    tested = review(corrected, series, settings.pair_settings, settings.network)
    assert (tested.pairs["q"] <= 0.05).any()
    assert ("The prefilter limits" in " ".join(tested.warnings)) == bool(prefilter)


def test_the_long_series_of_the_gibson_mice_are_kept_unasked(data):
    keys = recipes(data)["gibson_mice"]
    table = load(**{key: value for key, value in keys.items() if key != "filter"})
    assert "select" not in keys and sorted(set(table.samples["subject"])) == ["2", "3", "4", "5"]
    assert "a subject with too few time points" in " ".join(table.provenance.warnings)


@pytest.mark.parametrize("rank", [None, "genus", "phylum"])
def test_nested_ranks_are_counted_once(data, rank):
    table = load(recipes(data)["infants"]["table"], rank=rank)
    assert table.values.sum(axis=0) == pytest.approx(100, abs=0.01)


def test_both_environment_tables_of_blanes_bay_agree(data):
    keys = recipes(data)["blanes"]
    turned = keys | {"environment": str(data / "formats" / "bbmo" / "ENV.txt")}
    one, other = (as_frame(load(**each)).loc["ENV_Temp"] for each in (keys, turned))
    assert one.index[one.isna()].tolist() == ["BL100412"]  # which that file lacks
    np.testing.assert_allclose(one.dropna(), other.drop("BL100412"))


def test_unnamed_subjects_are_noticed(data):
    infants = recipes(data)["infants"] | {"subject": None}
    with pytest.raises(InputError, match="column '2' shows several subjects"):
        load(**infants)
    mice = load(**recipes(data)["all_mice"] | {"subject_pattern": None})
    assert "subject_pattern" in " ".join(mice.provenance.warnings)


@pytest.mark.parametrize(
    ("name", "taxa"),
    [
        ("F4_feces", 45),
        ("F4_R_palm", 252),
        ("F4_tongue", 41),
        ("M3_feces", 59),
        ("M3_R_palm", 269),
        ("M3_tongue", 56),
    ],
)
def test_the_core_taxa_of_xia_2013(data, name, taxa):
    assert len(prepare(str(data / "caporaso2011" / f"{name}_L6.txt"), filter={"min_prevalence": 0.6}).factors) == taxa
