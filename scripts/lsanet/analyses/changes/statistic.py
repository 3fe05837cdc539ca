"""Score how far each pair's correlation depends on the variable, and get p-values from the resampled scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import chdtri

from lsanet.analyses.changes.comparisons import Resamples
from lsanet.analyses.changes.innovations import Innovations
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers, batches
from lsanet.study.regression import dots, squares

Singles = NDArray[np.float32]

_PRIOR_BLOCKS = 20  # a pair's dispersion is drawn towards 1, as if by this many blocks
_VISITS_PER_BLOCK = 10
_LINKED = 3  # standard errors; a weaker correlation has nothing that noise could attenuate
_MOST_ATTENUATION = 1.25  # times what counting noise is estimated to explain
_TINY = np.float32(1e-6)
_BINS_PER_UNIT, _BINS = 50, 10_000  # of the histogram of resampled scores
_CELLS_PER_BATCH = 100_000  # pairs x visits, or pairs x resamples: what stays in the cache
_BATCHES_PER_PIECE, _PIECES_AT_ONCE = 16, 256
_PAIRS_IN_NETWORK_SCORE = 20  # how many count in it, if nothing changes
# Pairs that would score so high by chance. In 147 sham comparisons of Caporaso's series, none was overwhelming.
_PLAIN, _OVERWHELMING = 0.2, 0.005


def lag_weights(max_lag: int) -> dict[int, float]:
    """The share of the error rate that each lag gets. Most links lie at lag 0 or 1."""
    weights = {lag: 1 / (1 + 2 * lag**2) for lag in sorted(range(-max_lag, max_lag + 1), key=abs)}
    return {lag: weight / sum(weights.values()) for lag, weight in weights.items()}


@dataclass(frozen=True)
class Lagged:
    """The innovations some steps before each visit. The arrays are factors x visits."""

    values: Singles
    seen: Singles
    reliability: Singles  # its square root


class Products:
    """The terms of the pairs' correlations, visit by visit."""

    def __init__(self, innovations: Innovations, max_lag: int) -> None:
        self.innovations = innovations
        self.lagged = [self._lagged(lag) for lag in range(max_lag + 1)]
        self._loadings = innovations.loadings.astype(np.float32)

    def _lagged(self, lag: int) -> Lagged:
        """Shift the innovations by some steps, and take out the autocorrelation that they still have.

        What autocorrelation is left, as after taking out the mean of a few visits (Nickell's bias), would show a
        link of lag 0 at other lags too. So the past is taken less its slope on the present, over all factors.
        """
        found = self.innovations
        visits, now, cell = found.visits, found.values, found.cell
        arrays = now, found.seen.astype(float), np.sqrt(found.reliability)[:, cell]
        values, seen, reliability = (np.nan_to_num(visits.before(visits.on_grid(part), lag)) for part in arrays)
        if lag:
            slopes = np.bincount(cell, dots(values.T, now.T)) / (np.bincount(cell, squares((now * seen).T)) + 20)
            values = values - slopes[cell] * now * seen
        return Lagged(*(np.ascontiguousarray(part, np.float32) for part in (values, seen, reliability)))

    def of(self, source: Integers, target: Integers, lag: int) -> tuple[Singles, Singles, Singles]:
        """Return the terms of some pairs as three arrays of pairs x visits: xy, (x² + y²) / 2, and 1 where both x
        and y are seen.
        """
        then, now = self.lagged[lag], self.lagged[0]
        seen = then.seen[source] * now.seen[target]
        x, y = then.values[source], now.values[target]
        products = x * y
        if lag == 0 and self._loadings.size:
            taken = np.einsum("pck,pck->pc", self._loadings[source], self._loadings[target])
            products += taken[:, self.innovations.cell] * seen
        x *= x
        x += y * y
        x *= seen / 2
        return products, x, seen


