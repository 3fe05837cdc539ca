"""The regression behind the trajectories, against dense algebra and the textbook."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from lsanet.analyses.trajectories import curves
from lsanet.analyses.trajectories.curves import Model, Noise, fit, natural_spline, whitened
from lsanet.analyses.trajectories.units import Units
from lsanet.study.regression import basis, residualize


def model_of(time, subject):
    return Model(time, subject, subject, np.ones((1, time.size)), natural_spline(time, np.linspace(0, time.max(), 4)))


def covariance(model, noise):
    time, centred = model.time, (model.time - model.time.mean()) / np.ptp(model.time)
    within = noise.drift * np.exp(-np.abs(time[:, None] - time) / noise.range) + (1 - noise.drift) * np.eye(time.size)
    return (within + noise.level + noise.slope * np.outer(centred, centred)) * (model.subject[:, None] == model.subject)


@given(
    st.lists(st.integers(1, 6), min_size=2, max_size=5),
    st.builds(Noise, st.floats(0, 40), st.floats(0, 1), st.floats(0.5, 50), st.floats(0, 30)),
)
def test_whitening_undoes_the_covariance(visits, noise):
    rng = np.random.default_rng(0)
    time = np.concatenate([np.cumsum(rng.uniform(0.2, 3, count)) for count in visits])
    model = model_of(time, np.repeat(np.arange(len(visits)), visits))
    white, determinant = whitened(np.eye(time.size), model, noise)
    assert np.allclose(white @ white.T @ covariance(model, noise), np.eye(time.size), atol=1e-7)
    assert determinant == pytest.approx(np.linalg.slogdet(covariance(model, noise))[1], abs=1e-7)


def test_many_series_are_fitted_alike_with_the_whitened_identity_and_without(monkeypatch):
    rng = np.random.default_rng(0)
    model = model_of(np.cumsum(rng.uniform(0.5, 2, 20)), np.zeros(20, int))
    values = rng.normal(size=(100, 20)).cumsum(axis=1) + rng.normal(size=(100, 20))
    dense = fit(values, model).p
    monkeypatch.setattr(curves, "_MOST_DENSE_VISITS", 0)
    np.testing.assert_allclose(dense, fit(values, model).p, rtol=1e-8, equal_nan=False)


def test_one_series_gets_the_f_test_of_generalised_least_squares():
    from statsmodels.regression.linear_model import GLS

    rng, noise = np.random.default_rng(1), Noise(0, 0.7, 4)
    model, values = model_of(np.cumsum(rng.uniform(0.5, 2, 30)), np.zeros(30, int)), rng.normal(size=(1, 30))
    theirs = GLS(values[0], np.vstack([model.allowed, model.tested]).T, covariance(model, noise)).fit()
    ours = fit(values, model, np.array([noise]))
    assert ours.p[0] == pytest.approx(theirs.f_pvalue)
    assert np.allclose(ours.coefficients[0], theirs.params)


def test_on_one_schedule_the_variance_between_units_is_that_of_repeated_measures():
    subjects, time = 9, np.tile(np.arange(4.0), 9)
    values = np.random.default_rng(2).normal(size=(subjects, 4)) * [1, 1, 1, 4]
    model = model_of(time, np.repeat(np.arange(subjects), 4))
    tested = basis(residualize(model.tested, basis(model.allowed)))
    axes = np.vstack([basis(model.allowed), tested])
    units = Units(axes, 3, model.unit)
    (variance, dimensions), degrees = units.mean_variance(residualize(values.reshape(1, -1), axes)), units.degrees
    spread = np.cov((values - values.mean(axis=1, keepdims=True)).T)
    greenhouse_geisser = np.trace(spread) ** 2 / (3 * (spread**2).sum())
    huynh_feldt = (subjects * 3 * greenhouse_geisser - 2) / (3 * (subjects - 1 - 3 * greenhouse_geisser))
    assert huynh_feldt < 0.8
    assert (variance[0], dimensions[0], degrees) == pytest.approx((np.trace(spread) / 3, 3 * huynh_feldt, 24))


def test_the_variance_along_an_effect_is_the_jackknifes():
    rng, subject = np.random.default_rng(5), np.repeat(np.arange(9), 4)
    model, values = model_of(rng.uniform(0, 9, subject.size), subject), rng.normal(size=(1, subject.size))
    axes = np.linalg.qr(np.vstack([model.allowed, model.tested]).T)[0].T
    effects, left = values @ axes[1:].T, residualize(values, axes)
    without = [np.linalg.lstsq(axes[:, subject != out].T, values[0, subject != out])[0][1:] for out in range(9)]
    naive = (((without - effects) @ effects[0]) ** 2).sum() / (effects**2).sum()
    assert Units(axes, 3, subject).variance_along(effects, left)[0] == pytest.approx(naive, rel=0.01)


def test_the_spline_spans_the_natural_ones():
    knots, time = np.array([1, 2, 5, 6, 11.0]), np.linspace(1, 11, 50)
    curve = CubicSpline(knots, [3, -1, 0, 4, 2], bc_type="natural")(time)
    assert np.allclose(residualize(curve, basis(np.vstack([np.ones(50), natural_spline(time, knots)]))), 0, atol=1e-8)


@pytest.mark.parametrize(("subjects", "visits", "memory"), [(1, 60, 0), (1, 60, 0.8), (4, 12, 0.8), (20, 4, 0.5)])
def test_steady_series_are_seldom_found(subjects, visits, memory):
    rng = np.random.default_rng(3)
    values = pd.DataFrame(rng.normal(size=(visits + 30, 400 * subjects))).ewm(alpha=1 - memory, adjust=False).mean()
    values = (values.to_numpy()[30:] + rng.normal(size=400 * subjects)).T.reshape(400, -1)
    p = fit(
        values, model_of(np.tile(np.arange(visits, dtype=float), subjects), np.repeat(np.arange(subjects), visits))
    ).p
    assert np.mean(p <= 0.05) <= 0.08
    assert np.mean(p <= 0.5) > 0.15


def test_missing_visits_are_left_out_and_a_constant_is_not_tested():
    model, rng = model_of(np.arange(40.0), np.zeros(40, int)), np.random.default_rng(4)
    values = rng.normal(size=(30, 40)) + np.arange(40) / 5
    values[rng.random(values.shape) < 0.1], values[0], values[1] = np.nan, 7, np.nan
    p = fit(values, model).p
    assert np.isnan(p[:2]).all()
    assert np.median(p[2:]) < 0.05
