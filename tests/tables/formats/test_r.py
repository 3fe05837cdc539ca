import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
import rdata

import r_files as r
from format_files import melted
from lsanet.core import limits
from table_files import assert_holds, counts, load, refusal, tsv

FRAME = counts()
SAMPLES = pd.DataFrame(
    {
        "date": pd.date_range("1970-01-01", periods=12, freq="7D"),
        "pH": np.arange(12) / 8,
        "site": pd.Categorical(["a"] * 12),
    },
    FRAME.columns,
)
TAXA = pd.DataFrame({"Kingdom": "Bacteria", "Genus": ["A", "A", "B", "Cé", None]}, FRAME.index)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, bytes])
def test_a_matrix(write, pack):
    assert_holds(load(write("t.rds", r.rds(r.matrix(FRAME), pack))), FRAME)


@pytest.mark.parametrize("frame", [FRAME, FRAME.T, FRAME.reset_index(), melted(FRAME).reset_index(drop=True)])
def test_a_data_frame(write, frame):
    assert_holds(load(write("t.rds", r.rds(r.data_frame(frame)))), FRAME)


@pytest.mark.parametrize("form", ["xdr", "ascii"])
def test_a_file_from_another_writer(write, form):
    frame = (FRAME / 8).where(FRAME > 5)
    rdata.write_rds("t.rds", frame.set_axis(frame.index.astype(object)), file_format=form)
    assert_holds(load("t.rds"), frame)


@pytest.mark.parametrize("taxa_are_rows", [True, False])
def test_a_phyloseq_object_brings_its_samples_and_taxonomy(write, taxa_are_rows):
    write("ps.rds", r.rds(r.phyloseq(FRAME, SAMPLES[::-1], TAXA[::-1], taxa_are_rows)))
    table = load("ps.rds", time="date", environment=["pH"], select={"site": "a"})
    assert_holds(table, pd.concat([FRAME, SAMPLES[["pH"]].T]))
    assert table.samples["time"].tolist() == list(range(0, 84, 7))
    assert table.factors["genus"].tolist() == ["A", "A", "B", "Cé", "", ""]


def test_a_phyloseq_object_of_counts_alone(write):
    assert_holds(load(write("ps.rds", r.rds(r.phyloseq(FRAME)))), FRAME)
    assert "no sam_data" in refusal("ps.rds", metadata="ps.rds")


def test_dada2s_three_files(write):
    keys = {"metadata": write("m.rds", r.rds(r.data_frame(SAMPLES))), "taxonomy": write("x.rds", r.rds(r.matrix(TAXA)))}
    table = load(write("t.rds", r.rds(r.matrix(FRAME.T))), time="date", rank="genus", **keys)
    assert table.values.toarray()[0].tolist() == FRAME[:2].sum().tolist()


def test_an_object_of_a_workspace_is_chosen_with_sheet(write):
    write("all.RData", r.workspace(n=r.vector([1]), otu=r.matrix(FRAME), info=r.data_frame(SAMPLES)))
    assert "`sheet: {table: otu}`" in refusal("all.RData")
    assert_holds(
        load("all.RData", metadata="all.RData", time="date", sheet={"table": "otu", "metadata": "info"}), FRAME
    )


@pytest.mark.parametrize("content", [r.rds(r.vector([1, 2, 3])), r.rds(r.matrix(FRAME)[:-30])])
def test_other_r_data_is_named_with_an_export_that_is_read(write, content):
    message = refusal(write("t.rds", content))
    assert "R data" in message and "write.csv(x" in message
    assert_holds(load(write("t.csv", tsv(FRAME, index_label="", quoting=2).replace("\t", ","))), FRAME)


def test_the_limits_hold(write, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 50)
    assert "too large" in refusal(write("t.rds", r.rds(r.matrix(FRAME))))
