"""Residuals of several subjects: their values less each subject's level and the time effect that an arm shares."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsanet.config.settings import Normalize
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.wording import agreeing, counted
from lsanet.errors import examples
from lsanet.study.model import Series
from lsanet.study.normalize import RANK_METHODS, normalize, observed, rank_spans

FEWEST_SHARED_STEPS = 5
_LEAST_SHARED = 1 / 3  # of an arm's samples
_ALIGNMENTS = 8  # each halves what is left to mend, or better


@dataclass(frozen=True)
class TimeEffects:
    """Which subjects share a time effect, and which samples can be compared with it."""

    groups: list[Integers]  # the subjects of each arm that has a time effect; none where no arm has one
    used: Booleans  # subjects x steps

    @classmethod
    def of(cls, series: Series) -> "TimeEffects":
        sampled, groups = series.sampled, []
        used = np.zeros_like(sampled)
        for members in arm_members(series):
            shared = sampled[members] & (sampled[members].sum(axis=0) > 1)
            enough_steps = shared.any(axis=0).sum() >= FEWEST_SHARED_STEPS
            if enough_steps and shared.sum() >= _LEAST_SHARED * sampled[members].sum():
                groups.append(members)
                used[members] = shared
        return cls(groups, used if groups else sampled)

    @property
    def degrees_of_freedom(self) -> int:
        """The samples, less one for each step of each time effect."""
        return int(self.used.sum() - sum(self.used[members].any(axis=0).sum() for members in self.groups))


def arm_members(series: Series, by_nest: bool = True) -> list[Integers]:
    """List the subjects that share each time effect: those of one arm, and among them those of one nest apart."""
    places = list(zip(series.arms, (series.nests * by_nest).tolist(), strict=True))
    sizes, members = Counter(places), defaultdict(list)
    for subject, (arm, nest) in enumerate(places):
        members[arm, nest if sizes[arm, nest] > 1 else -1].append(subject)
    return [np.array(members[place]) for place in sorted(members)]


def subjects_in_words(series: Series) -> str:
    subjects, arms = len(series.subjects), len(set(series.arms))
    return f"{subjects} subjects in {arms} arms" if arms > 1 else f"{subjects} subjects"


def comparable_values(values: Floats, effects: TimeEffects) -> Floats:
    """Factors x subjects x steps, with NaN where there is nothing to compare.

    A subject in which a factor never varies, as where a taxon is absent, says nothing of that factor's trajectory.
    A factor that is the same in all subjects, such as the room's temperature, is all time effect.
    """
    values = np.where(effects.used, values, np.nan)
    values[~varies(values, axis=2)] = np.nan
    for members in effects.groups:
        arm = values[:, members]
        is_shared = np.count_nonzero(~np.isnan(arm), axis=1, keepdims=True) > 1
        differs = varies(arm, axis=1)[:, None].any(axis=2, keepdims=True)
        values[:, members] = np.where(is_shared & differs, arm, np.nan)
    return values


def varies(values: Floats, axis: int) -> Booleans:
    return np.asarray(np.fmax.reduce(values, axis=axis) > np.fmin.reduce(values, axis=axis))


def idle_warnings(series: Series, values: Floats) -> Iterator[str]:
    """Name the factors that have nothing but NaN in these factors x subjects x steps."""
    factors = series.factors[np.isnan(values).all(axis=(1, 2))]
    if idle := factors["id"].tolist():
        hint = " Give a treatment's periods under `events` to test which taxa respond to it."
        yield (
            f"{counted(len(idle), 'factor')} can have no edge, as {agreeing(len(idle), 'it varies', 'they vary')} "
            f"in one subject at most, or alike in all, so cannot be told from the shared time effect: "
            f"{examples(idle)}. A long series can be analysed alone with `select`."
            + (hint if (factors["kind"] == "environment").any() else "")
        )


def own_scores(series: Series, effects: TimeEffects, options: Normalize) -> Floats:
    """The comparable values, on one scale within each arm."""
    values = series.adjusted
    values = comparable_values(
        np.where(values == 0, np.nan, values) if options.method == "nonzero" else values, effects
    )
    if options.method not in RANK_METHODS or "censored" in series.factors:  # what `remove` leaves was ranked before
        return values if options.method == "none" else normalize(values, "zscore")
    scores = normalize(values)
    for members in effects.groups:
        scores[:, members] = aligned(scores[:, members])
    return scores


def aligned(scores: Floats) -> Floats:
    """Normal scores that mean the same in subjects with different sampling days.

    A subject that left early ranks its values within the first part of the study alone. So each subject's ranks
    are turned into the scores that the whole arm has on that subject's own steps, until these settle.
    """
    present = ~np.isnan(scores)
    uneven = (~present & present.any(axis=1, keepdims=True) & present.any(axis=2, keepdims=True)).any(axis=(1, 2))
    if not uneven.any():
        return scores
    result, scores, present = scores.copy(), scores[uneven], present[uneven]
    below, above = (np.nan_to_num(ends) for ends in rank_spans(scores))
    widths = np.where(present, above - below, np.nan)
    step_shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)  # each step counts once
    for _ in range(_ALIGNMENTS):
        order = np.argsort(scores.reshape(len(scores), -1), axis=1, kind="stable")
        pool = np.nan_to_num(np.take_along_axis(scores.reshape(order.shape), order, axis=1))
        for subject in range(scores.shape[1]):
            weights = np.take_along_axis((step_shares * present[:, subject, None]).reshape(order.shape), order, axis=1)
            low, high = np.hsplit(_sums_up_to(pool, weights, np.hstack([below[:, subject], above[:, subject]])), 2)
            scores[:, subject] = (high - low) / widths[:, subject]
    result[uneven] = scores
    return result


def _sums_up_to(values: Floats, weights: Floats, limits: Floats) -> Floats:
    """For each row, the weighted sum of its first values, taken until their weight is each of its limits."""
    reached, sums = weights.cumsum(axis=1), (weights * values).cumsum(axis=1)
    rows, width = np.arange(len(values))[:, None], values.shape[1]
    last = np.searchsorted((reached + rows * (width + 1)).ravel(), limits + rows * (width + 1)) - rows * width
    last = np.minimum(last, width - 1)
    return np.asarray(sums[rows, last] - (reached[rows, last] - limits) * values[rows, last])


def two_way_residuals(values: Floats, effects: TimeEffects) -> Floats:
    """The residuals of a least-squares fit of a level for each subject and a time effect for each arm."""
    left = less_level(values)
    for members in effects.groups:
        arm = less_time_effect(left[:, members])
        present = (~np.isnan(arm)).astype(float)
        shares = present / np.maximum(present.sum(axis=1, keepdims=True), 1)
        normal = present.sum(axis=-1)[..., None] * np.eye(members.size) - shares @ present.transpose(0, 2, 1)
        levels = np.linalg.pinv(normal, 1e-10, hermitian=True) @ np.nansum(arm, axis=-1, keepdims=True)
        left[:, members] = less_time_effect(arm - levels)
    # What is left of a perfect fit is rounding error, which must not be scored.
    scale = np.fmax.reduce(np.abs(values), axis=(1, 2), keepdims=True)
    return np.where(np.abs(left) < 1e-11 * scale, 0.0, left)


def less_time_effect(values: Floats) -> Floats:
    """Each subject less the mean of the subjects at that step; NaN where no other subject has a value."""
    present = (~np.isnan(values)).sum(axis=1, keepdims=True)
    return values - np.nansum(values, axis=1, keepdims=True) / np.where(present > 1, present, np.nan)


def less_level(values: Floats) -> Floats:
    """Each subject less its own mean."""
    return np.asarray(values - np.nansum(values, axis=-1, keepdims=True) / np.maximum(observed(values), 1)[..., None])
