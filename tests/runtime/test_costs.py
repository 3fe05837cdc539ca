"""The forecast of a run. `make bench` sets it beside the measured times."""

import re

import pytest

from lsanet.config.resolve import dataset_settings
from lsanet.core.streams import generator
from lsanet.direct.limits import estimated_seconds
from lsanet.runtime.costs import Size, Workload, forecast
from lsanet.significance.methods.resampled import Hybrid
from studies.models import planted_network
from studies.trials import all_pairs, as_series

SIZE = Size(2000, 1, 114, 2000, 1_999_000)


def test_the_direct_network_is_counted_unless_it_is_off():
    on, off = (dataset_settings(table="t.tsv", direct={"enabled": enabled}) for enabled in ("auto", False))
    more = Workload(SIZE, on).run_seconds(1) - Workload(SIZE, off).run_seconds(1)
    assert more == pytest.approx(estimated_seconds(2000, 1, 114, 3))
    assert re.match(r"The run will take roughly \d+ s on \d+ cores?, with the direct network\. ", forecast(SIZE, on))
    assert "direct" not in forecast(SIZE, off)


@pytest.mark.parametrize("count", [45, 300])
def test_the_resamples_expected_are_within_a_factor_of_two_of_those_made(count):
    values = planted_network(generator(0, "costs"), count, 60, count // 10, strength=0.9)
    tested = all_pairs(values)
    expected = Hybrid(as_series(values)[1].pair_settings).cost(tested.total, len(tested.pairs), 1, 60)
    assert 0.5 < expected / tested.pairs["resamples"].sum() < 2
