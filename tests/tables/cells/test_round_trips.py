"""Tables written in each form are read back as they were."""

import csv
import gzip
import io
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from biom import Table
from hypothesis import given
from hypothesis import strategies as st

from table_files import assert_holds, counts, load, metadata, tsv

AWKWARD = ["[Eubacterium] <x> & (y)", "0123", "NA", "é, ü; µ", 'say "x"', "1e5", "it's", "a b"]


@st.composite
def frames(draw, names=AWKWARD, missing=True):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    ids = ["OTU1", "OTU2", "OTU3", *draw(st.lists(st.sampled_from(names), unique=True))]
    values = rng.integers(0, 3000, (len(ids), draw(st.integers(8, 14)))).astype(float)
    if draw(st.booleans()):
        values = (values - 500) / 7e3
    if missing:
        values[rng.random(values.shape) < 0.1] = np.nan
    return pd.DataFrame(values, pd.Index(ids, name="id"), [f"S{n}" for n in range(values.shape[1])])


@given(
    frame=frames(),
    delimiter=st.sampled_from("\t,;"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", "na", "NaN", "#N/A", "null"]),
    habits=st.sets(st.sampled_from(["title", "comment", "empty", "trailing", "padded", "turned", "gzip", "quoted"])),
)
def test_text_as_people_save_it(write, frame, delimiter, encoding, line_end, missing, habits):
    shown = frame.T if "turned" in habits else frame
    mark, pad = "," if delimiter == ";" else ".", " " * ("padded" in habits)
    rows = [["id", *shown.columns]] + [
        [
            name,
            *(pad + (missing if np.isnan(v) else repr(v).removesuffix(".0").replace(".", mark)) + pad for v in row),
        ]
        for name, row in zip(shown.index, shown.to_numpy().tolist(), strict=True)
    ]
    blank = [""] * len(shown.columns)
    rows = [["Table 1. Counts", *blank]] * ("title" in habits) + rows
    rows[3:3] = [["# checked in May"]] * ("comment" in habits) + [[], ["", *blank]] * ("empty" in habits)
    text, quoting = io.StringIO(), csv.QUOTE_ALL if "quoted" in habits else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting)
    writer.writerows(row + [""] * ("trailing" in habits) for row in rows)
    data = text.getvalue().encode(encoding)
    assert_holds(load(write("table.txt", gzip.compress(data) if "gzip" in habits else data)), frame)


@given(frame=frames(names=[*AWKWARD[:4], "細菌"]), separator=st.sampled_from(" \t"))
def test_r_write_table(write, frame, separator):
    text = frame.to_csv(sep=separator, index_label=False, quoting=csv.QUOTE_NONNUMERIC).replace('""', "NA")
    assert_holds(load(write("table.txt", text)), frame)


@given(frame=frames(), turned=st.booleans())
def test_excel(write, frame, turned):
    frame = frame.round(9)
    (frame.T if turned else frame).to_excel("table.xlsx", startrow=2, startcol=1)
    assert_holds(load("table.xlsx"), frame)


@given(frame=frames(missing=False), form=st.sampled_from(["json", "hdf5", "qza", "tsv"]))
def test_biom_and_qiime(write, frame, form):
    frame = frame.round(6)  # as the JSON writer does
    lineages = [{"taxonomy": ["k__Bacteria", "p__Firmicutes"]}] * len(frame)
    table = Table(frame.to_numpy(), list(frame.index), list(frame.columns), lineages)
    if form == "json":
        write("table", table.to_json("test"))
    elif form == "tsv":
        write("table", table.to_tsv("taxonomy", "taxonomy", "; ".join))
    else:
        with h5py.File("table", "w") as file:
            table.to_hdf5(file, "test")
    if form == "qza":
        with zipfile.ZipFile("table.qza", "w") as archive:
            archive.write("table", "some-uuid/data/feature-table.biom")
    loaded = load("table.qza" if form == "qza" else "table")
    assert_holds(loaded, frame)
    assert set(loaded.factors["phylum"]) == {"Firmicutes"}


@given(frame=frames(missing=False))
def test_mothur(write, frame):
    shared = frame.T.reset_index(names="Group")
    shared.insert(0, "label", 0.03)
    shared.insert(2, "numOtus", len(frame))
    assert_holds(load(write("table.shared", tsv(shared, index=False))), frame)


@given(order=st.permutations(range(12)), header=st.sampled_from(["plain", "qiime", "none"]))
def test_metadata_is_joined_by_id(write, order, header):
    top = {"plain": "id\tday\n", "qiime": "#SampleID\tday\n#q2:types\tnumeric\n", "none": ""}[header]
    rows = "extra\t99\n" + "".join(f"S{n}\t{3 * n}\n" for n in order)
    time = "2" if header == "none" else "day"
    table = load(write("t.tsv", tsv(counts())), metadata=write("m.tsv", top + rows), time=time)
    assert table.samples["time"].tolist() == [3 * n for n in range(12)]


