"""What the test for changes found: the changed links, and the links at each level among which they are shown."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lsanet.analyses.changes.statistic import Products
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import batches

_MOST_LINKS = 300  # that are shown beside the changed ones
_LINKED = 2.58  # standard errors, for a pair that is known to have changed
_ENDS = ["source", "target", "lag"]


@dataclass(frozen=True)
class Compared:
    """One comparison. Factors are given by their rows in Series.factors, and levels by their places in `levels`.

    `changed` has the surest first, with source, target, lag, first, second, r_first, r_second, change, p and q.
    `links` has those, and then the strongest other links of any level, with source, target, lag, and for each level N
    `r N` and `linked N`.
    """

    by: str
    levels: list[str]
    is_number: bool
    scheme: str  # permuted, flipped or shifted
    resamples: int
    max_lag: int
    hidden_drivers: int
    pairs: int  # that were tested
    p: float  # of the whole network
    changed: pd.DataFrame
    links: pd.DataFrame
    subject: Integers  # of each visit that was compared
    step: Integers
    level: Integers
    rows: Integers  # the factors of the surest changed links
    innovations: Floats  # those rows x visits, with NaN where not seen


def level_correlations(pairs: pd.DataFrame, products: Products, level: Integers) -> tuple[Floats, Floats]:
    """Correlate the pairs at each level. This gives two arrays of pairs x levels: r, which is NaN where a pair is
    not seen, and r in standard errors.
    """
    levels = (level[:, None] == np.arange(level.max() + 1)).astype(float)
    r, counts = np.empty((2, len(pairs), levels.shape[1]))
    for lag, rows in pairs.groupby("lag").indices.items():
        for batch in (rows[part] for part in batches(len(rows), 1000)):
            ends = pairs[["source", "target"]].to_numpy()[batch].T
            terms, sizes, counts[batch] = (part @ levels for part in products.of(ends[0], ends[1], int(str(lag))))
            r[batch] = np.clip(terms / np.where(sizes > 0, sizes, np.nan), -1, 1)
    return r, np.nan_to_num(r) * np.sqrt(counts)


def described(changed: pd.DataFrame, products: Products, level: Integers, is_number: bool) -> pd.DataFrame:
    """Add to each pair the two levels that differ most for their sizes, or a number's lowest and highest, and the r
    at each.
    """
    r, z = level_correlations(changed, products, level)
    first, second = np.triu_indices(r.shape[1], 1)
    sizes, rows = np.bincount(level), np.arange(len(r))
    apart = np.nan_to_num(np.abs(r[:, first] - r[:, second]), nan=-1) / np.sqrt(1 / sizes[first] + 1 / sizes[second])
    chosen = np.where(apart >= 0, second - first, -1).argmax(axis=1) if is_number else apart.argmax(axis=1)
    first, second = first[chosen], second[chosen]
    before, after = r[rows, first], r[rows, second]
    was, now, grows = np.abs(z[rows, first]) > _LINKED, np.abs(z[rows, second]) > _LINKED, abs(after) > abs(before)
    change = np.select(
        [was & now & (before * after < 0), grows & ~was, ~grows & ~now, grows],
        ["reverses", "appears", "disappears", "strengthens"],
        "weakens",
    )
    return changed.assign(first=first, second=second, r_first=before, r_second=after, change=change)


def level_links(
    changed: pd.DataFrame, products: Products, level: Integers, tested: Booleans, may_lead: Booleans
) -> pd.DataFrame:
    """List the changed links, and the pairs whose r at some level and lag passes Bonferroni's limit at 0.05. These
    only give the changes their setting. `tested` and `may_lead` are factors x factors.
    """
    limit = -ndtri(0.025 / max(tested.sum() * (len(products.lagged) - 0.5), 1))
    found, now = [], products.lagged[0]
    for lag, then in enumerate(products.lagged):
        for here in (level == number for number in range(level.max() + 1)):
            x, y = then.values[:, here], now.values[:, here]
            z = np.abs(x @ y.T) / np.sqrt(np.maximum(then.seen[:, here] @ now.seen[:, here].T, 1))
            source, target = np.nonzero((z > limit) & (may_lead if lag else np.triu(tested)))
            found.append(pd.DataFrame({"source": source, "target": target, "lag": lag, "z": z[source, target]}))
    others = pd.concat(found).sort_values("z", ascending=False, kind="stable")
    links = pd.concat([changed[_ENDS], others[_ENDS]], ignore_index=True)
    links = links[~pd.DataFrame(np.sort(links[["source", "target"]].to_numpy())).duplicated()]
    links = links.head(len(changed) + _MOST_LINKS).reset_index(drop=True)
    r, z = level_correlations(links, products, level)
    for number in range(r.shape[1]):
        links[f"r {number}"], links[f"linked {number}"] = r[:, number], np.abs(z[:, number]) > _LINKED
    return links
