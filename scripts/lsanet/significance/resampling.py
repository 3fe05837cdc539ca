"""Permutation, moving-block bootstrap and random-phase tests."""

from itertools import pairwise

import numpy as np
import pandas as pd

from lsanet.scoring import draws
from lsanet.scoring.exceedances import Design, Jobs, Trials, count_exceedances
from lsanet.significance.depth import LARGE_STUDY, PLAIN_DEPTH, sequential_p
from lsanet.significance.methods.base import Batch, PValues
from lsanet.significance.sources import recipe, sources

_SCHEMES = {"permutation": draws.PERMUTATION, "mbb": draws.MBB, "phase": draws.PHASE}
_PIECES = 400  # enough for the threads to finish together


def resample_pairs(batch: Batch, scheme_names: tuple[str, str]) -> PValues:
    """The second scheme is for pairs with an autocorrelated series.
    Each owner's resamples are made once for all its partners."""
    arranged, pairs, enough, depths, workers = batch.arranged, batch.pairs, batch.enough, batch.depths, batch.workers
    owners, partners = (pairs[column].to_numpy(np.int64) for column in ("owner", "partner"))
    flagged = arranged.factors["autocorrelated"].to_numpy()
    plain, autocorrelated = (_SCHEMES[name] for name in scheme_names)
    schemes = np.where(flagged[owners] | flagged[partners], autocorrelated, plain)
    observed = pairs["unit_score"].to_numpy() * (arranged.shrinkage[owners] * arranged.shrinkage[partners])
    scoring = arranged.scoring
    if arranged.settings.significance.studentize:
        observed = observed / np.sqrt(pairs["variance"].to_numpy())
    else:
        scoring = scoring._replace(taper=np.empty(0, np.float32))

    keys = owners * len(_SCHEMES) + schemes
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    bounds, resampled = np.append(starts, order.size), owners[order[starts]]
    jobs = Jobs(
        resampled,
        schemes[order[starts]],
        arranged.factors["block_length"].to_numpy(np.int64)[resampled],
        arranged.seeds("resample")[resampled],
        bounds,
    )
    counts = np.zeros((2, order.size), np.int64)
    trials = Trials(partners[order], observed[order].astype(np.float32), enough[order], depths[order], *counts)
    sequential = arranged.settings.significance.resamples == "auto"
    plain_depth = PLAIN_DEPTH if sequential else 1 << 62
    # Shuffles are quicker than rotations, but cost some power where the screen has missed autocorrelation.
    shuffles_partners = plain != autocorrelated and arranged.total > LARGE_STUDY
    design = Design(scoring, recipe(arranged), plain_depth, shuffles_partners, batch.settled_depth)
    material, probes = sources(arranged, plain == draws.PHASE), arranged.packed[1]

    def run(piece: tuple[int, int]) -> None:
        first, last = piece
        part = Jobs._make([*(column[first:last] for column in jobs[:-1]), bounds[first : last + 1]])
        count_exceedances(material, probes, design, part, trials)

    edges = np.unique(np.linspace(0, starts.size, _PIECES + 1).astype(int))
    workers.map(run, list(pairwise(edges)), np.diff(bounds[edges]).tolist())

    exceedances, resamples = np.empty_like(counts)
    exceedances[order], resamples[order] = counts
    tests = pd.Categorical.from_codes(schemes, sorted(_SCHEMES, key=_SCHEMES.__getitem__))
    return PValues(sequential_p(exceedances, resamples, batch.settled_depth), resamples, tests)