class ChangeStatistic:
    """A score test of whether a correlation depends on a contrast z.

    The terms are s = xy - r (x² + y²) / 2, the influence function of the pair's overall correlation r, which a change
    of variance does not move. They are centred within subjects, unless subjects are compared. The statistic is
    Q = (sum s z)² / (c sum s² z²), where c allows for the terms that were regressed out. It is divided by
    1 + k (d - 1): d is the pair's dispersion between subjects, or between blocks of time, beyond what z explains,
    moderated as in Smyth (2004), and k is the share of z's variance that lies between the blocks.
    """

    def __init__(self, products: Products, resamples: Resamples) -> None:
        self.products, subject = products, products.innovations.visits.subject
        self.is_slight_shift = resamples.is_slight_shift
        self._between = resamples.scheme == "permuted"
        sizes, z = np.bincount(subject), resamples.contrasts
        self._shape = z.shape[:2]
        self._stratum = np.zeros_like(subject) if self._between else subject
        self._strata = _Groups(self._stratum)
        self._blocks = _Groups(block := subject if self._between else _blocks_of_time(subject))
        first = np.unique(block, return_index=True)[1]
        self._strata_of_blocks = _Groups(self._stratum[first])
        lost_degree = (sizes / np.maximum(sizes - 1, 1)).astype(np.float32)  # to each subject's mean
        self._lost_degree = lost_degree[subject[first]]

        z = z.reshape(-1, z.shape[2])
        at_visits = z[:, subject] if self._between else z
        centred = at_visits - at_visits.mean(axis=1, keepdims=True)
        inflation = _inflation(centred, products.innovations.fitted, subject)
        self._z = np.ascontiguousarray(z.T, np.float32)
        self._z_squared = self._z**2 if self._between else self._z**2 * lost_degree[subject, None]
        several = self._shape[1]
        self._scaled_z = self._z * np.sqrt(max(several - 1, 1) / several / inflation).astype(np.float32)
        between = self._blocks.sums(at_visits) ** 2 @ (1 / np.bincount(block)) / np.maximum(squares(at_visits), 1e-12)
        self._share_between = between.reshape(self._shape).mean(axis=1).astype(np.float32)
        self.degrees = max(several - 1, 1)
        self.width = max(subject.size, len(z))  # of the widest array, for each pair

    def of(self, source: Integers, target: Integers, lag: int) -> Singles:
        """Score pairs x resamples, on about a chi-squared scale, where the source leads by `lag` steps."""
        terms = self._terms(source, target, lag)
        variances = np.square(terms)
        block_terms, block_variances = self._blocks.sums(terms), self._blocks.sums(variances) * self._lost_degree
        if self._between:
            terms, variances = block_terms, block_variances
        variance = variances @ self._z_squared
        if self._between:  # a pair may be seen in few subjects, and its z is centred on those
            total = variances.sum(axis=1, keepdims=True)
            variance -= np.square(variances @ self._z) / (total + _TINY)
            np.maximum(variance, 1e-3 * total * self._z_squared.mean(), out=variance)
        # The arrays of pairs x resamples are worked on in place, which takes half the time.
        q = terms @ self._scaled_z
        q *= q
        variance += _TINY
        q /= variance
        if self._shape[1] > 1:
            q = q.reshape(len(q), *self._shape).sum(axis=2)
        q /= self._dispersion(q, block_terms, block_variances)
        return np.asarray(q)

    def _dispersion(self, q: Singles, terms: Singles, variances: Singles) -> Singles:
        """Estimate the overdispersion of the scores as 1 + k (d - 1), from the sums of pairs x blocks. The blocks'
        sum of squares, less the kQ that z explains, should equal its degrees of freedom. Its excess over them is
        d - 1 times those and the prior's.
        """
        is_seen = variances > _TINY
        strata = np.count_nonzero(self._strata_of_blocks.sums(variances) > _TINY, axis=1)
        degrees = np.maximum(is_seen.sum(axis=1) - strata - self.degrees, 0).astype(np.float32)[:, None]
        factor = q * -self._share_between
        factor += (terms**2 / (variances + _TINY)).sum(axis=1, keepdims=True) - degrees
        np.maximum(factor, 0, out=factor)
        factor *= self._share_between
        factor /= _PRIOR_BLOCKS + degrees
        factor += 1
        return factor

    def _terms(self, source: Integers, target: Integers, lag: int) -> Singles:
        products, sizes, seen = self.products.of(source, target, lag)
        total = sizes.sum(axis=1) + _TINY
        r = products.sum(axis=1) / total
        sizes *= r[:, None]
        products -= sizes
        terms = self._centred(products, seen)
        linked = np.flatnonzero(r**2 * total > _LINKED**2)
        if linked.size:
            # Counting noise weakens a link where reads are few. As much of that as the pair shows is no change.
            lagged, seen = self.products.lagged, seen[linked]
            kept = lagged[lag].reliability[source[linked]] * lagged[0].reliability[target[linked]] * seen
            expected = self._centred(kept, seen) * (r[linked] * seen.sum(axis=1) / (kept.sum(axis=1) + _TINY))[:, None]
            shown = np.clip((terms[linked] * expected).sum(axis=1) / (squares(expected) + _TINY), 0, _MOST_ATTENUATION)
            terms[linked] -= shown[:, None] * expected
        return terms

    def _centred(self, terms: Singles, seen: Singles) -> Singles:
        means = self._strata.sums(terms) / np.maximum(self._strata.sums(seen), 1)
        return np.asarray(terms - (means if means.shape[1] == 1 else means[:, self._stratum]) * seen)


