import numpy as np
import pandas as pd
import pytest

from format_files import melted
from table_files import as_frame, assert_holds, counts, load, metadata, refusal, said, tsv

FRAME = counts()


def psmelt():
    rows = melted(FRAME)
    number = rows["Sample"].str[1:].astype(int)
    return rows.assign(day=2 * number, temp=number / 4, Kingdom="Bacteria", Genus="G" + rows["OTU"].str[3:])


def test_psmelt_brings_its_variables_and_ranks(write):
    table = load(write("t.csv", psmelt().to_csv()), time="day", environment=["temp"])
    assert as_frame(table).to_numpy().tolist() == [*FRAME.to_numpy().tolist(), list(np.arange(12) / 4)]
    assert table.samples["time"].tolist() == list(range(0, 24, 2))
    assert table.factors["genus"].tolist() == ["G0", "G1", "G2", "G3", "G4", ""]
    assert "set `time: day`" in said(load("t.csv"))


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 2, 0]])
@pytest.mark.parametrize(
    "names",
    [
        ("OTU", "Sample", "Abundance"),
        ("taxon", "sample_id", "count"),
        ("ASV", "SampleID", "x"),
        ("Var1", "Var2", "Freq"),
        ("id", "variable", "value"),
        ("species", "name", "value"),
        ("feature", "library", "reads"),
    ],
)
def test_the_columns_are_found_under_many_names(write, names, order):
    assert_holds(load(write("t.tsv", tsv(melted(FRAME, *names).iloc[:, order], index=False))), FRAME)


def test_a_long_table_joins_with_metadata(write):
    about = write("m.tsv", metadata(week=range(12)))
    assert_holds(load(write("t.csv", psmelt().to_csv()), metadata=about, time="week"), FRAME)


def test_time_and_subject_may_stand_for_the_sample(write):
    rows = melted(counts(samples=20))
    number = rows.pop("Sample").str[1:].astype(int)
    table = load(write("t.csv", rows.assign(mouse=number // 10, day=number % 10).to_csv()), time="day", subject="mouse")
    order = table.samples.sort_values(["subject", "time"]).index
    assert table.values.toarray()[:, order].tolist() == counts(samples=20).to_numpy().tolist()


def test_absent_rows_are_zeros(write):
    table = load(write("t.csv", melted(FRAME).query("Abundance > 20").to_csv()))
    assert_holds(table, FRAME.where(FRAME > 20, 0))
    assert "counts as 0" in said(table)


def test_unclear_values_are_named_with_long(write):
    rows = melted(FRAME, value="a").assign(b=lambda rows: rows["a"] / 3)
    assert "any of 'a', 'b' may be its values" in refusal(write("t.csv", rows.to_csv()))
    assert_holds(load("t.csv", long={"value": "a"}), FRAME)
    assert "Did you mean 'OTU'" in refusal("t.csv", long={"taxon": "OTUs"})


def test_any_headings_can_be_named_with_long(write):
    frame = FRAME.set_axis([*"abcde"])
    assert "`long: {taxon: 'who', sample: 'when', value: 'x'}`" in refusal(
        write("t.csv", melted(frame, "who", "when", "x").to_csv(index=False))
    )
    assert_holds(load("t.csv", long={"taxon": "who", "sample": "when", "value": "x"}), frame)


def test_a_taxon_twice_in_a_sample_is_refused(write):
    text = melted(FRAME).to_csv(index=False) + "OTU1,S3,5\n"
    assert "line 62: this long table has a second row for 'OTU1' in 'S3'" in refusal(write("t.csv", text))


def test_a_wide_table_with_such_headings_is_not_long(write):
    frame = counts(samples=20).T.assign(day=[*range(10)] * 2, species=["rat"] * 10 + ["mouse"] * 10, reads=range(20))
    assert_holds(load(write("t.csv", frame.to_csv()), time="day", subject="species"), counts(samples=20))


def test_a_time_that_differs_within_a_sample(write):
    rows = psmelt()
    rows.loc[rows.index[0], "day"] = 99
    assert "`long: {sample: [Sample, day]}`" in refusal(write("t.csv", rows.to_csv()), time="day")
    assert len(load("t.csv", time="day", long={"sample": ["Sample", "day"]}).samples) == 13


@pytest.mark.parametrize(("others", "keys"), [("18S_{}", {}), ("{}", {"long": {"sample": "Sample"}})])
def test_select_picks_the_rows_of_one_marker(write, others, keys):
    rows = pd.concat([melted(FRAME.rename(others.format) + 7).assign(gene="18S"), melted(FRAME).assign(gene="16S")])
    keys = keys | {"metadata": write("m.tsv", metadata(week=range(12))), "time": "week", "select": {"gene": "16S"}}
    assert_holds(load(write("t.csv", rows.to_csv(index=False)), **keys), FRAME)


def test_the_same_taxa_under_two_markers_are_refused_with_the_keys_that_read_them(write):
    rows = pd.concat([melted(FRAME + 7).assign(gene="18S"), melted(FRAME).assign(gene="16S")])
    about = write("m.tsv", metadata(week=range(12)))
    message = refusal(write("t.csv", rows.to_csv(index=False)), metadata=about, time="week")
    assert "`long: {sample: COLUMN}`" in message and "`select`" in message
