"""The metadata columns that the analysis itself uses: arms, covariates and variables."""

import re

import numpy as np
import pandas as pd

from lsanet.config.inputs import Inputs
from lsanet.core.wording import agreeing, counted
from lsanet.errors import InputError, examples
from lsanet.tables.samples.joining import as_seen
from lsanet.tables.samples.metadata import Metadata
from lsanet.tables.samples.subjects import TECHNICAL
from lsanet.tables.source import Remarks

_ARM_HEADING = re.compile(
    r"(\b|_)arm|treat|group|condition|diet|cohort|genotype|interven|status|regime|expos|dose", re.I
)
CONTROL = re.compile(r"controls?|ctrl|placebo|vehicle|sham|untreated", re.I)
_ARM_NAME = re.compile(rf"{CONTROL.pattern}|treated|healthy|wild.?type|wt", re.I)
_NO_ARM = re.compile(r"sex|gender|(\b|_)age|cage|litter", re.I)
_MOST_UNNAMED_ARMS = 4
_MOST_NUMBERED_CATEGORIES = 10  # with more distinct numbers, a word among them is a slip


def with_covariates(samples: pd.DataFrame, metadata: Metadata, inputs: Inputs, remarks: Remarks) -> pd.DataFrame:
    """A column `covariate NAME` for each covariate, and `variable NAME` for each variable that the metadata has."""
    headings = {as_seen(heading).lower() for heading in metadata.cells.columns}
    wanted = [("covariate", name, "direct.covariates") for name in inputs.covariates]
    wanted += [("variable", name, "changes.by") for name in inputs.variables if as_seen(name).lower() in headings]
    for role, name, key in wanted:
        column = _numbers_or_categories(metadata, name, key).set_axis(samples.index)
        categories = counted(column.nunique(), "category", "categories")
        kind = "is read as a number" if column.dtype == float else f"has {categories}"
        gaps = f", and is missing for {counted(column.isna().sum(), 'sample')}" if column.isna().any() else ""
        remarks.notes.append(f"The {role} '{name}' {kind}{gaps}.")
        samples = samples.assign(**{f"{role} {name}": column})
    return samples


def _numbers_or_categories(metadata: Metadata, name: str, key: str) -> pd.Series:
    """Floats with NaN, or text with missing values."""
    values, wrong = metadata.parsed(name, key)
    if 10 * wrong.sum() <= len(wrong) and np.unique(values[np.isfinite(values)]).size > _MOST_NUMBERED_CATEGORIES:
        metadata.numbers(name, key)  # refuses the word
    column = pd.Series(metadata.known(name, key) if wrong.any() else values)
    if column.isna().all():
        raise InputError(
            f"{metadata.source.name}: the column '{name}', which `{key}` names, has no values. "
            "Fill it in, or take it off that list."
        )
    return column


def with_arms(samples: pd.DataFrame, metadata: Metadata, inputs: Inputs, remarks: Remarks) -> pd.DataFrame:
    if not inputs.arm:
        _warn_of_unnamed_arms(samples["subject"].to_numpy(), metadata, inputs, remarks)
        return samples
    words = pd.Series(metadata.known(inputs.arm, "arm"), samples.index, object)
    arms = {}
    for subject, own in words.groupby(samples["subject"]):
        found = own.dropna().unique().tolist()
        if len(found) > 1:
            place = metadata.places.iloc[samples.index.get_loc(own.index[own == found[1]][0])]
            raise InputError(
                f"{place}, column '{inputs.arm}': subject '{subject}' is in more than one arm ({examples(found)}). "
                "`arm` needs one for each subject. List a treatment that changes over time under "
                "direct.covariates instead."
            )
        if not found:
            raise InputError(
                f"{metadata.source.name}, column '{inputs.arm}': subject '{subject}' has no arm. "
                "Fill it in, or leave the subject out with `select`."
            )
        arms[subject] = found[0]
    sizes = pd.Series(arms).value_counts().sort_index()
    listed = ", ".join(f"'{arm}' ({counted(size, 'subject')})" for arm, size in sizes.items())
    remarks.notes.append(f"The {agreeing(len(sizes), 'only arm is', 'arms are')} {listed}.")
    return samples.assign(arm=samples["subject"].map(arms))


def _warn_of_unnamed_arms(subjects: np.ndarray, metadata: Metadata, inputs: Inputs, remarks: Remarks) -> None:
    count = len(set(subjects))
    settled = {name.lower() for name in (*inputs.pool, *inputs.covariates)}
    for number, name in enumerate(metadata.cells.columns if count > 2 else ()):
        if name.lower() in settled:
            continue
        cells = pd.Series(metadata.cells.iloc[:, number].to_numpy()).replace({"": None, "NA": None}).groupby(subjects)
        sizes = cells.first().value_counts().sort_index()
        if (cells.nunique() != 1).any() or not 1 < len(sizes) < count:
            continue
        by_name = _ARM_HEADING.search(name) or any(_ARM_NAME.fullmatch(arm) for arm in sizes.index)
        by_shape = len(sizes) <= _MOST_UNNAMED_ARMS and sizes.min() > 1
        if by_name or (by_shape and not _NO_ARM.search(name) and not TECHNICAL.search(name)):
            remarks.warnings.append(
                f"The column '{name}' of {metadata.source.name} looks like arms of an experiment "
                f"({examples(sizes.index)}). Taxa that only respond to the same treatment can then seem associated. "
                f"Set `arm: {name}`, or `pool: [{name}]` if all subjects were treated alike."
            )
