"""What is no taxon or no sample, and the last net under all readers. All tables are simulated."""

import numpy as np
import pandas as pd
import pytest

from lsanet.cli.main import main
from table_files import as_frame, assert_holds, counts, load, metadata, prepare, refusal, said, sequenced, tsv

LINEAGES = sequenced().rename(lambda name: f"d__Bacteria;p__P;g__{name}")
VARIABLES = pd.DataFrame({"site": "pond", "day": range(40), "ph": np.linspace(6, 8, 40) ** 1.1}, LINEAGES.columns)


@pytest.mark.parametrize("frame", [LINEAGES, LINEAGES / LINEAGES.sum(), sequenced()], ids=["counts", "shares", "ids"])
@pytest.mark.parametrize("side", [1, -1])
def test_variables_beside_the_taxa_are_left_out(write, frame, side):
    table = write("t.csv", pd.concat([frame.T, VARIABLES][::side], axis=1).to_csv(index_label="index"))
    assert_holds(load(table, time="day"), frame)
    assert "'ph'" in said(load(table, time="day"))
    with_ph = load(table, time="day", environment=["ph"])
    assert with_ph.factors["kind"].tolist()[-2:] == ["taxon", "environment"]
    assert with_ph.values.toarray()[-1] == pytest.approx(VARIABLES["ph"])


def test_whole_numbers_beside_lineages_are_left_out_too(write):
    frame = LINEAGES.rename({LINEAGES.index[0]: "Unassigned;__;__"})
    assert_holds(load(write("t.csv", frame.T.assign(plants=7, birds=range(40)).to_csv())), frame)


def test_a_variable_in_the_table_joins_a_metadata_file(write):
    table, about = write("t.csv", LINEAGES.T.join(VARIABLES).to_csv()), write("m.tsv", metadata(40, week=range(40)))
    assert load(table, metadata=about, time="week", environment=["ph"]).factors["id"].tolist()[15:] == ["ph"]


@pytest.mark.parametrize("name", ["total", "Total reads", "length", "taxonomy_id", "mean"])
def test_a_column_about_the_taxa_is_no_sample(write, name):
    table = load(write("t.tsv", tsv(counts().assign(**{name: range(250, 255)}))))
    assert_holds(table, counts())
    assert f"'{name}' is no sample" in said(table)


def test_a_sample_of_such_a_name_stays_if_the_metadata_has_it(write):
    about = write("m.tsv", metadata(day=range(12)).replace("S3", "Max"))
    frame = counts().rename(columns={"S3": "Max"})
    assert_holds(load(write("t.tsv", tsv(frame)), metadata=about, time="day"), frame)