class _Groups:
    """Sums over groups of visits."""

    def __init__(self, group: Integers) -> None:
        members = csr_array((np.ones(group.size, np.float32), (np.arange(group.size), group)))
        self._members = members.toarray() if members.shape[1] <= 200 else members

    def sums(self, rows: np.ndarray) -> Singles:
        return np.asarray(rows @ self._members)


def _blocks_of_time(subject: Integers) -> Integers:
    block, count = np.empty_like(subject), 0
    for own in (np.flatnonzero(subject == number) for number in range(subject.max() + 1)):
        parts = max(own.size // _VISITS_PER_BLOCK, 1)
        block[own], count = count + np.arange(own.size) * parts // own.size, count + parts
    return block


def _inflation(z: Floats, fitted: Floats, subject: Integers) -> Floats:
    """Compute, for each row of z, the variance of sum xyz over its estimate from the squares.

    Residuals have the covariance M = I - B'B, and so the products of two unlinked series have M∘M. The ratio is
    z'(M∘M)z / sum z² diag(M)². It matters because the terms B were chosen with the observed z in mind. The
    subjects' means S were taken out too. They cost each z alike, but for their part in M∘M with B, 2 S∘B'B.
    """
    leverage, sizes = squares(fitted.T), np.bincount(subject)[subject]
    true = z**2 @ (1 - 2 * leverage)
    for rows in batches(z.shape[1], 500):
        hat, means = fitted.T @ fitted[:, rows], (subject[:, None] == subject[rows]) / sizes[rows]
        true += dots(z[:, rows], z @ (hat * (hat + 2 * means)))
    return np.asarray(np.maximum(true, 1e-9) / np.maximum(z**2 @ (1 - leverage) ** 2, 1e-9))


@dataclass(frozen=True)
class Tally:
    """What is kept of some pairs' scores. Its size does not depend on how many scores there were."""

    null: Integers  # a histogram of the resampled scores
    network: Floats  # the whole network's score in each resample
    tested: int
    pairs: pd.DataFrame  # source, target, lag and score of those that might be found

    def __add__(self, other: "Tally") -> "Tally":
        pairs = pd.concat([self.pairs, other.pairs], ignore_index=True)
        return Tally(self.null + other.null, self.network + other.network, self.tested + other.tested, pairs)

    @property
    def network_p(self) -> float:
        return float(np.mean(self.network >= self.network[0] * (1 - 1e-5)))

    @property
    def p(self) -> Floats:
        """Compute each pair's p: the share of all pairs' resampled scores that reach each pair's own. Pooling the
        pairs gives the small p that an FDR needs, which the few permutations of a dozen subjects cannot give for
        one pair.
        """
        reaching = np.cumsum(self.null[::-1])[::-1]
        return np.asarray((reaching[_bins(self.pairs["score"].to_numpy())] + 1) / (reaching[0] + 1))


def scan(
    statistic: ChangeStatistic,
    tested: Booleans,
    may_lead: Booleans,
    max_q: float,
    workers: Workers,
    chunk: tuple[int, int],
) -> Tally:
    """Score a chunk of the pairs that are `tested`, of factors x factors. A pair's score is its largest Q + 2 log w
    over the lags at which its source `may_lead`, whose weights are w.

    The network's score is the sum of exp((score - c) / 4) - 1 over the scores above a level c that few reach by chance,
    so one strong change counts, and so do many weak ones. A pair that has plainly changed would show in resamples that
    resemble the truth, and is left out of the pooled histogram. A slight shift in time may by chance fit a
    true change better than the truth does, so an overwhelming change does not count in those shifts' scores.
    """
    x, y = np.nonzero(np.triu(tested))
    total, weights = x.size, lag_weights(len(statistic.products.lagged) - 1)
    lags = np.array(list(weights))
    floor, plain, overwhelming, worth_keeping = (
        chdtri(statistic.degrees, min(share, 0.999))
        for share in (min(_PAIRS_IN_NETWORK_SCORE / total, 1), _PLAIN / total, _OVERWHELMING / total, 4 * max_q)
    )
    floor += 2 * np.log(weights[0]) * (total < 2 * _PAIRS_IN_NETWORK_SCORE)
    size = max(_CELLS_PER_BATCH // statistic.width, 16)

    def score(batch: slice) -> tuple[np.ndarray, ...]:
        first, second = x[batch], y[batch]
        best, observed = None, []
        for lag, weight in weights.items():
            ends = (first, second) if lag >= 0 else (second, first)
            q = statistic.of(*ends, abs(lag))
            if lag:
                q[~may_lead[ends]] = 0
            observed.append(np.where(q[:, 0] > 0, q[:, 0] + 2 * np.log(weight), -np.inf))
            q += np.float32(2 * np.log(weight))
            best = q if best is None else np.maximum(best, q, out=best)
        assert best is not None
        own = np.max(observed, axis=0)
        null = np.bincount(_bins(best[np.isfinite(own) & ((own < plain) | (total < 10)), 1:]).ravel(), minlength=_BINS)
        best[np.ix_(own > overwhelming, statistic.is_slight_shift)] = -np.inf
        rows, columns = np.nonzero(best > floor)
        excess = np.expm1(np.minimum((best[rows, columns].astype(float) - floor) / 4, 500))
        return null, np.bincount(columns, excess, best.shape[1]), own, lags[np.argmax(observed, axis=0)]

    def tally(piece: list[slice]) -> Tally:
        nulls, networks, scores, best_lags = zip(*map(score, piece), strict=True)
        rows, own, lag = slice(piece[0].start, piece[-1].stop), np.concatenate(scores), np.concatenate(best_lags)
        ends = {"source": np.where(lag >= 0, x[rows], y[rows]), "target": np.where(lag >= 0, y[rows], x[rows])}
        pairs = pd.DataFrame(ends | {"lag": np.abs(lag), "score": own})[own >= worth_keeping + 2 * np.log(weights[0])]
        return Tally(np.sum(nulls, axis=0), np.sum(networks, axis=0), int(np.isfinite(own).sum()), pairs)

    slices = batches(x.size, size)
    pieces = [slices[piece] for piece in batches(len(slices), _BATCHES_PER_PIECE)][chunk[0] :: chunk[1]]
    found = tally([slice(0, 0)])
    for some in batches(len(pieces), _PIECES_AT_ONCE):
        found = sum(workers.map(tally, pieces[some]), found)
    return found


def _bins(scores: np.ndarray) -> Integers:
    return np.asarray(np.clip((scores + 5) * _BINS_PER_UNIT, 0, _BINS - 1).astype(np.int64))
