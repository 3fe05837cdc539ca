"""Keep several subjects' samples from being taken for one series."""

import re

import numpy as np
import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.errors import InputError, examples
from lsanet.tables.samples.joining import compiled
from lsanet.tables.samples.metadata import Metadata
from lsanet.tables.samples.visits import counted_subjects
from lsanet.tables.source import Remarks

_SUBJECT = re.compile(
    r"(host[\W_]?)?(subject|mouse|individual|patient|participant|animal|person|donor|infant|host)([\W_]?(id|name))?",
    re.IGNORECASE,
)
_PLACE = re.compile(r"(.*[\W_]|body)?(site|station|habitat|location|reactor|tank|lake|plot)([\W_]?(id|name))?", re.I)
TECHNICAL = re.compile(r"rep(l|\b|_|$)|run|batch|plate|lane|well|barcode|primer|extraction|tube|aliquot", re.I)


def check_one_series_each(samples: pd.DataFrame, metadata: Metadata, inputs: Inputs, remarks: Remarks) -> None:
    pooled = [metadata.heading(name, "pool") for name in inputs.pool]
    splitting = {}
    for number, name in enumerate(metadata.cells.columns):
        grouped = samples.assign(group=metadata.cells.iloc[:, number].to_numpy())
        grouped = grouped[~grouped["group"].isin(["", "NA"])]
        if name not in pooled and _splits_series(name, grouped, metadata.has_header):
            splitting[name] = grouped
    if splitting:
        name, grouped = next(iter(splitting.items()))
        across = "" if inputs.subject else f"test across them with `subject: {name}`, "
        raise InputError(
            f"{metadata.source.name}: the column '{name}' shows several subjects or sites on one time axis "
            f"({examples(grouped['group'].unique())}). Pick one with `select: {{{name}: {grouped['group'].iloc[0]}}}`, "
            f"{across}or treat them as replicates with `pool: [{', '.join([*pooled, *splitting])}]`."
        )
    if inputs.time_pattern and not inputs.subject_pattern and not inputs.subject:
        stems = [compiled(inputs, "time_pattern").sub("", name) for name in samples["id"]]
        if _run_side_by_side(samples.assign(group=stems)):
            remarks.warnings.append(
                f"Samples named {examples(dict.fromkeys(stems))} share their times and are merged as replicates. "
                "If they are different subjects, set `subject_pattern`; if different measures, `ignore` all but one."
            )


def _splits_series(name: str, samples: pd.DataFrame, has_header: bool) -> bool:
    groups = samples.groupby("subject")["group"].nunique()
    if groups.empty or groups.max() < 2 or 2 * groups.sum() > len(samples):
        return False
    if samples.groupby(["subject", "group"])["time"].nunique().max() == 1:
        return False  # each group lies at one time, as the replicates of a core or a sacrificed animal do
    if _SUBJECT.fullmatch(name):
        return True
    is_text = pd.to_numeric(samples["group"], errors="coerce").isna().all()
    if _PLACE.fullmatch(name) or (not has_header and is_text):
        spans = samples.groupby(["subject", "group"])["time"].agg(np.ptp)
        if spans.sum() > 1.5 * samples.groupby("subject")["time"].agg(np.ptp).sum():
            return True
    return not TECHNICAL.search(name) and _run_side_by_side(samples)


def _run_side_by_side(samples: pd.DataFrame) -> bool:
    """Whether the groups are series of their own: each has many times, and most times have several groups."""
    visits = samples.drop_duplicates(["subject", "group", "time"])
    times = len(visits.drop_duplicates(["subject", "time"]))
    series = len(visits.drop_duplicates(["subject", "group"]))
    return len(visits) >= 1.8 * times and len(visits) >= max(3, 0.5 * times / visits["subject"].nunique()) * series


def well_sampled(samples: pd.DataFrame, inputs: Inputs, remarks: Remarks) -> np.ndarray:
    visits = samples.groupby("subject")["time"].nunique()
    if len(visits) == 1:
        return np.ones(len(samples), bool)
    counted = counted_subjects(visits.to_numpy(), inputs.name, remarks.provenance().samples_left_out())
    return samples["subject"].isin(visits.index[counted]).to_numpy()
