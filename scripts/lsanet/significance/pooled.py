"""The pooled test's model of a factor: what each subject remembers, and the shocks that it met."""

import numpy as np

from lsanet.core.arrays import Floats, Integers
from lsanet.scoring.exceedances import Trials
from lsanet.scoring.instructions import LANES
from lsanet.scoring.pooled import Owner, count_exceedances, lay_out_partners
from lsanet.significance.departures import Courses
from lsanet.significance.depth import sequential_p
from lsanet.significance.methods.base import Batch, PValues

_COEFFICIENTS = np.linspace(-0.9, 0.98, 95)
_REACH = 5  # a step's shock is drawn from so many of its subject's samples on either side
# The model is only fitted. Without a margin the test sits at its level, and any misfit would carry it over.
_MARGIN = 0.985
_MARGIN_WITHOUT_COURSE = 0.95  # a treatment then stays in the series, and AR(1) fits its steps badly


def pool_pairs(batch: Batch) -> PValues:
    arranged, pairs, courses = batch.arranged, batch.pairs, Courses.of(batch.arranged.series)
    owners, partners = (pairs[column].to_numpy(np.int64) for column in ("owner", "partner"))
    margin = _MARGIN if courses.groups else _MARGIN_WITHOUT_COURSE
    observed = margin * pairs["unit_score"].to_numpy() * (arranged.shrinkage[owners] * arranged.shrinkage[partners])
    tapered = arranged.subject_autocorrelations * arranged.subject_tapers
    if arranged.settings.significance.studentize:
        observed = observed / np.sqrt(arranged.variances(owners, partners))
    else:
        tapered = tapered[..., :0]
    unit = arranged.values / np.maximum(arranged.norms, np.finfo(float).tiny)[:, None, None]
    others = lay_out_partners(unit.astype(np.float32), tapered.astype(np.float32), arranged.max_delay)
    seeds, counts = arranged.seeds("resample"), np.zeros((2, len(pairs)), np.int64)

    def run(job: tuple[int, Integers]) -> None:
        owner, rows = job
        stops = batch.enough[rows].astype(np.int64), batch.depths[rows].astype(np.int64)
        trials = Trials(partners[rows], observed[rows].astype(np.float32), *stops, *np.zeros((2, rows.size), np.int64))
        own = np.where(arranged.is_gap[owner], np.nan, unit[owner])
        model = fit_owner(own, courses, np.random.default_rng(seeds[owner]))
        count_exceedances(model, others, trials, seeds[owner], batch.settled_depth)
        counts[:, rows] = trials.exceedances, trials.resamples

    jobs = list(pairs.groupby("owner").indices.items())
    batch.workers.map(run, jobs, [rows.size for _, rows in jobs])
    return PValues(sequential_p(counts[0], counts[1], batch.settled_depth), counts[1])


def fit_owner(departures: Floats, courses: Courses, rng: np.random.Generator) -> Owner:
    """An AR(1) model of subjects x steps. Shocks stay near their own time, so that a stretch in which all factors
    are restless, or all are absent, is so in every resample too."""
    present = ~np.isnan(departures)
    arms, own = np.full(len(present), -1), departures.copy()
    for arm, members in enumerate(courses.groups):
        arms[members], together = arm, np.maximum(present[members].sum(axis=0), 2)
        own[members] *= np.sqrt(together / (together - 1))  # the course took a share of each subject's variance
    subject, step = np.nonzero(present)
    values, is_first = own[present], np.diff(subject, prepend=-1) > 0
    gaps = np.where(is_first, 0, np.diff(step, prepend=0))

    kept = np.where(is_first, 0, _coefficient(values, gaps) ** gaps)
    fresh = np.sqrt(1 - kept**2)
    met = (values - kept * np.roll(values, 1)) / fresh
    drawn = fresh[:, None] * met[_neighbours(subject)]
    for arm in np.unique(arms[arms >= 0]):
        # Two subjects mirror each other. The mean of two draws would be tamer than their one difference.
        if (members := np.flatnonzero((arms == arm) & present.any(axis=1))).size == 2:
            drawn[subject == members[0]] *= np.sqrt(2)
            drawn[subject == members[1]] = 0
    drawn = rng.permuted(np.hstack([drawn, -drawn]), axis=1)

    memory, shocks = np.zeros(present.shape, np.float32), np.zeros((*present.shape, 2 * LANES), np.float32)
    memory[present], shocks[present] = kept, np.hstack([drawn, drawn])
    return Owner(present, memory, shocks, arms)


def _coefficient(values: Floats, gaps: Integers) -> float:
    """By maximum likelihood, from each value's distance to its subject's last; a gap of 0 starts a subject."""
    if not values.any():
        return 0.0
    lengths, which = np.unique(gaps, return_inverse=True)
    last = np.roll(values, 1)
    count, squares, products, before = (np.bincount(which, part) for part in (None, values**2, values * last, last**2))
    kept = np.where(lengths > 0, _COEFFICIENTS[:, None] ** lengths, 0)
    misfit = ((squares - 2 * kept * products + kept**2 * before) / (1 - kept**2)).sum(axis=1)
    best = _COEFFICIENTS[np.argmin(values.size * np.log(misfit) + np.log(1 - kept**2) @ count)]
    # Taking out each subject's level hides some of its memory.
    return float(np.clip(best + (1 + 3 * best) * np.mean(gaps == 0), _COEFFICIENTS[0], _COEFFICIENTS[-1]))


def _neighbours(subject: Integers) -> Integers:
    """For each sample, LANES / 2 samples of its subject around it, mirrored at the ends."""
    first, end = (np.searchsorted(subject, subject, side)[:, None] for side in ("left", "right"))
    offsets = np.rint(np.linspace(-_REACH - 0.49, _REACH + 0.49, LANES // 2)).astype(np.int64)
    turned = (np.arange(subject.size)[:, None] + offsets - first) % (2 * (end - first))
    return np.asarray(first + np.minimum(turned, 2 * (end - first) - 1 - turned))
