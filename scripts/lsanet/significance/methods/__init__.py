"""The tests of a pair's score. Every job that Snakemake plans imports them, so each loads its kernels on use."""

from lsanet.config.settings import PairSettings, Settings
from lsanet.errors import InputError
from lsanet.significance.methods.base import PairTest
from lsanet.significance.methods.formulas import Bound, Theory, TheoryAdjusted
from lsanet.significance.methods.permute_match import PermuteMatch
from lsanet.significance.methods.pooled import Pooled
from lsanet.significance.methods.resampled import BlockBootstrap, Hybrid, Permutation, RandomPhase
from lsanet.significance.methods.time_shift import TimeShift

TESTS: list[type[PairTest]] = [
    Hybrid,
    Permutation,
    BlockBootstrap,
    RandomPhase,
    Theory,
    TheoryAdjusted,
    Bound,
    TimeShift,
    PermuteMatch,
    Pooled,
]
_MOST_POOLED_BY_DEFAULT = 5  # subjects; with more, permute-match can give a p that survives the correction
_BY_NAME = {test.name: test for test in TESTS}


def choose_test(settings: PairSettings, subjects: int) -> PairTest:
    """The configured test, or the default for so many subjects. `select` may have left a single one."""
    test = _BY_NAME.get(settings.significance.method)
    if test is None or (test.across_subjects and subjects == 1):
        test = Hybrid if subjects == 1 else Pooled if subjects <= _MOST_POOLED_BY_DEFAULT else PermuteMatch
    return test(settings)


def check_test_settings(settings: Settings, source: str) -> None:
    """Refuse what the test objects to before any file is read."""
    test = _BY_NAME.get(settings.significance.method, Hybrid)(settings.pair_settings)
    for reason in test.objections(settings.inputs):
        raise InputError(f"In {source}: dataset '{settings.name}': {reason}")
