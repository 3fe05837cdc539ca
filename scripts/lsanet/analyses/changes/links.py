"""Find the links of a study that change with a variable."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lsanet.analyses.changes import resample_count
from lsanet.analyses.changes.comparisons import Comparison, Resamples, comparisons, resample
from lsanet.analyses.changes.innovations import FEWEST_DEGREES, Measured, find_innovations
from lsanet.analyses.changes.results import Compared, described, level_links
from lsanet.analyses.changes.statistic import ChangeStatistic, Products, Tally, scan
from lsanet.config.settings import Settings
from lsanet.core.arrays import Booleans, Floats, Integers
from lsanet.core.parallel import Workers
from lsanet.core.streams import generator
from lsanet.core.wording import counted, listed
from lsanet.errors import InputError
from lsanet.significance.fdr import q_values
from lsanet.significance.pairs import pair_groups
from lsanet.study.drivers import known_drivers
from lsanet.study.model import Study
from lsanet.study.panel import Panel
from lsanet.study.season import slow_cycles

_MOST_FACTORS = 6000  # whose pairs take about 1 GB
_VISITS_PER_LAG = 4  # of the usual subject
_MOST_SHOWN = 100  # changed links whose innovations are kept for the report


@dataclass(frozen=True)
class Trial:
    """A comparison that is ready to be scored."""

    comparison: Comparison
    products: Products
    resamples: Resamples
    tested: Booleans  # factors x factors
    may_lead: Booleans  # likewise, the first the second


def planned_comparisons(study: Study, settings: Settings) -> tuple[Panel, list[tuple[list[Comparison], list[str]]]]:
    """Give the visits, and each variable's comparisons and warnings. What cannot be tested is refused here."""
    if len(study.factors) > _MOST_FACTORS:
        raise InputError(
            f"changes.by is set, but dataset '{study.provenance.dataset}' has {len(study.factors):,} factors, "
            f"over the limit of {_MOST_FACTORS:,} for that test. Set filter.top."
        )
    panel = Panel.on_grid(study)
    return panel, [comparisons(by, panel) for by in settings.changes.by]