@pytest.mark.parametrize(
    ("cells", "keys", "values"),
    [
        (["1,234", "5.5"], {}, [1234, 5.5]),
        (["1.234", "5,5"], {}, [1234, 5.5]),
        (["1\xa0234,5", "\u22125"], {}, [1234.5, -5]),
        (["1,234", "5"], {"decimal": "comma"}, [1.234, 5]),
        (["1,234", "5"], {"decimal": {"table": "point"}}, [1234, 5]),
        (["50%", "1e-3"], {}, [0.5, 0.001]),
        (["-999.0", "bdl"], {"missing": [-999, "bdl"]}, [np.nan, np.nan]),
    ],
)
def test_number_styles(write, cells, keys, values):
    frame = counts().astype(object)
    frame.iloc[0, :2] = cells
    np.testing.assert_array_equal(load(write("t.tsv", tsv(frame)), **keys).values.toarray()[0, :2], values)


def test_lineages_with_semicolons_do_not_decide_the_separator(write):
    frame = counts(samples=3).rename(lambda name: f"k__B;p__F;c__C;o__O;f__L;g__{name}")
    assert_holds(load(write("t.csv", frame.to_csv())), frame)


def test_totals_and_row_numbers_are_no_data(write):
    frame = counts()
    summed = frame.assign(Total=frame.sum(axis=1))
    summed.loc["Total"] = summed.sum()
    assert_holds(load(write("t.csv", summed.reset_index().to_csv())), frame)


def test_a_workbook_may_hold_the_table_and_the_metadata(write):
    dates = pd.DataFrame({"date": pd.date_range("1970-01-01", periods=12)}, counts().columns)
    with pd.ExcelWriter("study.xlsx") as book:
        dates.to_excel(book, sheet_name="Samples")
        counts().to_excel(book, sheet_name="Counts")
    table = load("study.xlsx", metadata="study.xlsx", time="date", sheet={"table": "Counts", "metadata": "Samples"})
    assert_holds(table, counts())
    assert table.samples["time"].tolist() == list(range(12))


def test_times_may_stand_in_the_table_itself(write):
    frame = counts().T.assign(day=range(0, 24, 2), note="fine")
    table = load(write("t.tsv", tsv(frame)), time="day")
    assert_holds(table, counts())
    assert table.samples["time"].tolist() == list(range(0, 24, 2))
    assert "'note' holds no numbers" in " ".join(table.provenance.warnings)


def test_a_named_code_page_is_used(write):
    frame = counts().rename({"OTU1": "Бактерия"})
    assert_holds(load(write("t.tsv", tsv(frame).encode("cp1251")), encoding="cp1251"), frame)


@pytest.mark.parametrize("turned", [False, True])
def test_the_environment_is_joined_by_sample_in_either_orientation(write, turned):
    frame = pd.DataFrame({"pH": np.arange(12) / 2, "salt": 1.5}, counts().columns).iloc[:0:-1]
    table = load(write("t.tsv", tsv(counts())), environment=write("e.tsv", tsv(frame.T if turned else frame)))
    assert table.factors["kind"].tolist()[-3:] == ["taxon", "environment", "environment"]
    np.testing.assert_array_equal(table.values.toarray()[-2], [np.nan, *np.arange(1, 12) / 2])


def test_samples_missing_from_the_metadata_are_listed(write):
    table = load(write("t.tsv", tsv(counts())), metadata=write("m.tsv", metadata(11, day=range(11))), time="day")
    assert table.provenance.dropped == [("S11", "sample", "not in m.tsv")]


@pytest.mark.parametrize(("wanted", "kept"), [(True, 4), ("No", 8), (["Yes", "No"], 12)])
def test_select_takes_values_as_yaml_gives_them(write, wanted, kept):
    about = write("m.tsv", metadata(fed=["Yes", "No", "No"] * 4))
    assert len(load(write("t.tsv", tsv(counts())), metadata=about, select={"fed": wanted}).samples) == kept


def test_the_ids_may_stand_in_the_last_column(write):
    frame = counts().assign(taxon=counts().index)
    assert_holds(load(write("t.tsv", tsv(frame, index=False))), counts())


def test_ids_that_look_the_same_are_joined(write):
    table = write("t.tsv", tsv(counts().rename(columns={"S0": "Bai\u0301a\xa01"})))
    about = write("m.tsv", metadata(DATE=range(44256, 44268)).replace("S0", "Ba\xeda 1"))
    assert load(table, metadata=about, time="date").samples["time"].tolist() == list(range(18687, 18699))


def test_metadata_of_one_column_from_r(write):
    about = write("m.txt", '"day"\n' + "".join(f'"S{n}" {2 * n}\n' for n in range(12)))
    assert load(write("t.tsv", tsv(counts())), metadata=about, time="day").samples["time"].max() == 22


def test_a_first_line_that_may_be_data_is_pointed_out(write):
    frame = (counts() + np.arange(12) / 13).rename({"OTU0": "Vibrio"})
    assert "add a header" in " ".join(load(write("t.tsv", tsv(frame, header=False))).provenance.warnings)


def test_a_marked_row_with_empty_last_cells_is_no_comment(write):
    frame = counts(samples=24).rename({"OTU3": "#3"}).astype(float)
    frame.iloc[3, -1] = np.nan
    header = "#F" + "".join(f"\tT{time}\t" for time in range(12)) + "\n"
    table = load(write("t.tsv", header + tsv(frame, header=False)), replicates=2)
    assert_holds(table, frame.set_axis([f"T{column // 2}" for column in range(24)], axis=1))
