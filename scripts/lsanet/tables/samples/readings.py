"""Place readings that have times of their own, such as a logger's, at the sampling times."""

import numpy as np
import pandas as pd

from lsanet.config.inputs import Inputs, as_list
from lsanet.core.arrays import Floats
from lsanet.core.wording import counted
from lsanet.errors import InputError
from lsanet.tables.matrix import Matrix
from lsanet.tables.model import TimeKind
from lsanet.tables.names import TIME_HEADING
from lsanet.tables.samples.labelled import without_unit
from lsanet.tables.samples.times import (
    NotTimesError,
    are_times,
    from_spreadsheet_days,
    joined_parts,
    parse_times,
    time_labels,
)


def own_times(matrix: Matrix, kind: TimeKind, ids_are_times: bool, inputs: Inputs) -> Floats | None:
    """The time of each column, if the file has times of the samples' kind. Numbers count only under a time's name."""
    if kind == "order":
        return None
    details = {name.lower(): cells for name, cells in matrix.details.items()}
    named = [details[name] for name in map(str.lower, map(str, as_list(inputs.time))) if name in details]
    candidates = [joined_parts(named)] if len(named) == len(as_list(inputs.time)) else []
    if kind == "date" or ids_are_times or TIME_HEADING.fullmatch(matrix.corner):
        candidates.append(matrix.columns)
    candidates += [cells for name, cells in details.items() if kind == "date" or TIME_HEADING.fullmatch(name)]
    for words in candidates:
        time_format = inputs.time_format if are_times(words, inputs.time_format) else None
        try:
            times, own_kind = parse_times(
                words if time_format else without_unit(words, matrix.name)[0], matrix.name, time_format
            )
        except NotTimesError:
            continue
        if (own_kind, kind) == ("number", "date") and TIME_HEADING.match(matrix.corner):
            times, own_kind = from_spreadsheet_days(times)
        if own_kind == kind:
            return times
    return None


def placed(matrix: Matrix, times: Floats, samples: pd.DataFrame, kind: TimeKind, inputs: Inputs) -> tuple[Floats, str]:
    """Factors by samples, and a sentence on how. `samples` has the columns subject and time."""
    wanted = samples["time"].to_numpy(float)
    visits = samples.drop_duplicates(["subject", "time"]).sort_values("time")
    gaps = visits.groupby("subject")["time"].diff().dropna()
    reach = float(gaps.median() if len(gaps) else 1) / 2
    span = counted(float(f"{reach:.3g}"), "day") if kind == "date" else f"{reach:.3g}"
    if kind == "date" and reach >= 0.4:
        read_at, wanted = np.floor(times), np.floor(wanted)
        how = f"the mean of the readings of its own day, or else of the nearest day within {span}"
    else:
        read_at, how = times, f"the nearest reading within {span}"
    subjects = next(
        (np.array(cells) for name, cells in matrix.details.items() if name.lower() == str(inputs.subject).lower()), None
    )
    readings, values = matrix.values.toarray(), np.full((len(matrix.rows), len(samples)), np.nan)
    for subject in samples["subject"].unique() if subjects is not None else [None]:
        own, theirs = (np.s_[:], np.s_[:]) if subjects is None else (subjects == subject, samples["subject"] == subject)
        for row, series in enumerate(readings):
            means = pd.Series(series[own]).groupby(read_at[own]).mean().dropna()
            if len(means):
                values[row, theirs] = means.reindex(wanted[theirs], method="nearest", tolerance=reach * (1 + 1e-9))
    if np.isnan(values).all():
        ends = [time_labels(np.array([each.min(), each.max()]), kind) for each in (times, wanted)]
        raise InputError(
            f"{matrix.name} has no reading within {span} of any sample: it runs from {' to '.join(ends[0])}, and the "
            f"samples from {' to '.join(ends[1])}. Check the times of both."
        )
    return values, f"{matrix.name} is joined by time: each sample gets {how}."
