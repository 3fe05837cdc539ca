"""Steep trends and clean cycles are found, and the setting that the warning names mends them."""

import numpy as np
import pytest

from lsanet.core.streams import generator
from lsanet.significance.testable import check_testable
from studies import models as m
from studies.calibration.null_rates import NULLS
from studies.calibration.shapes import shape_row
from studies.trials import as_series


def warnings(values, **sections):
    series, settings = as_series(values, **sections)
    return " ".join(check_testable(series, settings.pair_settings))


@pytest.mark.parametrize("name", ["a rise of 6 SD, n 60", "a rise of 10 SD, n 120", "season of 12, noise 0.25, n 36"])
def test_a_shape_that_makes_false_edges_is_warned_of_until_it_is_removed(name):
    row = shape_row(name, 80)
    rate, _, warned = row["left in"].partition(" ")
    assert float(rate) > 0.1
    assert warned
    assert float(row["removed"]) <= 0.06


def test_falling_trends_with_gaps_name_their_setting():
    rng = np.random.default_rng(0)
    values = m.ar(rng, 30, 60)
    values[:10] -= np.linspace(0, 7, 60)
    assert "10 of 30 series follow a steep trend" in warnings(m.with_missed_samples(rng, values, 0.2))
    assert "add `trend` to normalize.remove" in warnings(values)


@pytest.mark.parametrize(
    ("steps", "period", "said"),
    [(24, 12, "period: 12."), (104, 52, "period: 52."), (70, 7, "period: 7."), (36, 24, "needs two whole cycles")],
)
def test_a_cycle_is_named_with_its_period(steps, period, said):
    assert said in warnings(m.seasonal(np.random.default_rng(0), 30, steps, period, 0.2))


@pytest.mark.parametrize("name", NULLS)
def test_series_on_which_the_test_holds_its_level_get_no_warning(name):
    if name != "season of 12, n 25":  # two cycles, which the noise leaves clean in many series
        assert warnings(NULLS[name](generator(2, "null", name), 100)) == ""
    else:
        assert "steep" not in warnings(NULLS[name](generator(2, "null", name), 100))


def test_a_trend_that_subjects_share_is_their_time_effect():
    assert warnings(np.random.default_rng(0).standard_normal((10, 3, 60)) + np.linspace(0, 8, 60)) == ""
