"""Run the product as a user does, and read its results."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd

from lsanet.config.reading import read_config
from lsanet.core.locations import ROOT

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
SNAKEMAKE = ["snakemake", "--snakefile", ROOT / "Snakefile"]


def run(command, folder, *, fails=False, **environment):
    """The terminal's output."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        env=ENVIRONMENT | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert bool(done.returncode) == fails, done.stdout
    return done.stdout


def stand_ins(folder, **scripts):
    """A folder for the PATH, with a shell script in place of each command."""
    (folder / "bin").mkdir()
    for name, script in scripts.items():
        (folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / "bin" / name).chmod(0o755)
    return str(folder / "bin")


def example_keys():
    keys = read_config(ROOT / "config" / "config.yaml")["datasets"]["example"]
    return keys | {key: str(ROOT / keys[key]) for key in ("table", "metadata", "taxonomy")}


def write_config(folder, **config):
    (folder / "config.yaml").write_text(json.dumps(config))
    return "config.yaml"


def edges_in(folder):
    return pd.read_table(folder / "edges.tsv")


def pairs_in(folder):
    return pd.read_parquet(folder / "pairs.parquet")


def summary_in(folder):
    return json.loads((folder / "summary.json").read_bytes())
