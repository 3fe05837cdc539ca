"""Warn of the normalisations that stay as published, but make false edges on sparse or skewed abundances."""

from collections.abc import Iterator

import numpy as np

from lsanet.config.settings import Normalize
from lsanet.series.model import Series
from lsanet.series.normalize import RANK_METHODS, normalize, observed

_LEAST_SHARE = 0.15  # of the taxa, for a warning
_MANY_ZEROS = 0.25
_SKEWED = 1.0


def option_warnings(series: Series, options: Normalize) -> Iterator[str]:
    taxa = series.measured[(series.factors["kind"] == "taxon").to_numpy()].reshape(-1, series.sampled.size)
    counts, least = np.maximum(observed(taxa), 1), max(1, _LEAST_SHARE * len(taxa))
    if options.method == "nonzero" and series.samples.details.filter(like="depth ").shape[1]:
        sparse = np.count_nonzero((taxa == 0).sum(axis=1) >= _MANY_ZEROS * counts)
        if sparse >= least:
            yield (
                f"normalize.method: nonzero leaves out the zeros, common in {sparse:,} of {len(taxa):,} taxa. "
                "What is left of a rare taxon is a read or two over the sequencing depth, so such taxa rise and fall "
                "together and some edges will be false. Use normal_score."
            )
    if options.remove and options.method not in RANK_METHODS:
        skewed = np.count_nonzero(np.nansum(normalize(taxa, "zscore") ** 3, axis=1) >= _SKEWED * counts)
        if skewed >= least:
            yield (
                f"Under normalize.method: {options.method}, normalize.remove fits the abundances themselves, which are "
                f"skewed in {skewed:,} of {len(taxa):,} taxa. Their variance then keeps the trend or season, so some "
                "edges can be false. Use normal_score."
            )
