"""The options that change a series hold their level on sparse counts, or are warned of."""

import numpy as np
import pytest

from lsanet.significance.testable import check_testable
from studies import models as m
from studies.calibration.options import option_rates, sparse_study
from studies.trials import arrange, null_p, read_counts


def test_removing_a_trend_from_sparse_series_keeps_the_level():
    values = np.maximum(np.random.default_rng(0).standard_normal((100, 110)) - 0.35, 0)
    assert 0.03 < np.mean(null_p(arrange(values, normalize={"remove": ["trend"]})) <= 0.05) <= 0.06


@pytest.mark.parametrize(
    "name",
    [
        "remove: [trend], all rising",
        "remove: [season], all with one season",
        "abundance: clr",
        "interpolation.method: cubic",
        "interpolation.replicates: sd_weighted",
        "statistic: trend",
    ],
)
def test_an_option_holds_its_level_on_sparse_counts(name):
    rate, _, warnings = option_rates(name, 0, 120, seed=2)
    assert rate <= 0.06
    assert warnings == []


@pytest.mark.parametrize(
    ("normalize", "said"),
    [({"method": "nonzero"}, "leaves out the zeros"), ({"method": "zscore", "remove": ["trend"]}, "skewed in")],
)
def test_a_liberal_option_is_warned_of_on_sparse_counts_alone(normalize, said):
    rng = np.random.default_rng(0)
    sparse, samples = sparse_study(rng, 20, 0)
    for counts, is_said in ((sparse, True), (np.rint(1000 + 50 * m.ar(rng, *sparse.shape)), False)):
        series, settings = read_counts(counts, samples, normalize=normalize)
        assert (said in " ".join(check_testable(series, settings.pair_settings))) == is_said
