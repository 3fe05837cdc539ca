import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from commands import example_keys, pairs_in, run, write_config
from lsanet.config.resolve import dataset_settings
from lsanet.runtime.chain import CHAIN
from lsanet.runtime.costs import Size, Workload, memory_mb, runtime_minutes

SBATCH = "sbatch --parsable --cpus-per-task {threads} --mem {resources.mem_mb} --time {resources.runtime}"
PROFILES = {
    "slurm": ["--slurm-init-seconds-before-status-checks", "1"],
    "generic": ["--cluster-generic-submit-cmd", SBATCH, "--cluster-generic-cancel-cmd", "scancel"],
}


@pytest.mark.parametrize("profile", PROFILES)
def test_a_cluster_gives_the_local_numbers(tmp_path, example, needs, profile):
    installed = all(map(shutil.which, ("slurmctld", "slurmd", "munged", "ip", "unshare")))
    needs(
        installed and subprocess.run(["unshare", "--net", "true"]).returncode == 0,
        "root, and Debian's slurm-wlm, munge and iproute2",
    )
    config = write_config(tmp_path, datasets={"lake": example_keys()}, chunks=2)
    cluster = ["unshare", "--net", "python", Path(__file__).with_name("slurm_cluster.py")]
    options = [*PROFILES[profile], "--seconds-between-status-checks", "1"]
    output = run([*cluster, "lsanet", "run", "--configfile", config, "--profile", profile, *options], tmp_path)
    assert int(re.search(r"completed jobs: (\d+)", output)[1]) == len(CHAIN) + 2
    pd.testing.assert_frame_equal(pairs_in(tmp_path / "results" / "lake"), example.pairs, check_exact=True)


def test_chunks_and_resources_grow_with_the_work():
    settings = dataset_settings(table="t.tsv")
    small, large = (Workload(Size(n, 1, 114, n, n * (n - 1) // 2), settings) for n in (2000, 50_000))
    assert small.chunks == 1
    assert large.chunks > 20
    assert 60 < large.chunk_seconds("refine") <= 600
    assert memory_mb(large.chunk_mb, 2) > memory_mb(large.chunk_mb, 1) > memory_mb(small.chunk_mb, 1)
    assert runtime_minutes(600, 2) > runtime_minutes(600, 1) > runtime_minutes(1, 1)
