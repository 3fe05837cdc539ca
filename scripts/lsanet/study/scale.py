"""Put the series on the scale on which links are sought: normal scores, of log-ratios where they are shares.

Shares are closed: when a few rise, all others fall. Every analysis starts from the compositions found here, and allows
for that closure in the terms of its own question. The direct network knows the correlation that it gives to unrelated
taxa, the test of changes projects it out of each visit, the dynamics treat the total as unknown, and responses are
measured against the taxa that stay steady.
"""

from dataclasses import dataclass, replace

import numpy as np

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.provenance import Provenance
from lsanet.study import tuning
from lsanet.study.normalize import normalize
from lsanet.study.visits import Visits
from lsanet.study.zeros import centred_log_ratios, floored_logs

FEWEST_FOR_RATIOS = 3  # the log-ratios of two taxa mirror each other
_FEW_SHARES = 10  # taxa, among which one's own course still shows in the log-ratios of all others


@dataclass(frozen=True)
class Composition:
    """The taxa of a table whose values are shares of a whole."""

    table: int
    rows: Integers
    variances: Floats  # of the log-ratios, within subjects
    closure: Floats  # at each visit, the mean log share, which falls for all when a few taxa bloom


@dataclass(frozen=True)
class Scaled:
    """The factors on the scales that the analyses use.

    The arrays are factors x visits, with NaN where there is no value.
    """

    values: Floats  # log-ratios of shares, logs of other abundances, or else as measured; zeros are tied lowest
    scores: Floats  # see smoothed_scores
    amounts: Floats  # of taxa and measurements; NaN throughout for the environment, and for what can be negative
    logs: Floats  # of those, or their log-ratios; NaN for a zero
    is_environment: Booleans
    compositions: list[Composition]
    share_of: Integers  # each factor's table where that holds shares, even too few for ratios, and else -1

    @property
    def is_among_few_shares(self) -> Booleans:
        """Mark the taxa of the tables that hold the shares of only a few."""
        return np.asarray((self.share_of >= 0) & (np.bincount(self.share_of + 1)[self.share_of + 1] <= _FEW_SHARES))

    def take(self, kept: Booleans) -> "Scaled":
        """Keep some of the visits."""
        values, scores, amounts, logs = (each[:, kept] for each in (self.values, self.scores, self.amounts, self.logs))
        compositions = [replace(each, closure=each.closure[kept]) for each in self.compositions]
        return replace(self, values=values, scores=scores, amounts=amounts, logs=logs, compositions=compositions)


def scale(values: Floats, tables: Integers, provenance: Provenance, visits: Visits) -> Scaled:
    """Transform factors x visits to logs or log-ratios, and those to normal scores. `tables` is each factor's."""
    values = values.copy()
    amounts, logs, compositions = np.full(values.shape, np.nan), np.full(values.shape, np.nan), []
    share_of = np.full(tables.size, -1)
    for table in np.unique(tables[tables >= 0]).tolist():
        rows = np.flatnonzero(tables == table)
        shares = table_shares(values[rows], provenance, table)
        share_of[rows] = -1 if shares is None else table
        if shares is None:
            is_signed = (values[rows] < 0).any(axis=1)  # each measurement has its own unit, but taxa share theirs
            rows = rows[~(is_signed if provenance.is_measured(table) else np.full(rows.size, is_signed.any()))]
            amounts[rows], logs[rows] = values[rows], np.log(np.where(values[rows] > 0, values[rows], np.nan))
            values[rows] = floored_logs(values[rows])
        elif rows.size >= FEWEST_FOR_RATIOS:
            values[rows], closure = _log_ratios(shares)
            amounts[rows], logs[rows] = shares, np.where(shares > 0, values[rows], np.nan)
            compositions.append(Composition(table, rows, _variances(values[rows], visits), closure))
    return Scaled(values, smoothed_scores(values, visits), amounts, logs, tables < 0, compositions, share_of)


def normal_scores(values: Floats, visits: Visits, method: str = "normal_score") -> Floats:
    """Transform to normal scores within each subject. A subject in which a series is constant, as an absent taxon
    is, says nothing of it.

    Ranks among a few visits would waste most of a change's size. So short series lose their subjects' means, and
    are ranked all together.
    """
    grid = visits.on_grid(values)
    grid[~(np.fmax.reduce(grid, axis=-1) > np.fmin.reduce(grid, axis=-1))] = np.nan
    if visits.are_short:
        return normalize(visits.before(_centred(grid)).round(12), method)  # rounded, to keep ties
    return visits.before(normalize(grid, method))


def smoothed_scores(values: Floats, visits: Visits) -> Floats:
    """Move the normal scores half way to the z-scores, but by MOST_SHIFT at most. Ranks add a jitter of their own,
    which matters once strong drivers are taken out, while z-scores alone would let one bloom decide.
    """
    scores, z = normal_scores(values, visits), normal_scores(values, visits, "zscore")
    return np.asarray(scores + np.clip((z - scores) / 2, -tuning.MOST_SHIFT, tuning.MOST_SHIFT))


def table_shares(values: Floats, provenance: Provenance, table: int) -> Floats | None:
    """Return a table's shares, or None unless it is compositional. Series that 0.2.0 stored do not say, so their
    scaling decides.
    """
    scaling = provenance.scalings[table] if table < len(provenance.scalings) else "none"
    if not (provenance.compositional[table] if provenance.compositional else scaling in ("relative", "clr")):
        return None
    if scaling == "clr":
        lowest = values == np.fmin.reduce(values, axis=1, keepdims=True)
        return np.where(lowest & (lowest.sum(axis=1, keepdims=True) > 1), 0, np.exp(values))  # tied, so zeros
    return values / 100 if np.nansum(values, axis=0).max() > 1.01 and scaling == "none" else values


def _log_ratios(shares: Floats) -> tuple[Floats, Floats]:
    """Compute the centred log-ratios, and each visit's mean log share.

    A missing share counts as the taxon's usual one in the mean of its sample.
    """
    missing = np.isnan(shares)
    usual = np.nansum(shares, axis=1, keepdims=True) / np.maximum((~missing).sum(axis=1, keepdims=True), 1)
    filled = np.where(missing, usual, shares)
    ratios, present = centred_log_ratios(filled), filled > 0
    closure = np.where(present, np.log(np.where(present, filled, 1)) - ratios, 0).sum(axis=0)
    closure = np.where(present.any(axis=0) & ~missing.all(axis=0), closure / np.maximum(present.sum(axis=0), 1), np.nan)
    return np.where(missing, np.nan, ratios), closure


def _centred(grid: Floats) -> Floats:
    counts = (~np.isnan(grid)).sum(axis=-1, keepdims=True)
    return np.asarray(grid - np.nansum(grid, axis=-1, keepdims=True) / np.maximum(counts, 1))


def _variances(values: Floats, visits: Visits) -> Floats:
    sums = np.nansum(_centred(visits.on_grid(values)) ** 2, axis=(1, 2))
    return np.asarray(sums / np.maximum((~np.isnan(values)).sum(axis=1), 1))
