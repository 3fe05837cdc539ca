import pytest

from lsanet.runtime.chain import RULES
from lsanet.runtime.outdated import discard, withdraw
from lsanet.runtime.records import Record


@pytest.fixture
def results(tmp_path):
    """Every rule has run for two datasets, of which the comparisons take only the pond."""
    for name, stage in RULES.items():
        for folder in ("compare",) if name in ("compare", "communities") else ("pond", "gut"):
            for file in (tmp_path / folder / file.format(chunk="1-of-1") for file in stage.outputs.values()):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text('{"datasets": ["pond"]}')
    return tmp_path


def test_a_job_withdraws_what_rests_on_it_and_nothing_else(results):
    withdraw(Record(results / "pond", "direct"))
    for name in ("pond/edges.tsv", "pond/direct/edges.tsv", "pond/report.html", "compare/overlap.tsv"):
        assert not (results / name).exists()
        assert (results / name.replace("/", "/outdated/", 1)).exists()
    assert not [*results.glob("pond/work/network.zip"), *results.glob("pond/work/records/page.json")]
    for name in ("pond/pairs.parquet", "pond/work/refined/1-of-1.zip", "gut/edges.tsv", "compare/communities.tsv"):
        assert (results / name).exists()
    discard(results / "pond", RULES)
    assert not (results / "pond" / "outdated").exists()


def test_comparisons_of_other_datasets_stay(results):
    withdraw(Record(results / "gut", "load"))
    assert (results / "compare" / "overlap.tsv").exists()
    assert {file.name for file in (results / "gut").iterdir()} == {"work", "outdated"}


def test_a_record_holds_until_its_digests_or_what_it_stored_change(results):
    record, digests = Record(results / "pond", "refine", "1-of-1"), {"code": "a", "settings": "b"}
    record.write(digests)
    assert record.holds(digests)
    assert not record.holds(digests | {"settings": "c"})
    record.stored[0].write_text("damaged")
    assert not record.holds(digests)
