"""Intervals and stability of the links, from refits that each leave out a fifth of the study."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lsanet.confounders.visits import Visits
from lsanet.core.arrays import Booleans, Floats
from lsanet.core.parallel import Workers
from lsanet.direct.conditional import KEY, Conditional
from lsanet.direct.pairs import Family
from lsanet.direct.search import Found

REFITS = 10
_LARGEST_R = 1 - 1e-9


def leaves_out_subjects(visits: Visits) -> bool:
    """Or else blocks of time."""
    subjects = np.unique(visits.subject).size
    return subjects >= REFITS or (subjects >= REFITS // 2 and visits.are_short)


def kept_visits(visits: Visits, refit: int) -> Booleans:
    """The study is cut into tenths, by subject or by time, and a refit lacks two that follow each other."""
    if leaves_out_subjects(visits):
        place = np.unique(visits.subject, return_inverse=True)[1]
        tenth = place * REFITS // (place.max() + 1)
    else:
        tenth = np.searchsorted(visits.step, visits.step) * REFITS // len(visits)
    return np.asarray((tenth - refit) % REFITS >= 2)


def _refit(conditional: Conditional, family: Family, found: Found, number: int) -> Floats:
    """3 x links: each link's r, the visits behind it and its pair's p, or NaN where it cannot be tested.

    The known and hidden drivers, the number of the latter, the visits' weights and the conditions are fitted anew.
    """
    links, design = found.links, conditional.design
    again = Conditional(
        design.take(kept_visits(design.visits, number)), conditional.spans, conditional.max_q, conditional.admitted
    )
    at_once = links[links["lag"] == 0].rename(columns={"source": "target", "target": "source"})
    tests = again.retests(pd.concat([links, at_once])[[*KEY, "window"]], found.shortlist, Workers(1))
    own = links[KEY].merge(tests, "left", KEY)
    p = family.pair_tests(tests).set_index("pair")["p"].reindex(links["pair"])
    return np.array([own["r"], own["visits"], p], float)


def uncertainty(conditional: Conditional, family: Family, found: Found, workers: Workers) -> dict[str, Floats]:
    """The ends of each link's 95% interval, and its stability.

    With z = artanh r, a refit on m of a link's n visits differs from the whole by a variance of var(z) (n - m) / m.
    So var(z) is estimated as sum((z_refit - z)^2) / sum((n - m) / m), a block jackknife (Kunsch 1989). The test's
    own variance is used where it is larger. A refit keeps a link if it has the same sign, and a normal deviate of at
    least sqrt(m / n) times the one that the link needed.
    """
    links, fits = found.links, [np.empty((3, 0))]
    if len(links):
        fits = workers.map(partial(_refit, conditional, family, found), range(REFITS))
    r, m, p = np.stack(fits, axis=1)
    z, refitted = (np.arctanh(np.clip(each, -_LARGEST_R, _LARGEST_R)) for each in (links["r"].to_numpy(), r))
    is_tested, n = m > 0, links["visits"].to_numpy()
    kept = np.minimum(np.where(is_tested, m, n) / n, 1)
    jackknife = np.where(is_tested, (refitted - z) ** 2, 0).sum(axis=0) / np.maximum((1 / kept - 1).sum(axis=0), 1)
    reach = ndtri(0.975) * np.sqrt(np.maximum(jackknife, links["variance"].to_numpy()))
    needed = ndtri(np.minimum(found.limit * found.shares[links["kind"]], 1) / 2)
    is_kept = (r * z > 0) & (ndtri(np.minimum(p, 1) / 2) <= np.sqrt(kept) * needed)
    return {
        "partial_r_low": np.tanh(z - reach),
        "partial_r_high": np.tanh(z + reach),
        "stability": is_kept.mean(axis=0),
    }
