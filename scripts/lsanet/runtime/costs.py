"""Estimate the time and memory that jobs need. No job's estimate depends on the machine, so neither do the chunks.

Times are fitted to the benchmarks, on a core with AVX2. `make bench` sets them beside the times measured.
"""

import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lsanet.config.settings import Settings
from lsanet.core.wording import counted, duration
from lsanet.direct.limits import estimated_seconds, why_skipped
from lsanet.significance.methods import choose_test
from lsanet.significance.methods.base import SCORES_PER_WINDOW

if TYPE_CHECKING:
    from lsanet.series.model import Series

CHUNK_SECONDS = 600  # on one core
CHUNK_CANDIDATES = 8_000_000  # about 2 GB
_MOST_CHUNKS = 10_000
_MOST_THREADS = 64

_CELL_SECONDS = 38e-9 / (114 * 8)  # a resample of 114 steps is 38 ns: 7 delays, and its share of the drawing
_SCAN_SHARE = 0.55  # of that, for a score with nothing to draw
# Beside the pairwise rules, and on one core:
_START_SECONDS = 5
_SECONDS_PER_VALUE = 2.5e-6
_SECONDS_PER_CANDIDATE = 3e-6
_BYTES_PER_CANDIDATE = 250
_BYTES_PER_VALUE = 200

_LIBRARIES_MB = 1000
_START_MINUTES = 10  # covers a first compilation, on a slow file system
_TIME_MARGIN = 4


def memory_mb(data_mb: float, attempt: int) -> int:
    return math.ceil(_LIBRARIES_MB + data_mb) * 2 ** (attempt - 1)


def runtime_minutes(seconds: float, attempt: int) -> int:
    return math.ceil(_START_MINUTES + _TIME_MARGIN * seconds / 60) * 2 ** (attempt - 1)


@dataclass(frozen=True)
class Size:
    """All that the estimates need to know of a dataset's series."""

    factors: int
    subjects: int
    steps: int
    autocorrelated: int
    pairs: int

    @classmethod
    def of(cls, series: "Series", pairs: int) -> "Size":
        factors, subjects, steps = series.normalized.shape
        return cls(factors, subjects, steps, int(series.factors["autocorrelated"].sum()), pairs)

    @classmethod
    def read(cls, path: str | Path) -> "Size":
        return cls(**json.loads(Path(path).read_bytes()))


@dataclass(frozen=True)
class Workload:
    """The work of the pairwise rules: `prefilter`, `refine` and `direct`."""

    size: Size
    settings: Settings

    @property
    def candidates(self) -> float:
        """Autocorrelation makes approximate p-values too small, so that more pairs pass the prefilter."""
        exponent = 1 - 0.6 * self.size.autocorrelated / self.size.factors
        return self.size.pairs * self.settings.significance.prefilter**exponent

    def seconds(self, step: str) -> float:
        """On one core, for all chunks."""
        size = self.size
        if step == "direct":
            shape = (size.factors, size.subjects, size.steps, self.settings.score.max_delay)
            return 0 if why_skipped(self.settings.direct.enabled, *shape) else estimated_seconds(*shape)
        scanned = _SCAN_SHARE * size.factors * (size.factors - 1) / 2 + self.candidates * SCORES_PER_WINDOW
        scores = scanned if step == "prefilter" else self._refining_scores()
        return scores * _CELL_SECONDS * size.subjects * size.steps * (2 * self.settings.score.max_delay + 2)

    def run_seconds(self, cores: int) -> float:
        """From the table to the report, with the kernels compiled before."""
        size = self.size
        values = size.factors * size.subjects * size.steps
        alone = _START_SECONDS + _SECONDS_PER_VALUE * values + _SECONDS_PER_CANDIDATE * self.candidates / self.chunks
        return alone + sum(self.seconds(step) for step in ("prefilter", "refine", "direct")) / cores

    def _refining_scores(self) -> float:
        size, test = self.size, choose_test(self.settings.pair_settings, self.size.subjects)
        return test.cost(size.pairs, self.candidates, size.subjects, size.steps)

    @property
    def chunks(self) -> int:
        if self.settings.chunks != "auto":
            return self.settings.chunks
        slower = max(self.seconds("prefilter"), self.seconds("refine"))
        wanted = math.ceil(max(slower / CHUNK_SECONDS, self.candidates / CHUNK_CANDIDATES))
        return max(1, min(wanted, self.size.factors - 1, _MOST_CHUNKS))

    def chunk_seconds(self, step: str) -> float:
        return self.seconds(step) / (1 if step == "direct" else self.chunks)

    def threads(self, step: str) -> int:
        """As many as can be kept busy for half a second. Snakemake lowers this to the cores it has."""
        return max(1, min(math.ceil(2 * self.chunk_seconds(step)), _MOST_THREADS))

    @property
    def chunk_mb(self) -> float:
        values = self.size.factors * self.size.subjects * self.size.steps
        return (values * _BYTES_PER_VALUE + self.candidates / self.chunks * _BYTES_PER_CANDIDATE) / 1e6


def forecast(size: Size, settings: Settings) -> str:
    """What `lsanet check` says of the time and memory that a run would take on this machine's cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    work = Workload(size, settings)
    return (
        f"The run will take roughly {duration(work.run_seconds(cores))} on {counted(cores, 'core')}"
        f"{', with the direct network' * (work.seconds('direct') > 0)}. Scoring is done in "
        f"{counted(work.chunks, 'chunk')} of up to {memory_mb(work.chunk_mb, 1) / 1000:.1f} GB."
    )
