import re

from lsanet.core.parallel import Workers


def test_results_keep_their_order_and_progress_follows_the_costs(capsys):
    workers = Workers(threads=3, label="refine", quiet_seconds=0)
    assert workers.map(abs, [-1, -2, -3], costs=[1, 2, 7]) == [1, 2, 3]
    assert re.findall(r"refine is (\d+)% done, about .* left", capsys.readouterr().err) == ["10", "30"]
