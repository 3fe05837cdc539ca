"""Take the library size out of one table's counts."""

import numpy as np
from scipy.sparse import csr_array

from lsanet.core.arrays import Floats
from lsanet.errors import InputError

_DOMINANT_TAXA, _DOMINANT_SHARE = 3, 0.5


def scaling_for(values: csr_array, wanted: str, name: str) -> tuple[str, str]:
    """Which of none, relative and clr to apply, and a sentence that says so."""
    known = values.data[~np.isnan(values.data)]
    if wanted == "auto":
        if (known >= 0).all() and (known % 1 == 0).all() and known.max(initial=0) > 1:
            return "relative", f"{name} holds whole counts, which are divided by each sample's total."
        return "none", f"{name} does not hold whole counts, so its values are used as they are."
    if wanted != "none" and (known < 0).any():
        raise InputError(
            f"{name} has negative values, so it is transformed already and `abundance: {wanted}` cannot be applied. "
            "Use `abundance: none`, or list the rows that are not taxa under `environment`."
        )
    totals = sample_totals(values)
    add_up = any(np.allclose(totals[totals > 0], whole, rtol=0.01) for whole in (1, 100))
    if wanted == "relative" and add_up and (known % 1 != 0).any():
        return "none", f"{name} holds relative abundances already, which are used as they are."
    words = {
        "none": "used as they are",
        "relative": "divided by each sample's total",
        "clr": "centred log-ratios",
    }
    return wanted, f"The values of {name} are {words[wanted]}."


def sample_totals(values: csr_array) -> Floats:
    return np.asarray(np.bincount(values.indices, np.nan_to_num(values.data), values.shape[1]), float)


def centred_log_ratios(shares: Floats) -> Floats:
    """A taxon's zeros stay tied below its other values. A pseudocount would rank them by library size."""
    present = shares > 0
    floors = np.min(shares, axis=1, where=present, initial=1, keepdims=True) / 2
    logs = np.log(np.where(present, shares, floors))
    ratios = logs - logs.mean(axis=0)
    lowest = np.min(ratios, axis=1, where=present, initial=ratios.max(), keepdims=True) - np.log(2)
    return np.where(np.isnan(shares), np.nan, np.where(present, ratios, lowest))


def dominance_warning(means: Floats, labels: list[str], name: str) -> list[str]:
    """From each taxon's mean share of the total."""
    top = np.argsort(-means)[:_DOMINANT_TAXA]
    share = means[top].sum() / means.sum()
    if share <= _DOMINANT_SHARE:
        return []
    return [
        f"A few taxa dominate {name}: {', '.join(labels[row] for row in top)} make up {share:.0%} of the total. "
        "When they rise, all other relative abundances fall together, which can produce associations of its own. "
        "Compare the network with that of `abundance: clr`."
    ]
