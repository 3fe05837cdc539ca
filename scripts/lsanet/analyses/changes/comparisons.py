"""Turn what `changes.by` names into comparisons between levels, and resample the levels under the null hypothesis."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.wording import counted
from lsanet.errors import InputError, examples, suggestion
from lsanet.study.model import Study
from lsanet.study.normalize import normalize, ranks
from lsanet.study.panel import Panel
from lsanet.study.regression import unit
from lsanet.study.visits import Visits
from lsanet.tables.samples.design import CONTROL

FEWEST_VISITS = 8  # at a level
MOST_LEVELS = 12
_LEAST_WITHIN = 0.1  # of a variable's variance; with less within subjects, it describes the subjects
_VARIABLE = "variable "
SUBJECTS_FOR_SIGNS = 10  # they have 512 patterns of signs
_VISITS_FOR_ONE_SHIFT = 60  # fewer have too few shifts for a small p
_CROSSINGS_PER_STRETCH = 4


@dataclass(frozen=True)
class Comparison:
    """The visits that are compared, and the variable's value at each of them."""

    by: str
    kept: Booleans  # of all the study's visits
    levels: list[str]  # a number's levels are its thirds
    level: Integers  # of each visit that is kept
    number: Floats | None = None  # if the variable is one: its ranks and its values, both standardized
    between_subjects: bool = False
    factor: int | None = None  # the variable's own row, if it is a factor

    @property
    def contrasts(self) -> Floats:
        """Contrasts x visits: the number, or the second of two levels, or each of several against the rest."""
        if self.number is not None:
            return self.number[:1]
        indicators = (self.level == np.arange(len(self.levels))[:, None]).astype(float)
        return indicators[1:] if len(self.levels) == 2 else indicators


def comparisons(by: str, panel: Panel) -> tuple[list[Comparison], list[str]]:
    """Make the comparisons that a name in `changes.by` asks for.

    An event has two comparisons, and any other variable one. The warnings say what is too small to compare.
    """
    study, visits, events, details = panel.study, panel.visits, panel.events, panel.study.samples.details
    if by == "arm" and study.named_arms:
        return _of_categories(by, _control_first(pd.Categorical(np.array(study.arms)[visits.subject])), visits)
    if by in events:
        return _of_event(by, events[by].during, visits)
    if _VARIABLE + by in details and by not in study.factors["id"].to_numpy():
        column = details[_VARIABLE + by]
        if pd.api.types.is_numeric_dtype(column):
            return _of_numbers(by, panel.detail(_VARIABLE + by), visits)
        return _of_categories(by, _control_first(_categories_at_visits(column, panel)), visits)
    row = _factor_row(by, study, list(events))
    found, warnings = _of_numbers(by, panel.scaled.values[row], visits)
    return [replace(comparison, factor=row) for comparison in found], warnings


def _factor_row(by: str, study: Study, events: list[str]) -> int:
    for column in "id", "label":
        rows = np.flatnonzero(study.factors[column] == by)
        if rows.size == 1:
            return int(rows[0])
        if rows.size:
            ids = examples(study.factors["id"].iloc[rows])
            raise InputError(f"changes.by names '{by}', which is the label of several factors. Use an ID: {ids}.")
    if by == "arm":
        raise InputError("changes.by names 'arm', but the dataset has no arms. Name their metadata column with `arm`.")
    known = [*events, *(["arm"] if study.named_arms else []), *study.factors["id"]]
    raise InputError(
        f"changes.by names '{by}', which is no event, metadata column or factor of dataset "
        f"'{study.provenance.dataset}'. A factor must pass the filters. {suggestion(by, known)}"
    )


def _control_first(values: pd.Categorical) -> pd.Categorical:
    return values.reorder_categories(sorted(values.categories, key=lambda name: not CONTROL.fullmatch(name)))


def _categories_at_visits(column: pd.Series, panel: Panel) -> pd.Categorical:
    """Give each visit its samples' category. A visit whose replicates disagree has none."""
    codes, names = pd.factorize(column.where(column != ""), sort=True)
    known = np.where(codes < 0, np.nan, codes)
    mean, square = panel.summarized(np.array([known, known**2]))
    return pd.Categorical.from_codes(np.where(np.isclose(mean**2, square), mean, -1).astype(int), names.astype(str))


