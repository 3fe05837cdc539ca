"""Find unmeasured drivers: patterns that many taxa's surprises have in common."""

import numpy as np

from lsanet.core.arrays import Booleans, Floats
from lsanet.direct.regression import basis, squares, unit, without

MOST_DRIVERS = 10
_FREEDOM_PER_DRIVER = 12
_ABOVE_NOISE = 1.3  # times the largest singular value that noise gives
_WIDESPREAD_SHARE, _WIDESPREAD_ABOVE_NOISE = 0.25, 1.15  # a pattern in this many of the taxa needs less
_BROAD_SHARE, _BROAD_TAXA = 0.12, (4, 12)  # a pattern in fewer taxa is a group of links, not a driver
_ROUNDS = 3
_LEAST_UNIQUE = 0.1  # of a taxon's variance, so that no taxon becomes a driver by itself
_HUB_SHARE = 0.5  # of a pattern's variance, which a series must foretell to count as its source
_PRIOR_TAXA = 10


def most_drivers(taxa: int, freedom: int) -> int:
    return max(0, min(freedom // _FREEDOM_PER_DRIVER, taxa // 3))


def hidden_weights(surprises: Floats, earlier: Floats, freedom: int, wanted: int | None) -> Floats:
    """Drivers x taxa: how much each taxon counts in each driver's course.

    `earlier` holds the series at lags from 1. `wanted` is None to count the drivers.
    """
    scaled, most = unit(surprises), most_drivers(len(surprises), freedom)
    if wanted is None:
        courses = _broad_patterns(scaled, unit(earlier), freedom, min(most, MOST_DRIVERS))
    else:
        courses = _patterns(scaled)[1][: min(wanted, most)]
    if not len(courses):
        return np.empty((0, len(surprises)))
    for _ in range(2):
        loadings = courses @ scaled.T
        weights = loadings / np.maximum(1 - (loadings**2).sum(axis=0), _LEAST_UNIQUE)
        courses = basis(weights @ scaled)
    # Turned so that the first driver is the strongest, and signed so that the taxa it moves most rise with it.
    turn = np.linalg.eigh(weights @ loadings.T)[1][:, ::-1].T
    weights = turn @ weights
    weights *= np.where((weights**3).sum(axis=1, keepdims=True) < 0, -1, 1)
    return np.asarray(weights / np.sqrt(np.maximum(squares(surprises), 1e-9)))


def visit_weights(surprises: Floats, seen: Booleans, leverage: Floats) -> Floats:
    """Less for a visit at which all series are noisy, as in a shallow sample or after a gap.

    Left alone, such visits would decide every correlation.
    """
    room = seen * np.maximum(1 - leverage, 0)
    noise = (unit(surprises) ** 2 * room.sum(axis=1, keepdims=True)).sum(axis=0)
    return np.asarray(np.sqrt((room.sum(axis=0) + _PRIOR_TAXA) / (noise + _PRIOR_TAXA)))


def _broad_patterns(scaled: Floats, earlier: Floats, freedom: int, most: int) -> Floats:
    """In rounds, since a strong driver hides weaker ones. A pattern that one measured series foretells is the work
    of a hub with many followers, whose links should be found, and is no driver."""
    taxa = int(np.count_nonzero(squares(scaled)))
    broad = np.clip(_BROAD_SHARE * taxa, *_BROAD_TAXA)
    courses = hubs = np.empty((0, scaled.shape[1]))
    for _ in range(_ROUNDS if most else 0):
        removed = basis(np.vstack([courses, hubs]))
        left, count = unit(without(scaled, removed)), len(removed)
        sizes, patterns = _patterns(left)
        edge = (1 + np.sqrt(taxa / max(freedom - count, 1))) * np.sqrt(taxa / max(taxa - len(courses), 1))
        strong = patterns[sizes > _WIDESPREAD_ABOVE_NOISE * edge]
        breadth = 1 / (unit(strong @ left.T) ** 4).sum(axis=1)  # in taxa
        is_strong = (sizes[: len(strong)] > _ABOVE_NOISE * edge) | (breadth >= _WIDESPREAD_SHARE * taxa)
        found = strong[is_strong & (breadth >= broad)]
        if not len(found):
            break
        foretold = (found @ earlier.T) ** 2
        is_hub = foretold.max(axis=1, initial=0) > _HUB_SHARE
        if is_hub.any():
            hubs = np.vstack([hubs, earlier[foretold[is_hub].argmax(axis=1)]])
        courses = np.vstack([courses, found[~is_hub]])[:most]
        if len(courses) == most:
            break
    return courses


def _patterns(rows: Floats) -> tuple[Floats, Floats]:
    """Singular values and right singular vectors, the largest first, by way of the smaller Gram matrix."""
    is_wide = len(rows) < rows.shape[1]
    sizes, vectors = np.linalg.eigh(rows @ rows.T if is_wide else rows.T @ rows)
    sizes, vectors = sizes[::-1], vectors.T[::-1]
    kept = sizes > 1e-9
    return np.sqrt(sizes[kept]), unit(vectors[kept] @ rows) if is_wide else vectors[kept]
