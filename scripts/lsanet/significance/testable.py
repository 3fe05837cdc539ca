"""Whether a dataset's series can carry its test."""

from lsanet.config.settings import PairSettings
from lsanet.errors import InputError
from lsanet.series.model import Series
from lsanet.significance.fragile_options import option_warnings
from lsanet.significance.methods import choose_test
from lsanet.significance.pairs import count_pairs
from lsanet.significance.shared_shapes import shape_warnings


def check_testable(series: Series, settings: PairSettings) -> list[str]:
    """Refuse a test that makes no sense on these series; return warnings about one that is doubtful."""
    test, name = choose_test(settings, len(series.subjects)), series.provenance.dataset
    subjects, steps, delay = len(series.subjects), len(series.grid.times), settings.score.max_delay
    if count_pairs(series, settings.score) == 0:
        raise InputError(
            f"Dataset '{name}' has no pair to test among its {len(series.factors)} factors. "
            "Loosen the filter, or set score.pairs: all."
        )
    if delay > steps - 3:
        raise InputError(
            f"Dataset '{name}' has {steps} time points, too few for score.max_delay = {delay}. "
            f"Give the delay in steps of {series.grid.step}, at most {steps - 3}."
        )
    if subjects > 1 and not test.across_subjects:
        raise InputError(
            f"Dataset '{name}' has {subjects} subjects, and the {test.name} test is for one series. "
            "Pick one subject with `select`, or use significance.method: auto."
        )
    test.check(series)
    shapes = () if test.course_groups(series) else shape_warnings(series, settings.significance.detrend)
    return [*test.doubts(series), *shapes, *option_warnings(series, settings.normalize)]
