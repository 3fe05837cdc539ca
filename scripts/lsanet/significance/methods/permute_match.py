"""The permute-match test, which pairs each subject with the others."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lsanet.errors import InputError
from lsanet.significance.methods.base import SCORES_PER_WINDOW, Batch, Floor, PairTest, PValues

if TYPE_CHECKING:
    from lsanet.core.arrays import Integers
    from lsanet.series.model import Series

_FEWEST_SHARED_STEPS = 5


class PermuteMatch(PairTest):
    name = "permute_match"
    described = "across subjects, by the permute-match test (Yuan 2023)"
    across_subjects = True
    prefilters_studentized = False

    def check(self, series: Series) -> None:
        import numpy as np

        name, subjects, sampled = series.provenance.dataset, len(series.subjects), series.sampled
        if subjects == 2:
            raise InputError(
                f"Dataset '{name}' has two subjects, so the test across subjects cannot give a p below 0.5. "
                "It needs four or more. Make a dataset of each subject with `select`, and list them in `compare`."
            )
        shared = np.median((sampled.astype(int) @ sampled.T)[~np.eye(subjects, dtype=bool)])
        if shared < _FEWEST_SHARED_STEPS:
            raise InputError(
                f"In dataset '{name}', two subjects typically share only {shared:.0f} steps of {series.grid.step}, "
                f"and the test across subjects needs {_FEWEST_SHARED_STEPS}. Set a longer interpolation.step, "
                "or count time from each subject's own start."
            )

    def p_values(self, batch: Batch) -> PValues:
        from lsanet.significance.permute_match import match_pairs

        return PValues(*match_pairs(batch.arranged, batch.pairs, batch.enough, batch.depths, batch.workers))

    def smallest_p(self, series: Series, resamples: Integers) -> Floor:
        subjects = len(series.subjects)
        p = 2 * float(subjects) ** -subjects
        return Floor(
            p,
            f"With {subjects} subjects, the test across subjects gives no p below {p:.2g}",
            "It needs more subjects or fewer taxa. With network.max_q: 1 the edges are uncorrected leads.",
        )

    def cost(self, pairs: int, candidates: float, subjects: int, steps: int) -> float:
        return candidates * SCORES_PER_WINDOW * 2 * subjects
