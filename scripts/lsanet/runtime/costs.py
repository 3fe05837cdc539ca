"""Estimate the time and memory that jobs need. No estimate depends on the machine, so neither do the chunks."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from lsanet.config.settings import Settings
from lsanet.direct.limits import estimated_seconds, why_skipped
from lsanet.significance.methods import choose_test
from lsanet.significance.methods.base import SCORES_PER_WINDOW

if TYPE_CHECKING:
    from lsanet.series.model import Series

CHUNK_SECONDS = 600  # on one core
CHUNK_CANDIDATES = 8_000_000  # about 2 GB
_MOST_CHUNKS = 10_000
_MOST_THREADS = 64

_CELL_SECONDS = 25e-9 / (114 * 7)  # a score is 25 ns at 114 steps and 7 delays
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
        scanned = size.factors * (size.factors - 1) / 2 + self.candidates * SCORES_PER_WINDOW
        scores = scanned if step == "prefilter" else self._refining_scores()
        return scores * _CELL_SECONDS * size.subjects * size.steps * (2 * self.settings.score.max_delay + 1)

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