def _of_event(by: str, during: Booleans, visits: Visits) -> tuple[list[Comparison], list[str]]:
    """Compare the visits during an event with the others, and those before it with those after it.

    Before is before a subject's first occurrence, and after is after its last.
    """
    if not during.any() or during.all():
        raise InputError(
            f"changes.by names the event '{by}', but {'every' if during.any() else 'no'} sample lies within it, so "
            "there is nothing to compare. Check its start and end."
        )
    steps = pd.Series(np.where(during, visits.step, np.nan)).groupby(visits.subject)
    side = np.select([visits.step < steps.transform("min"), visits.step > steps.transform("max")], [0, 1], -1)
    found, warnings = _of_categories(by, pd.Categorical.from_codes(during.astype(int), ["outside", "during"]), visits)
    before, after = np.bincount(side + 1, minlength=3)[1:]
    if min(before, after) >= FEWEST_VISITS:
        found += _of_categories(by, pd.Categorical.from_codes(side, ["before", "after"]), visits)[0]
    elif before and after:
        warnings.append(
            f"Changes with '{by}' (before and after) are not tested: each needs {FEWEST_VISITS} time points, and they "
            f"have {before:,} and {after:,}."
        )
    return found, warnings


def _of_numbers(by: str, values: Floats, visits: Visits) -> tuple[list[Comparison], list[str]]:
    kept = np.isfinite(values)
    distinct, codes = np.unique(values[kept], return_inverse=True)
    if distinct.size <= 2:
        level = np.full(len(visits), -1)
        level[kept] = codes
        return _of_categories(by, pd.Categorical.from_codes(level, [f"{value:.12g}" for value in distinct]), visits)
    kept, between = _informative(ranks(np.where(kept, values, np.nan))[None], kept, visits)
    values = values[kept]
    if between:
        values = pd.Series(values).groupby(visits.subject[kept]).transform("mean").to_numpy()
    rank = ranks(values)
    level = _thirds(rank)
    if not level.any():
        return [], [
            f"Changes with '{by}' are not tested: it needs {FEWEST_VISITS} time points with low values and "
            f"{FEWEST_VISITS} with high ones. It has {values.size:,} in all, with {np.unique(values).size:,} values."
        ]
    names = ["low", "middle", "high"] if level.max() == 2 else ["low", "high"]
    return [Comparison(by, kept, names, level, normalize(np.array([rank, values]), "zscore"), between)], []


def _thirds(rank: Floats) -> Integers:
    """Cut a ranked variable into thirds, or into halves where ties or few visits leave a third too small. All are 0
    if even those are.
    """
    for parts in 3, 2:
        level = np.unique(((rank - 0.5) * parts / rank.size).astype(int), return_inverse=True)[1]
        if np.bincount(level).min() >= FEWEST_VISITS:
            return level
    return np.zeros(rank.size, np.int64)


def _of_categories(by: str, values: pd.Categorical, visits: Visits) -> tuple[list[Comparison], list[str]]:
    values = values.remove_unused_categories()
    names, codes = values.categories.to_numpy(str), values.codes.astype(np.int64)
    if names.size < 2:
        state = f"is '{names[0]}' in every sample that has a value" if names.size else "has no values"
        raise InputError(f"changes.by names '{by}', which {state}, so there is nothing to compare. Leave it out.")
    if names.size > MOST_LEVELS:
        raise InputError(
            f"changes.by names '{by}', which has {names.size:,} categories ({examples(names)}), over the limit of "
            f"{MOST_LEVELS}. Merge some. If it is meant to hold numbers, correct the cells that are none."
        )
    kept, between = _informative((codes == np.arange(names.size)[:, None]).astype(float), codes >= 0, visits)
    if between:  # each subject stands for the level at which it mostly is
        usual = pd.crosstab(visits.subject[kept], codes[kept]).idxmax(axis=1)
        kept &= codes == usual.reindex(visits.subject).to_numpy()
    sizes = np.bincount(codes[kept], minlength=names.size)
    is_large = sizes >= FEWEST_VISITS
    warnings = [
        f"Level '{name}' of '{by}' is left out of the test for changes: it has {counted(size, 'time point')} to "
        f"compare, and needs {FEWEST_VISITS}."
        for name, size in zip(names[~is_large], sizes[~is_large], strict=True)
    ]
    if is_large.sum() < 2:
        return [], [*warnings, f"Changes with '{by}' are not tested, as fewer than two of its levels are left."]
    kept &= is_large[codes]
    level = (np.cumsum(is_large) - 1)[codes[kept]]
    return [Comparison(by, kept, names[is_large].tolist(), level, None, between)], warnings


def _informative(values: Floats, known: Booleans, visits: Visits) -> tuple[Booleans, bool]:
    """Find the visits that count, and whether subjects are compared with each other. If they are compared with
    themselves, those in which the variable is constant say nothing.
    """
    table = pd.DataFrame(values[:, known].T)
    within = ((table - table.groupby(visits.subject[known]).transform("mean")) ** 2).sum(axis=1).to_numpy()
    if within.sum() < _LEAST_WITHIN * ((table - table.mean()) ** 2).to_numpy().sum():
        return known.copy(), True
    return known & (np.bincount(visits.subject[known], within, visits.subjects) > 1e-9)[visits.subject], False