def with_row(name, values):
    return pd.concat([sequenced(), pd.DataFrame([np.asarray(values)], [name], sequenced().columns)])


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (with_row("OTU99", sequenced().sum()), "'OTU99' is the sum of the taxa"),
        (with_row("OTU99", sequenced()[-3:].sum()), "'OTU99' is the sum of the taxa"),
        (sequenced().assign(pooled=sequenced().sum(axis=1)), "'pooled' is the sum of the samples"),
        (with_row("OTU99", range(1, 41)), "'OTU99' is a straight line"),
        (with_row("OTU99", sequenced().iloc[0] * 999), "'OTU99' is over five times"),
        (with_row("OTU99", sequenced().iloc[0] - 1000), "'OTU99' is in part negative"),
        (with_row("barcode", sequenced().iloc[0][::-1]), "'barcode' is named unlike"),
        (with_row("OTU99", 150 + np.arange(40) % 7), "'OTU99' is steady"),
        (with_row("n", np.arange(40) % 7).rename(lambda n: n.replace("OTU", "B;P;C;")), "'n' is named unlike"),
        (sequenced().assign(again=sequenced()["S3"]), "'S3', 'again' are each identical"),
        (sequenced().assign(x=range(10**6, 10**6 + 15)), "'x' is over twenty times"),
        (sequenced().assign(mock=[9000] * 2 + [0] * 13), "'mock' is unlike all other samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_unlike_a_community_is_warned_of_and_kept(write, frame, words):
    table = load(write("t.tsv", tsv(frame)))
    assert words in said(table)
    assert_holds(table, frame)


@pytest.mark.parametrize(("taxa", "spread"), [(5, 0.3), (30, 1), (300, 2)])
def test_a_community_gets_no_warning(write, taxa, spread):
    frame = sequenced(taxa, spread=spread).set_axis(range(40), axis=1)
    assert load(write("t.tsv", tsv(frame))).provenance.warnings == []


def test_check_shows_the_corner(write, capsys):
    frame = counts().rename(lambda name: f"Bacteria;P;C;O;F;{name}")
    write("t.tsv", tsv(frame.T)), write("m.tsv", metadata(day=range(24, 0, -2)))
    assert main(["check", "t.tsv", "--metadata", "m.tsv", "--time", "day"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert f"sample S11 S10 S9 S8 S7 time 2 4 6 8 10 OTU0 {' '.join(map(str, frame.iloc[0, :6:-1]))} OTU1" in shown
    assert f"totals run from {frame.sum().min()} to {frame.sum().max()}" in shown
    assert "Ranks go by position; for example: domain Bacteria, phylum P," in shown


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_beside_each_samples_reads_are_left_out(write, whole):
    shares = (whole * sequenced() / sequenced().sum()).round(4).add_suffix(" %")
    both = sequenced().join(shares)
    assert_holds(load(write("t.tsv", tsv(both))), sequenced())
    assert_holds(load(write("t.tsv", tsv(both.iloc[:, np.arange(80).reshape(2, 40).T.ravel()]))), sequenced())


def test_identical_rows_and_columns_are_kept_once(write):
    assert_holds(load(write("t.tsv", tsv(pd.concat([counts(), counts()[1:2]])))), counts())
    table = load(write("t.tsv", tsv(pd.concat([counts(), counts()["S3"]], axis=1))))
    assert_holds(table, counts())
    assert "identical copies of 'S3'" in said(table)
    assert "Their values differ" in refusal(write("t.tsv", tsv(pd.concat([counts(), counts()["S3"] + 1], axis=1))))


@pytest.mark.parametrize("keys", [{}, {"time": "day"}])
@pytest.mark.parametrize("turned", [False, True])
def test_a_repeated_time_is_a_replicate(write, keys, turned):
    days = [*range(6), *range(5, 11)]
    frame = counts().set_axis(days, axis=1)
    table = load(write("t.csv", (frame.T if turned else frame).to_csv(index_label="day")), **keys)
    assert table.samples["time"].tolist() == days
    assert table.values.toarray().tolist() == counts().to_numpy().tolist()


def test_times_that_are_all_repeated_name_their_key(write):
    write("t.csv", counts(samples=20).set_axis([*range(10)] * 2, axis=1).T.to_csv(index_label="day"))
    assert "`time: day`" in refusal("t.csv")
    assert "`time: day`" in refusal("t.csv", replicates=2)
    assert len(load("t.csv", time="day").samples) == 20


@pytest.mark.parametrize("order", [["group", "mouse", "day"], ["day", "mouse", "group"], ["mouse", "diet", "day"]])
def test_several_header_rows(write, order):
    about = {"group": [1] * 10 + [2] * 10, "mouse": [7] * 10 + [8] * 10, "day": [*range(10)] * 2, "diet": ["fat"] * 20}
    text = "".join(",".join(map(str, [name, *about[name]])) + "\n" for name in order)
    table = load(write("t.csv", text + counts(samples=20).to_csv(header=False)), time="day", subject="mouse")
    assert as_frame(table).to_numpy().tolist() == counts(samples=20).to_numpy().tolist()
    assert table.samples["time"].tolist() == about["day"]
    assert table.samples["subject"].tolist() == list(map(str, about["mouse"]))


@pytest.mark.parametrize("name", ["unmapped", "UNCLASSIFIED", "__splits_not_binned__", "-1", "No hits", ""])
def test_unassigned_reads_are_left_out(write, name):
    table = load(write("t.tsv", tsv(with_row(name, sequenced().iloc[0][::-1]))))
    assert_holds(table, sequenced())
    assert f"unassigned reads in '{name or '(no ID)'}'" in " ".join(table.provenance.warnings)
    assert len(load("t.tsv", ignore={"auto": False}).factors) == 16


def test_shares_do_not_follow_the_unmapped_share(write):
    shares, unmapped = sequenced() / sequenced().sum(), np.random.default_rng(0).uniform(10, 80, 40)
    frame = shares * (100 - unmapped)
    frame.loc["unmapped"] = unmapped
    assert prepare(write("t.tsv", tsv(frame))).measured[:, 0] == pytest.approx(shares.to_numpy())


def test_what_pools_true_taxa_is_kept(write):
    frame = counts().rename({"OTU3": "Unclassified Lachnospiraceae", "OTU4": "Other"})
    table = load(write("t.tsv", tsv(frame)))
    assert_holds(table, frame)
    assert "`ignore: {rows: ['Other']}`" in " ".join(table.provenance.guesses)


@pytest.mark.parametrize("name", ["GC perc", "Num contigs", "Genus_confidence", "N50", "Length (bp)"])
def test_a_fact_about_the_taxa_is_known_by_a_word(write, name):
    assert_holds(load(write("t.tsv", tsv(counts().assign(**{name: range(250, 255)})))), counts())


def test_an_unknown_column_among_numbered_samples_is_warned_of(write):
    assert "'tRNAs' is named unlike the other samples" in said(load(write("t.tsv", tsv(counts().assign(tRNAs=9)))))


@pytest.mark.parametrize(
    "forms",
    [
        ["{} Mean", "{} Covered Fraction", "{} RPKM"],
        ["{}", "{}-var"],
        ["Raw read count {}", "TPM {}", "Coverage {}"],
        ["{} Trimmed Mean", "{} Relative Abundance (%)"],
    ],
)
def test_one_measure_of_each_sample_is_read(write, forms):
    measures = [(counts(seed=n) / (1 + n)).rename(columns=form.format) for n, form in enumerate(forms)]
    table = load(write("t.tsv", tsv(pd.concat(measures[::-1], axis=1))), metadata=write("m.tsv", metadata(x=1)))
    assert_holds(table, counts())
    assert "several measures" in " ".join(table.provenance.warnings)


def test_sites_are_no_measures(write):
    frame = counts().add_prefix("depth_").join(counts(seed=1).add_prefix("surface_"))
    assert_holds(load(write("t.tsv", tsv(frame))), frame)
