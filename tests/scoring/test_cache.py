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


def hits(*environments, program=PROGRAM):
    """Start a process in each environment at once. Each says whether it found its code compiled."""
    runs = [
        subprocess.Popen([sys.executable, "-c", program], env=os.environ | changes, stdout=subprocess.PIPE)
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


def test_a_full_disk_under_the_cache_costs_only_a_compilation(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0));"
    assert hits({"NUMBA_CACHE_DIR": str(tmp_path)}, program=no_room + PROGRAM) == [0]
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_numba_with_another_cache_costs_only_a_compilation(tmp_path):
    changed = "import numba.core.caching; del numba.core.caching._CacheLocator;"
    assert hits({"NUMBA_CACHE_DIR": str(tmp_path)}, program=changed + PROGRAM) == [0]


def test_a_kernel_of_another_package_may_allocate_and_is_kept_too(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "copy" / "lsanet")
    (copy / "series" / "made_up.py").write_text(
        "import numpy as np\nfrom lsanet.scoring.jit import allocating_kernel\n"
        "@allocating_kernel\ndef made(n):\n    return np.empty(n)\n"
    )
    program = "from lsanet.series.made_up import made; assert len(made(3)) == 3; print(len(made.stats.cache_hits))"
    copied = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(copy.parent)}
    assert hits(copied, program=program) + hits(copied, program=program) == [0, 1]
