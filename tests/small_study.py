"""A study that the workflow analyses in moments, and the means to watch a run of it."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np

from commands import ENVIRONMENT, SNAKEMAKE, write_config
from table_files import counts, tsv

LSANET = ["lsanet", "run", "--configfile", "config.yaml", "--cores", "1"]
PLAIN = [*SNAKEMAKE, "--configfile", "config.yaml", "--cores", "1"]
QUICK = {"significance": {"resamples": 2000}, "dynamics": {"enabled": False}}


def table(taxa=12):
    """The first two taxa go together, and so, less closely, do the next two."""
    frame, noise = counts(taxa, 60), np.random.default_rng(1).integers(0, 90, (2, 60))
    frame.iloc[1] = frame.iloc[0] + noise[0] // 10
    frame.iloc[3] = frame.iloc[2] + noise[1] // 2
    return tsv(frame)


def configure(folder, names=("pond",), table="t.tsv", **config):
    datasets = {name: {"table": table, "time_pattern": r"S(\d+)"} for name in names}
    write_config(folder, datasets=datasets, **QUICK | config)


def write_study(folder, **config):
    (folder / "t.tsv").write_text(table())
    configure(folder, **config)


def written_at(folder):
    return {file.relative_to(folder).as_posix(): file.stat().st_mtime_ns for file in folder.rglob("*.zip")}


def redone(folder, before):
    return {name for name, moment in written_at(folder).items() if moment != before.get(name)}


@contextmanager
def started(command, folder, until):
    """A run in a process group of its own, as in a terminal, once a file matches `until`."""

    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "preexec_fn": hear_ctrl_c}
    with subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, start_new_session=True, **options) as process:
        try:
            while not any(folder.glob(until)):
                assert process.poll() is None, process.stdout.read()
                time.sleep(0.005)
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
