"""Fill the short gaps of a dataset's series."""

from dataclasses import replace

import numpy as np

from lsanet.config.settings import Interpolation
from lsanet.core.wording import agreeing, counted
from lsanet.series.fill import fill_gaps
from lsanet.series.model import Series


def interpolate_series(series: Series, options: Interpolation) -> Series:
    filled = fill_gaps(series.adjusted, options.method, options.max_gap)
    was_empty, is_empty = (np.isnan(values).all(axis=0).sum() for values in (series.adjusted, filled))
    notes, filled_steps = [], was_empty - is_empty
    if was_empty and len(series.subjects) == 1:
        notes.append(
            f"Of {counted(was_empty, 'step')} with no sample, {filled_steps} {agreeing(filled_steps, 'is', 'are')} "
            f"filled ({options.method}) and {is_empty} {agreeing(is_empty, 'stays', 'stay')} empty, "
            "adding nothing to a score."
        )
    return replace(series, filled=filled, provenance=series.provenance.adding(notes=notes))