@dataclass(frozen=True)
class Resamples:
    scheme: str  # permuted, flipped or shifted
    contrasts: Floats  # resamples x contrasts x units, centred; the first is what was observed, and no two are alike
    is_nested: bool = False  # some subjects share a nest

    @property
    def least_p(self) -> float:
        return 1 / len(self.contrasts)

    @property
    def is_slight_shift(self) -> Booleans:
        """Of each resample: whether it is a shift that leaves the variable much as it was."""
        flat = unit(self.contrasts.reshape(len(self.contrasts), -1))
        return np.asarray((np.abs(flat @ flat[0]) > 0.5) & (np.arange(len(flat)) > 0) & (self.scheme == "shifted"))


def resample(
    comparison: Comparison, subject: Integers, count: int, rng: Generator, nests: Integers | None = None
) -> Resamples:
    """Draw the values that the variable might have had, had it nothing to do with the links.

    `subject` numbers the subjects of the comparison's visits from 0. Where subjects are compared with each other
    they are the units, and are permuted. Otherwise the visits are the units. Many subjects have the sign of their
    contrast flipped at random, and few have the variable shifted in time, around a circle.

    `nests` numbers each subject's nest from 0. The subjects of one are flipped or shifted together.
    """
    contrasts, sizes = comparison.contrasts, np.bincount(subject)
    nests = np.arange(sizes.size) if nests is None or nests.max() + 1 == sizes.size else nests
    draw: Callable[[], Floats]
    if comparison.between_subjects:
        observed = contrasts[:, np.unique(subject, return_index=True)[1]]
        observed = observed - observed.mean(axis=1, keepdims=True)
        scheme, draw = "permuted", _permuter(observed, nests, rng)
    else:
        observed = contrasts - np.array([np.bincount(subject, row) / sizes for row in contrasts])[:, subject]
        if nests.max() + 1 >= SUBJECTS_FOR_SIGNS:
            scheme, draw = "flipped", lambda: observed * rng.choice([-1, 1], nests.max() + 1)[nests[subject]]
        else:
            scheme, draw = "shifted", _shifter(observed, subject, nests, rng)
    distinct = {_pattern(observed): observed}
    for _ in range(5 * count):
        if len(distinct) > count:
            break
        drawn = draw()
        distinct.setdefault(_pattern(drawn), drawn)
    return Resamples(scheme, np.array(list(distinct.values())), bool(nests.max() + 1 < sizes.size))


def _pattern(contrasts: Floats) -> frozenset[bytes]:
    """Make a key that is the same for contrasts that give the same statistic, as when two levels swap their names."""
    rounded = np.rint(contrasts * 1e6).astype(np.int32)
    return frozenset(min(row.tobytes(), (-row).tobytes()) for row in rounded)


def _permuter(observed: Floats, nests: Integers, rng: Generator) -> Callable[[], Floats]:
    """Make the function that permutes contrasts x subjects: among whole nests, or within them where they are mixed."""
    first, members = np.unique(nests, return_index=True)[1], np.argsort(nests, kind="stable")

    def among() -> Floats:
        drawn = observed[:, first[rng.permutation(first.size)][nests]]
        return np.asarray(drawn - drawn.mean(axis=1, keepdims=True))

    def within() -> Floats:
        drawn = np.empty_like(observed)
        drawn[:, members] = observed[:, np.lexsort((rng.random(nests.size), nests))]
        return drawn

    return among if np.allclose(observed, observed[:, first[nests]]) else within


def _shifter(observed: Floats, subject: Integers, nests: Integers, rng: Generator) -> Callable[[], Floats]:
    """Make the function that shifts the variable in time.

    Long series are all shifted alike, since subjects on one schedule share its accidents. A variable that swings
    to and fro is shifted stretch by stretch, or a shift by whole seasons would give it back unchanged.
    """
    stretches = []
    for own in (np.flatnonzero(subject == number) for number in range(subject.max() + 1)):
        crossings = np.count_nonzero(np.diff(observed[:, own] > 0), axis=1).min()
        stretches += np.array_split(own, int(np.clip(crossings // _CROSSINGS_PER_STRETCH, 1, 4)))
    sizes = np.array([stretch.size for stretch in stretches])
    alike = sizes.size == subject.max() + 1 and np.median(sizes) >= _VISITS_FOR_ONE_SHIFT
    order, length = np.concatenate(stretches), np.repeat(sizes, sizes)
    parts = pd.DataFrame({"subject": [subject[stretch[0]] for stretch in stretches]})
    together = parts.groupby([nests[parts["subject"]], parts.groupby("subject").cumcount()]).ngroup().to_numpy()
    together = np.zeros_like(together) if alike else together
    start = np.repeat(np.cumsum(sizes) - sizes, sizes)

    def draw() -> Floats:
        shifts = np.repeat((rng.random(together.max() + 1)[together] * sizes).astype(int), sizes)
        shifted = np.empty_like(observed)
        shifted[:, order] = observed[:, order[start + (np.arange(order.size) - start + shifts) % length]]
        return shifted

    return draw
