"""Fill the short gaps of a dataset's series."""

from dataclasses import replace

import numpy as np

from lsanet.config.settings import Interpolation
from lsanet.series.fill import fill_gaps
from lsanet.series.model import Series


def interpolate_series(series: Series, options: Interpolation) -> Series:
    filled = fill_gaps(series.adjusted, options.method, options.max_gap)
    was_empty, is_empty = (np.isnan(values).all(axis=0).sum() for values in (series.adjusted, filled))
    notes = []
    if was_empty and len(series.subjects) == 1:
        notes.append(
            f"Of {was_empty} steps with no sample, {was_empty - is_empty} are filled ({options.method}) "
            f"and {is_empty} stay empty, adding nothing to a score."
        )
    return replace(series, filled=filled, provenance=series.provenance.adding(notes=notes))
