"""Estimate the time and memory that jobs need. No job's estimate depends on the machine, so neither do the chunks.

Times are fitted to the benchmarks, on a core with AVX2. `make bench` sets them beside the times measured.
"""

import json
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from lsanet.analyses.self_check import MOST_FACTORS
from lsanet.config.settings import Settings
from lsanet.core.analysis import ANALYSES, ASSOCIATION, analyses
from lsanet.core.wording import counted, duration, listed
from lsanet.significance.planning import SCORES_PER_WINDOW, refining_scores

if TYPE_CHECKING:
    from lsanet.study.model import Series

CHUNK_SECONDS = 600  # on one core
CHUNK_MB = 2000
_PAIRWISE = ("prefilter", "refine")  # they share their chunks
_MOST_CHUNKS = 10_000
_MOST_THREADS = 64

_CELL_SECONDS = 38e-9 / (114 * 8)  # a resample of 114 steps is 38 ns: 7 delays, and its share of the drawing
_SCAN_SHARE = 0.55  # of that, for a score with nothing to draw
_SECONDS_PER_ANALYSIS = 0.1
_SECONDS_PER_FITTED_VALUE = 2e-6
# Beside the pairwise rules, and on one core:
_START_SECONDS = 5
_SECONDS_PER_VALUE = 2.5e-6
_SECONDS_PER_CANDIDATE = 3e-6
_BYTES_PER_CANDIDATE = 250
_BYTES_PER_VALUE = 200

_LIBRARIES_MB = 1000
_START_MINUTES = 10  # covers a first compilation, on a slow file system
_START_MINUTES_IN_A_GROUP = 2  # its jobs start once, and their times are added up
_TIME_MARGIN = 4


def memory_mb(data_mb: float, attempt: int) -> int:
    return math.ceil(_LIBRARIES_MB + data_mb) * 2 ** (attempt - 1)


def runtime_minutes(seconds: float, attempt: int, is_grouped: bool = False) -> int:
    start = _START_MINUTES_IN_A_GROUP if is_grouped else _START_MINUTES
    return math.ceil(start + _TIME_MARGIN * seconds / 60) * 2 ** (attempt - 1)


@dataclass(frozen=True)
class Size:
    """All that the estimates need to know of a dataset's series."""

    factors: int
    subjects: int
    steps: int
    autocorrelated: int
    pairs: int
    visits: int = 0  # of all subjects, at their own times
    events: int = 0

    @classmethod
    def of(cls, series: "Series", pairs: int) -> "Size":
        factors, subjects, steps = series.normalized.shape
        visits, events = len(set(zip(series.samples.subject, series.time, strict=True))), len({*series.events["name"]})
        return cls(factors, subjects, steps, int(series.factors["autocorrelated"].sum()), pairs, visits, events)

    @classmethod
    def read(cls, path: str | Path) -> "Size":
        return cls(**json.loads(Path(path).read_bytes()))


