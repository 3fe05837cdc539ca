"""Run pieces of work on threads, and say how long the rest will take."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TypeVar

from lsanet.core.wording import duration

Piece = TypeVar("Piece")
Result = TypeVar("Result")

PROGRESS_MARK = "Progress:"
# The libraries read these once, on import.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")}


@dataclass(frozen=True)
class Workers:
    threads: int = 1
    label: str = ""  # names the job in progress lines; without one there are none
    quiet_seconds: float = 15.0

    def map(
        self, work: Callable[[Piece], Result], pieces: Sequence[Piece], costs: Sequence[float] | None = None
    ) -> list[Result]:
        """Results in the order of the pieces. `costs` weighs them in the estimate of the time left."""
        weights = [1.0] * len(pieces) if costs is None else costs
        total, done, results = sum(weights), 0.0, []
        # The first piece of each thread may wait for code to be compiled, which says nothing of the pace.
        started, untimed, reported = 0.0, 0.0, 0.0
        pool = ThreadPoolExecutor(self.threads)
        try:
            mapped = pool.map(work, pieces) if min(self.threads, len(pieces)) > 1 else map(work, pieces)
            for result, weight in zip(mapped, weights, strict=True):
                results.append(result)
                done += weight
                now = time.monotonic()
                if len(results) <= self.threads:
                    started, untimed, reported = now, done, now
                elif self.label and now - reported >= self.quiet_seconds and untimed < done < total:
                    reported, left = now, duration((now - started) * (total - done) / (done - untimed))
                    print(
                        f"{PROGRESS_MARK} {self.label} is {min(done / total, 0.99):.0%} done, about {left} left",
                        file=sys.stderr,
                    )
        finally:
            pool.shutdown(cancel_futures=True)  # an interrupted job should not finish its queue first
        return results


def one_thread_of_algebra() -> AbstractContextManager[object]:
    """More would compete with the workers, and change the last digits of the results."""
    if ONE_THREAD.items() <= os.environ.items():  # which spares each forked job the search for the libraries
        return nullcontext()
    from threadpoolctl import threadpool_limits  # under conda, only the jobs have it

    return threadpool_limits(1, "blas")


def batches(count: int, size: int) -> list[slice]:
    """Slices that cover `count` items; one, empty, where there are none."""
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
