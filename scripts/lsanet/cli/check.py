"""`lsanet check`: how the inputs are understood, without scoring anything."""

from collections import defaultdict
from typing import Any

from lsanet.config.settings import Settings
from lsanet.core.wording import duration
from lsanet.errors import examples
from lsanet.runtime.costs import Size, Workload, memory_mb
from lsanet.runtime.pipeline import product
from lsanet.runtime.plan import checked_run
from lsanet.series.model import Series
from lsanet.significance.methods import choose_test
from lsanet.significance.pairs import count_pairs
from lsanet.significance.testable import check_testable


def check_inputs(config: dict[str, Any], origin: str) -> int:
    for name, settings in checked_run(config, origin).datasets.items():
        lines = _description(product("normalize.series", settings), settings)
        print(f"Dataset '{name}'", *lines, sep="\n  ")
    return 0


def _description(series: Series, settings: Settings) -> list[str]:
    warnings = [*series.provenance.warnings, *check_testable(series, settings.pair_settings)]
    dropped = defaultdict(list)
    for name, what, reason in series.provenance.dropped:
        dropped[what, reason].append(name if len(name) <= 30 else f"…{name[-29:]}")
    size = Size.of(series, count_pairs(series, settings.score))
    test = choose_test(settings.pair_settings, size.subjects)
    work = Workload(size, settings)
    environment = int((series.factors["kind"] == "environment").sum())
    return [
        *series.provenance.notes,
        *(f"Dropped {len(ids):,} {what}(s), {why}: {examples(ids, 2)}." for (what, why), ids in dropped.items()),
        f"{size.factors - environment:,} taxa and {environment} environment factor(s) make {size.pairs:,} pairs, "
        f"for the {test.name} test; {size.autocorrelated:,} series are autocorrelated.",
        f"Scoring will take roughly {duration(work.seconds('prefilter') + work.seconds('refine'))} of one core, "
        f"in {work.chunks} chunk(s) of up to {memory_mb(work.chunk_mb, 1) / 1000:.1f} GB.",
        *(f"Warning: {warning}" for warning in warnings),
    ]
