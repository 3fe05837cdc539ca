import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from commands import edges_in
from lsanet.errors import InputError
from simulated_results import AWKWARD_NAMES, awkward_result

HEADER = "X\tY\tLS\tXs\tYs\tLen\tDelay\tP\tQ\n"
ROWS = (
    "a\t007\t0.8\t4\t1\t17\t3\t0.001\t0.003\na\tNA\t-0.6\t2\t2\t9\t0\t0.02\t0.03\n007\tNA\t0.2\t1\t2\t3\t-1\t0.9\t0.9\n"
)


def test_a_folder_gives_back_every_value_with_its_type(query, stored):
    result = awkward_result()
    read, held = query(stored(result)), query(result.networks)
    for tables in ((read.edges, held.edges), (read.nodes, held.nodes)):
        for name in tables[1].columns.drop(["x", "y"], errors="ignore"):
            found, expected = (table[name].to_numpy() for table in tables)
            assert found.dtype.kind == expected.dtype.kind, name
            if found.dtype != object:
                np.testing.assert_array_equal(np.sort(found), np.sort(expected), name)
    assert {name for name in AWKWARD_NAMES[:-1] if name.isprintable()} < set(read.nodes["id"])


def test_a_folder_of_the_first_release_is_read_whole(query, old_folder, notes):
    expected = edges_in(old_folder)
    found = query(old_folder / "edges.tsv", max_q=0.5).edges
    assert list(found) == list(expected)
    assert found.iloc[:, :-1].to_dict("list") == expected.iloc[:, :-1].to_dict("list")
    assert "higher network.max_q" in notes[0]
    with pytest.raises(InputError, match="Run the dataset again"):
        query(old_folder, network="direct")
    with pytest.raises(InputError, match=r"Name one dataset's folder: '.*ponds'"):
        query(old_folder.parent)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("edges.tsv", "\t0.838", "\t0,838", "line 3, column ls: '0,838.*' is not a number"),
        ("edges.tsv", "\tlag\t", "\tdelay\t", "no column 'lag'"),
        ("edges.tsv", "2020-01-13", "13/01/2020", "a spreadsheet may have rewritten them"),
        ("nodes.tsv", "T03\t", "T3\t", "line 4: 'T03' is not in nodes.tsv"),
        ("nodes.tsv", "T03\t", "T02\t", "line 4: 'T02' is listed twice"),
    ],
)
def test_an_edited_folder_is_refused_where_it_would_be_misread(query, old_folder, tmp_path, file, old, new, message):
    for name in ("edges.tsv", "nodes.tsv"):
        shutil.copy(old_folder / name, tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        query(tmp_path, start="2020")


def test_elsas_starts_give_the_leader_and_the_window(query, write, notes):
    edges = query(write("pond.lsa", HEADER + ROWS)).edges
    assert edges[["source", "target", "lag", "interaction", "source_start", "target_end"]].to_numpy().tolist() == [
        ["007", "a", 3, "pdl", "1", "20"],
        ["a", "NA", 0, "nu", "2", "10"],
    ]
    assert "a Q up to 0.05" in notes[0]
    assert len(query("pond.lsa", max_q=1).edges) == 3
    assert query("pond.lsa", start=11).edges["ls"].tolist() == [0.8]


def test_where_elsa_gave_no_q_it_is_worked_out(query, write, notes):
    table = write("t.lsa", HEADER + "".join(row.rpartition("\t")[0] + "\tnan\n" for row in ROWS.splitlines()))
    assert query(table, max_q=1).edges["q"].tolist() == pytest.approx(false_discovery_control([0.001, 0.02, 0.9]))
    assert "Benjamini" in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id\tS1\tS2\na\t1\t2\n", "not a result table of eLSA"),
        ("", "no header"),
        (HEADER, "none has a score"),
        (HEADER + ROWS + "b\tc\t0.5\t1", "line 5, column Ys"),
        (HEADER + ROWS + "NA\ta\t0.6\t2\t2\t9\t0\t0.02\t0.03\n", "lines 3 and 5: the pair 'NA' and 'a' has two scores"),
        (HEADER + ROWS.splitlines()[2], "the smallest is 0.9. Raise --max-q"),
    ],
)
def test_a_table_that_gives_no_network_says_why(query, write, text, message):
    with pytest.raises(InputError, match=message):
        query(write("t.lsa", text))


def test_every_table_that_elsa_wrote_is_read(query, reference):
    files = sorted(reference.glob("elsa_*.tsv"))
    assert len(files) >= 10
    for file in files:
        table = pd.read_table(file).query("LS != 0")
        edges = query(file, max_q=1).edges
        found = {(e.source, e.target): (e.ls, -e.lag, e.length, e.p) for e in edges.itertuples()}
        found |= {(b, a): (ls, -delay, *rest) for (a, b), (ls, delay, *rest) in found.items()}
        assert len(edges) == len(table)
        assert [found[row.X, row.Y] for row in table.itertuples()] == list(
            table[["LS", "Delay", "Len", "P"]].itertuples(index=False, name=None)
        )
