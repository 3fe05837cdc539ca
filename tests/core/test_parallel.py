import re
from types import SimpleNamespace

from lsanet.core.parallel import Workers


def test_results_keep_their_order_and_progress_follows_the_costs(capsys):
    workers = Workers(threads=2, label="refine", quiet_seconds=0)
    assert workers.map(abs, [-1, -2, -3, -4, -5], costs=[1, 1, 1, 2, 5]) == [1, 2, 3, 4, 5]
    assert re.findall(r"refine is (\d+)% done, about .* left", capsys.readouterr().err) == ["30", "50"]


def test_a_slow_start_counts_in_no_estimate(capsys, monkeypatch):
    """The first piece ends after ten minutes, and each of the others takes ten seconds."""
    monkeypatch.setattr("lsanet.core.parallel.time", SimpleNamespace(monotonic=iter(range(600, 700, 10)).__next__))
    Workers(label="refine").map(abs, range(6))
    assert re.findall(r"about (.*) left", capsys.readouterr().err) == ["30 s", "10 s"]