class ChangeTest:
    """Works on the factors in the order of their IDs, so that no result depends on the order of the rows."""

    def __init__(self, study: Study, settings: Settings) -> None:
        panel, compared = planned_comparisons(study, settings)
        self.study, self.settings, self.visits, self.order = study, settings, panel.visits, study.id_order
        cycles = slow_cycles(self.visits.on_grid(panel.scaled.scores)) if self.visits.subjects == 1 else 0
        self._drivers, self._measured = known_drivers(panel, cycles, by_nest=True), _measured(panel, self.order)
        self.is_among_few_shares = panel.scaled.is_among_few_shares
        self.trials: list[Trial] = []
        self.warnings: list[str] = []
        for wanted, warnings in compared:
            self.warnings += warnings
            self.trials += self._within_reach([trial for each in wanted if (trial := self._trial(each))])

    def tallies(self, workers: Workers, chunk: tuple[int, int] = (0, 1)) -> list[Tally]:
        """Of each trial, for one of some chunks of the pairs."""
        max_q = self.settings.changes.max_q
        return [
            scan(ChangeStatistic(each.products, each.resamples), each.tested, each.may_lead, max_q, workers, chunk)
            for each in self.trials
        ]

    def compared(self, by: str, tallies: list[Tally]) -> list[Compared]:
        """One variable's results, from the tallies of all trials. Its comparisons are corrected together."""
        own = [each for each in zip(self.trials, tallies, strict=True) if each[0].comparison.by == by]
        p = [tally.p for _, tally in own]
        q = q_values(np.concatenate([[], *p]), sum(tally.tested for _, tally in own), "bh")
        parts = np.split(q, np.cumsum([each.size for each in p], dtype=int))
        return [self._compared(*each, part, len(own)) for each, part in zip(own, parts, strict=False)]

    def _trial(self, comparison: Comparison) -> Trial | None:
        settings, is_other = self.settings, self.order != comparison.factor
        measured = replace(self._measured, values=np.where(is_other[:, None], self._measured.values, np.nan))
        hidden = self.study.drivers.hidden_count
        innovations = find_innovations(measured, self._drivers, self.visits, comparison, hidden)
        if innovations is None:
            self._leave_out(
                comparison,
                f"allowing for subjects, levels, trend, season, depth and covariates leaves fewer than "
                f"{FEWEST_DEGREES} of the {comparison.level.size:,} time points. It needs more visits to each subject.",
            )
            return None
        groups = pair_groups(self.study.factors, settings.score.pairs)[self.order]
        tested = ((groups[:, None] != groups) | (groups < 0)) & _share_two_levels(innovations.seen, comparison)
        subject = innovations.visits.subject
        np.fill_diagonal(tested, False)
        if not tested.any():
            self._leave_out(comparison, "no pair of other factors varies within the subjects at two of the levels.")
            return None
        max_lag = min(settings.score.max_delay, int(np.median(np.bincount(subject))) // _VISITS_PER_LAG)
        count = resample_count(int(tested.sum()) // 2, settings.changes.max_q)
        nests = np.unique(self.study.nests[np.unique(self.visits.subject[comparison.kept])], return_inverse=True)[1]
        resamples = resample(comparison, subject, count, generator(settings.seed, "changes", comparison.by), nests)
        is_external = self.study.is_external[self.order]
        may_lead = tested & (is_external[:, None] >= is_external)
        return Trial(comparison, Products(innovations, max_lag), resamples, tested, may_lead)

    def _within_reach(self, trials: list[Trial]) -> list[Trial]:
        """An event's second comparison must not put the limit out of reach of its first."""
        max_q = self.settings.changes.max_q
        if len(trials) > 1 and any_of(max(each.resamples.least_p for each in trials), len(trials)) > max_q:
            self._leave_out(trials.pop().comparison, "the series is too short for a second comparison.")
        if trials and trials[0].resamples.least_p > max_q:
            self.warnings.append(_too_few(trials[0], max_q))
        return trials

    def _leave_out(self, comparison: Comparison, cause: str) -> None:
        self.warnings.append(f"Changes with '{comparison.by}' ({listed(comparison.levels)}) are not tested: {cause}")

    def _compared(self, trial: Trial, tally: Tally, q: Floats, comparisons: int) -> Compared:
        """No pair's q is below the whole network's p. That p rests on the resamples alone, so where nothing changes
        it holds the share of studies with any finding to the limit, however the pairs depend on each other."""
        comparison, innovations = trial.comparison, trial.products.innovations
        pairs = tally.pairs.assign(p=tally.p, q=np.maximum(q, any_of(tally.network_p, comparisons)))
        pairs = pairs[pairs["q"] <= self.settings.changes.max_q]
        pairs = pairs.sort_values(["score", "source", "target"], ascending=False, ignore_index=True).drop(
            columns="score"
        )
        changed = described(pairs, trial.products, comparison.level, comparison.number is not None)
        links = level_links(changed, trial.products, comparison.level, trial.tested, trial.may_lead)
        rows = np.unique(changed[["source", "target"]].head(_MOST_SHOWN))
        return Compared(
            by=comparison.by,
            levels=comparison.levels,
            is_number=comparison.number is not None,
            scheme=trial.resamples.scheme,
            resamples=len(trial.resamples.contrasts) - 1,
            max_lag=len(trial.products.lagged) - 1,
            hidden_drivers=innovations.hidden_drivers,
            pairs=tally.tested,
            p=tally.network_p,
            changed=self._in_series_order(changed),
            links=self._in_series_order(links),
            subject=self.visits.subject[comparison.kept],
            step=self.visits.step[comparison.kept],
            level=comparison.level,
            rows=self.order[rows],
            innovations=np.where(innovations.seen, innovations.values, np.nan)[rows],
        )

    def _in_series_order(self, pairs: pd.DataFrame) -> pd.DataFrame:
        return pairs.assign(source=self.order[pairs["source"]], target=self.order[pairs["target"]])


def any_of(p: float, tests: int) -> float:
    """The p of the best of some independent tests (Šidák)."""
    return p if tests == 1 else 1 - (1 - p) ** tests


def _too_few(trial: Trial, max_q: float) -> str:
    comparison, subject, resamples = trial.comparison, trial.products.innovations.visits.subject, trial.resamples
    if resamples.is_nested:
        cause = f"the groups of `nested_in` are the units, so it can be {resamples.scheme} in only"
        more = "4 groups at each of two levels" if comparison.between_subjects else "more groups or longer series"
        mend = f"The subjects of one group are not independent, so it takes {more}."
    elif comparison.between_subjects:
        sizes = np.bincount(comparison.level[np.unique(subject, return_index=True)[1]])
        cause = f"its levels have {listed(map(str, sizes))} subjects, which can be divided in only"
        mend = (
            "Subjects differ in their correlations, so it takes more of them: 4 in each of two groups will do at 0.05."
        )
    else:
        cause, mend = f"it can be {resamples.scheme} in only", "It takes a longer series, or more subjects."
    return (
        f"No link can be found to change with '{comparison.by}': {cause} {counted(len(resamples.contrasts), 'way')}, "
        f"so p cannot be below {resamples.least_p:.2g}, and changes.max_q is {max_q:g}. {mend}"
    )


def _share_two_levels(seen: Booleans, comparison: Comparison) -> Booleans:
    """Factors x factors. Any other pair cannot show a change, but would score in the resamples, and raise every p."""
    at_level = np.array([seen[:, comparison.level == each].any(axis=1) for each in range(len(comparison.levels))])
    return np.asarray(at_level.T.astype(np.float32) @ at_level >= 2)


def _measured(panel: Panel, order: Integers) -> Measured:
    scaled, tables = panel.scaled, panel.study.factors["table"].to_numpy()
    amounts, noise, wholes = (
        scaled.amounts,
        np.zeros(scaled.amounts.shape),
        [whole.rows for whole in scaled.compositions],
    )
    for table in np.unique(tables[~scaled.is_environment]):
        rows = np.flatnonzero(tables == table)
        noise[rows] = _counting_noise(amounts[rows], panel.read_size[rows])
        if panel.study.total_of(table) and rows.size > 2:
            wholes.append(rows)
    places, is_taxon = np.argsort(order), ~scaled.is_environment[order]
    return Measured(
        scaled.values[order], amounts[order] == 0, noise[order], is_taxon, [places[rows] for rows in wholes]
    )


def _counting_noise(amounts: Floats, read_size: Floats) -> Floats:
    """Estimate the variance of the log of a Poisson count n, which is about 1 / (n + 1). Where the reads are not known,
    and there are zeros, a sample's least amount is taken for one read."""
    if np.isnan(read_size).all() and (amounts == 0).any():
        read_size = np.min(amounts, axis=0, where=amounts > 0, initial=np.nanmax(amounts))
    return np.asarray(np.nan_to_num(read_size / np.maximum(amounts + read_size, 1e-300)))
