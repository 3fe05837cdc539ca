"""Compiled code is kept for each kind of CPU, and is never a reason to fail."""

import os
import shutil
import subprocess
import sys

import numpy as np

from lsanet.core.locations import PACKAGE
from lsanet.scoring.ahead import compile_resampling
from lsanet.scoring.exceedances import _count
from studies.trials import all_pairs

PROGRAM = (
    "import numpy as np; from lsanet.scoring.blocks import Scoring, pack, _pack;"
    "pack(np.eye(9), Scoring(9, 1, np.empty(0, np.float32))); print(len(_pack.stats.cache_hits))"
)


def hits(*environments):
    """Start a process in each environment at once. Each says whether it found its code compiled."""
    runs = [
        subprocess.Popen([sys.executable, "-c", PROGRAM], env=os.environ | changes, stdout=subprocess.PIPE)
        for changes in environments
    ]
    return [int(run.communicate()[0]) for run in runs]


def test_first_runs_at_once_on_unlike_cpus(tmp_path):
    native = {"NUMBA_CACHE_DIR": str(tmp_path)}
    generic = native | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    assert hits(native, native, generic)[2] == 0
    assert hits(native, generic) == [1, 1]
    assert len(list((tmp_path / "lsanet").iterdir())) == 2


def test_a_copy_of_the_package_shares_the_code_until_any_file_of_the_kernels_changes(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy" / "lsanet")
    original = {"NUMBA_CACHE_DIR": str(tmp_path)}
    copied = original | {"PYTHONPATH": str(copy.parent)}
    assert hits(original) + hits(copied) == [0, 1]
    with (copy / "scoring" / "vectors.py").open("a") as file:
        file.write("# changed\n")
    assert hits(copied) == [0]


def test_with_nowhere_to_write_the_code_is_compiled_each_time(tmp_path):
    (tmp_path / "file").touch()
    assert hits({"NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache")}) == [0]


def test_what_is_compiled_ahead_is_what_a_run_needs():
    compile_resampling()
    compiled = list(_count.signatures)
    values = np.random.default_rng(0).normal(size=(5, 30))
    values[:, 7] = np.nan
    all_pairs(values)
    assert _count.signatures == compiled
    assert len(compiled) == 1
