import pytest

import format_files as files
from table_files import assert_holds, counts, load, refusal

FRAME = counts()


@pytest.mark.parametrize("unit", ["numOtus", "numASVs", "numPhylos"])
def test_a_shared_file_of_any_unit(write, unit):
    assert_holds(load(write("t.shared", files.shared(FRAME, unit))), FRAME)


@pytest.mark.parametrize("compressed", [False, True])
def test_a_count_table_without_its_total(write, compressed):
    assert_holds(load(write("t.count_table", files.count_table(FRAME, compressed))), FRAME)


def test_a_truncated_count_table(write):
    assert "line 8" in refusal(write("t.count_table", files.count_table(FRAME, compressed=True)[:-8]))


def test_a_tax_summary_gives_its_leaves(write):
    assert_holds(load(write("t.summary", files.tax_summary(FRAME))), FRAME.rename(lambda name: f"Bacteria;{name}"))


def test_biom_without_what_says_nothing_of_the_values(write):
    assert_holds(load(write("t.biom", files.biom_json(FRAME, ["date", "generated_by", "type", "id"]))), FRAME)
    lacking = ["creation-date", "generated-by", "type", "id", "sample/group-metadata"]
    assert_holds(load(write("t.biom", files.biom_hdf5(FRAME, lacking))), FRAME)


def test_biom_without_its_values(write):
    assert "the BIOM format requires ('data')" in refusal(write("t.biom", files.biom_json(FRAME, ["data"])))
