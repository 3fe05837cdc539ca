"""Kraken, Bracken, HUMAnN and PICRUSt2. All tables are simulated."""

import numpy as np
import pandas as pd
import pytest

import format_files as files
from table_files import as_frame, assert_holds, counts, load, prepare, refusal, said, sequenced, tsv

DAYS = counts().rename(columns=lambda name: f"day{name[1:]}")
SPECIES = DAYS.set_axis(["Vibrio alpha", "Vibrio beta", "bacterium X", "bacterium Y", "bacterium Z"])
PATHWAYS = DAYS.rename(lambda name: f"PWY-{name[3:]}: a pathway")


def days(ids):
    return tsv(pd.DataFrame({"day": range(12)}, pd.Index(ids, name="id")))


def test_bracken_gives_its_reads(write):
    table = load(write("t.tsv", files.bracken(SPECIES)), time_pattern=r"day(\d+)")
    assert_holds(table, SPECIES)
    assert table.factors["genus"].tolist()[:3] == ["Vibrio", "Vibrio", ""]
    assert not table.provenance.warnings


@pytest.mark.parametrize("suffix", ["", ".bracken", ".bracken_num"])
def test_the_metadata_may_spell_brackens_samples_in_any_way(write, suffix):
    table = write("t.tsv", files.bracken(SPECIES.add_suffix(".bracken")))
    about = write("m.tsv", days(SPECIES.columns + suffix))
    assert_holds(load(table, metadata=about, time="day"), SPECIES.add_suffix(suffix))


def test_a_pattern_may_still_name_brackens_columns(write):
    table = write("t.tsv", files.bracken(SPECIES))
    assert_holds(load(table, time_pattern=r"day(\d+)_num"), SPECIES.add_suffix("_num"))
    assert load(table, time_pattern=r"day(\d+)_frac").values.sum(axis=0) == pytest.approx(1, abs=1e-4)


def test_a_kraken_report_gives_one_rank(write):
    table = load(write("t.txt", files.kraken(SPECIES)))
    assert_holds(table, SPECIES)
    assert table.factors["genus"].tolist() == ["Vibrio", "Vibrio", "", "", ""]
    assert as_frame(load("t.txt", rank="genus")).to_numpy().tolist() == [(SPECIES[:2].sum() + 7).tolist()]


def test_krakens_samples_go_by_their_names_files_or_numbers(write):
    named, numbered = [f"x{n}" for n in range(12)], [f"S{n}" for n in range(1, 13)]
    assert_holds(load(write("t.txt", files.kraken(SPECIES, named))), SPECIES.set_axis(named, axis=1))
    assert_holds(load(write("t.txt", files.kraken(SPECIES, header=False))), SPECIES.set_axis(numbered, axis=1))
    table = load(write("t.txt", files.kraken(SPECIES)), metadata=write("m.tsv", days(numbered)), time="day")
    assert_holds(table, SPECIES.set_axis(numbered, axis=1))


def test_kraken_in_metaphlans_style_has_kingdoms_and_lacks_ranks(write):
    leaves = ["d__B|p__P|g__V|s__a", "d__B|p__P|g__V|s__b", "d__E|k__F|p__A|c__C|o__O|f__S|g__S|s__c", "d__B|s__d"]
    rows = {}
    for leaf, (_, reads) in zip(leaves, DAYS.iterrows(), strict=False):
        for depth in range(leaf.count("|") + 1):
            clade = "|".join(leaf.split("|")[: depth + 1])
            rows[clade] = rows.get(clade, 0) + reads
    table = write("t.txt", tsv(pd.DataFrame(rows).T, index_label="#Classification"))
    assert sorted(load(table).factors["species"]) == [*"abcd"]
    assert as_frame(load(table, rank="genus")).sum().tolist() == DAYS[:4].sum().tolist()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "name\ttaxonomy_id\ttaxonomy_lvl\tkraken_assigned_reads\tadded_reads\tnew_est_reads\tfraction_total_reads\n"
            "Vibrio alpha\t1\tS\t5\t1\t6\t1.0\n",
            "combine_bracken_outputs.py",
        ),
        (
            "9.0\t9\t9\tU\t0\tunclassified\n91.0\t91\t0\tR\t1\troot\n91.0\t91\t91\tD\t2\t  Bacteria\n",
            "combine_kreports",
        ),
    ],
)
def test_a_single_samples_report_is_named(write, content, words):
    assert words in refusal(write("t.txt", content))


@pytest.mark.parametrize(
    "content",
    [
        files.humann(PATHWAYS),
        files.humann(PATHWAYS, "# Gene Family", "_Abundance-RPKs"),
        files.humann(PATHWAYS, "feature", ""),
        tsv(files.stratified(PATHWAYS).T, index_label="sample"),
        files.biom_hdf5(files.stratified(PATHWAYS)),
    ],
    ids=["pathways", "genes", "renamed", "turned", "biom"],
)
def test_humann_gives_its_totals(write, content):
    table = load(write("t.tsv", content))
    assert_holds(table, PATHWAYS)
    assert "'UNMAPPED', 'UNINTEGRATED'" in said(table)


def test_humanns_own_sample_ids_still_join(write):
    about = write("m.tsv", days(PATHWAYS.columns + "_Abundance"))
    assert len(load(write("t.tsv", files.humann(PATHWAYS)), metadata=about, time="day").samples) == 12


def test_a_narrow_humann_table_keeps_its_header(write):
    assert_holds(load(write("t.tsv", files.humann(PATHWAYS.iloc[:, :2]))), PATHWAYS.iloc[:, :2])


@pytest.mark.parametrize("form", ["unstratified", "stratified", "contributions"])
def test_picrust(write, form):
    functions = DAYS.rename(lambda name: f"EC:1.1.1.{name[3:]}")
    assert_holds(load(write("t.tsv", files.picrust(functions, form))), functions)


@pytest.mark.parametrize("writer", [files.humann, files.picrust])
def test_functions_are_scaled_although_the_depth_changes_smoothly(write, writer):
    frame = sequenced(unevenness=0) * np.geomspace(0.01, 0.18, 40)
    assert prepare(write("t.tsv", writer(frame))).measured[:, 0] == pytest.approx((frame / frame.sum()).to_numpy())
