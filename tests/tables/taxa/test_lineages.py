import pandas as pd
import pytest

from lsanet.tables.taxa.lineages import labels, rank_names
from table_files import as_frame, counts, load, tsv


@pytest.mark.parametrize(
    ("lineage", "label"),
    [
        ("k__Bacteria; p__Firmicutes; c__Bacilli; o__; f__; g__", "Bacilli"),
        ("k__Bacteria;p__Actinobacteria;c__Actinobacteria (class)", "Actinobacteria"),
        ("d__Bacteria; g__Bacteroides; s__fragilis", "Bacteroides fragilis"),
        ("k__Bacteria|g__Akkermansia|s__Akkermansia_muciniphila", "Akkermansia muciniphila"),
        ("Bacteria(100);Firmicutes(99);Firmicutes_unclassified(99);", "Firmicutes"),
        ("D_0__Bacteria;D_1__Nitrospirae;D_2__uncultured bacterium", "Nitrospirae"),
        ("Bacteria;Acidobacteria;Holophagae;order_NA;family_NA", "Holophagae"),
        ("Unassigned", "id"),
    ],
)
def test_a_label_is_the_last_known_name(lineage, label):
    assert labels(["id"], [lineage], [rank_names(lineage)]) == [label]


def test_labels_are_distinct():
    assert labels(["ASV1", "f" * 32], ["g__Vibrio"] * 2, [rank_names("g__Vibrio")] * 2) == [
        "Vibrio (ASV1)",
        "Vibrio (fffffff)",
    ]


def test_a_rank_sums_taxa_and_keeps_unnamed_ones_apart(write):
    lineages = ["p__A;g__X;s__a", "p__A;g__X;s__b", "p__A;g__", "p__B;g__", "p__B;g__X"]
    taxonomy = write("x.tsv", tsv(pd.DataFrame({"Taxon": lineages}, counts().index)))
    found = as_frame(load(write("t.tsv", tsv(counts())), taxonomy=taxonomy, rank="genus"))
    assert found.index.tolist() == ["p__A;g__X", "p__A", "p__B", "p__B;g__X"]
    assert found.iloc[0].tolist() == counts()[:2].sum().tolist()


def test_a_shorter_qiime_lineage_is_no_sum_of_the_longer(write):
    frame = counts().set_axis(["k__B;p__A", "k__B;p__A;c__X", "k__B;p__C", "k__B;p__C;c__Y", "k__B"])
    assert len(load(write("t.tsv", tsv(frame))).factors) == 5


@pytest.mark.parametrize("heading", ["sequence", "ASV_seq"])
def test_a_column_of_sequences_reaches_the_factors(write, heading):
    bases = ["ACGT" * 10 + "A" * n for n in range(5)]
    about = pd.DataFrame({heading: bases, "Genus": [*"ABCDE"]}, counts().index)
    assert load(write("t.tsv", tsv(counts().join(about)))).factors["sequence"].tolist() == bases
    table = load(write("t.tsv", tsv(counts())), taxonomy=write("x.tsv", tsv(about[:0:-1])))
    assert table.factors["sequence"].tolist() == ["", *bases[1:]]