@dataclass(frozen=True)
class Workload:
    """The work of each step that may be split into chunks: `prefilter`, `refine` and the analyses."""

    size: Size
    settings: Settings

    @property
    def candidates(self) -> float:
        """Autocorrelation makes approximate p-values too small, so that more pairs pass the prefilter."""
        exponent = 1 - 0.6 * self.size.autocorrelated / self.size.factors
        return self.size.pairs * self.settings.significance.prefilter**exponent

    def seconds(self, step: str) -> float:
        """Estimate the CPU seconds of all chunks of a step, with the shams of its network."""
        return self.real_seconds(step) + self._sham_seconds(step)

    def run_seconds(self, cores: int) -> float:
        """Estimate the time from the table to the report, with the kernels compiled before."""
        size, steps = self.size, (*_PAIRWISE, *ANALYSES)
        values = size.factors * size.subjects * size.steps
        alone = _START_SECONDS + _SECONDS_PER_VALUE * values + _SECONDS_PER_CANDIDATE * self.candidates / self.chunks()
        longest = max(self.chunk_seconds(step) / self.threads(step) for step in steps)
        return alone + max(sum(map(self.seconds, steps)) / cores, longest)

    def real_seconds(self, step: str) -> float:
        """Estimate the CPU seconds of a step on the real study alone."""
        size = self.size
        if step in ANALYSES:
            return self._cost_of(step)[0]
        scanned = _SCAN_SHARE * size.factors * (size.factors - 1) / 2 + self.candidates * SCORES_PER_WINDOW
        scores = scanned if step == "prefilter" else self._refining_scores()
        return scores * _CELL_SECONDS * size.subjects * size.steps * (2 * self.settings.score.max_delay + 2)

    def _sham_seconds(self, step: str) -> float:
        """An analysis checks its own network, and `self_check` the associations. Most need the fewest shams."""
        network = ASSOCIATION if step == "self_check" else analyses()[step].network if step in ANALYSES else None
        if not (network and self.settings.self_check.enabled and self.real_seconds(step)):
            return 0
        size = self.size
        factors = min(size.factors, MOST_FACTORS) if self.settings.self_check.enabled == "auto" else size.factors
        share = factors / size.factors
        pairs = min(size.pairs, math.ceil(size.pairs * share**2))
        sample = replace(size, factors=factors, autocorrelated=round(size.autocorrelated * share), pairs=pairs)
        steps = _PAIRWISE if network is ASSOCIATION else (step,)
        return network.sham_cost * network.shams * sum(map(Workload(sample, self.settings).real_seconds, steps))

    def _refining_scores(self) -> float:
        size = self.size
        return refining_scores(self.settings.pair_settings, size.subjects, size.steps, size.pairs, self.candidates)

    def _cost_of(self, name: str) -> tuple[float, float]:
        """The seconds and megabytes of an analysis as one job. One without a `cost` fits each factor once."""
        size, analysis = self.size, analyses()[name]
        if not analysis.is_wanted(self.settings) or (analysis.seeks_links and not size.pairs):
            return 0, 0
        if cost := _own_cost(name):
            return cost(size, self.settings)
        return _SECONDS_PER_ANALYSIS + _SECONDS_PER_FITTED_VALUE * size.factors * size.visits, 0

    def _divisible_mb(self, step: str) -> float:
        return self._cost_of(step)[1] if step in ANALYSES else self.candidates * _BYTES_PER_CANDIDATE / 1e6

    def chunks(self, step: str = "refine") -> int:
        if step in ANALYSES and not (_own_cost(step) and analyses()[step].is_divisible and self.real_seconds(step)):
            return 1
        if self.settings.chunks != "auto":
            return min(self.settings.chunks, self.size.factors) if step in ANALYSES else self.settings.chunks
        seconds = self.real_seconds(step) if step in ANALYSES else max(map(self.seconds, _PAIRWISE))
        wanted = math.ceil(max(seconds / CHUNK_SECONDS, self._divisible_mb(step) / CHUNK_MB))
        return max(1, min(wanted, self.size.factors - 1, _MOST_CHUNKS))

    def chunk_seconds(self, step: str) -> float:
        return self.real_seconds(step) / self.chunks(step) + self._sham_seconds(step)

    def threads(self, step: str) -> int:
        """As many as can be kept busy for a while. Snakemake lowers this to the cores it has.

        A short analysis is mostly Python, so it gains less from threads than from running beside the pairs.
        Nothing runs beside the self-check.
        """
        if step in ANALYSES and not analyses()[step].is_divisible:
            return 1
        busy_seconds = 2 if step in ANALYSES and step != "self_check" else 0.5
        return max(1, min(math.ceil(self.chunk_seconds(step) / busy_seconds), _MOST_THREADS))

    def chunk_mb(self, step: str = "refine") -> float:
        values = self.size.factors * self.size.subjects * self.size.steps
        return values * _BYTES_PER_VALUE / 1e6 + self._divisible_mb(step) / self.chunks(step)


def _own_cost(analysis: str) -> Callable[[Size, Settings], tuple[float, float]] | None:
    return getattr(import_module(f"lsanet.analyses.{analysis}"), "cost", None)


def forecast(size: Size, settings: Settings) -> str:
    """Say what time and memory a run would take on this machine's cores, and where the time would go."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    work = Workload(size, settings)
    parts = {"the pairs": ("refine", sum(map(work.seconds, _PAIRWISE)))}
    parts |= {name: (name, work.seconds(name)) for name in ANALYSES if work.seconds(name)}
    long = [
        f"{name} {duration(seconds)}" + (f" in {work.chunks(step):,} chunks" if work.chunks(step) > 1 else "")
        for name, (step, seconds) in sorted(parts.items(), key=lambda part: -part[1][1])
        if seconds >= 1
    ]
    short = [name for name, (_, seconds) in parts.items() if seconds < 1]
    shares = [*long, *([f"under a second for {listed(short)}"] if short else [])]
    gigabytes = max(memory_mb(work.chunk_mb(step), 1) for step, _ in parts.values()) / 1000
    return (
        f"The run will take roughly {duration(work.run_seconds(cores))} on {counted(cores, 'core')}, and up to "
        f"{gigabytes:.1f} GB a job. On one core: {'; '.join(shares)}."
    )
