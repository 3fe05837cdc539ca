"""These tests use only what a user can: the command, the workflow and `import lsanet`."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

FROZEN = Path(__file__).parent / "frozen"


@pytest.fixture(scope="session")
def frozen():
    return FROZEN


@pytest.fixture(scope="session")
def python():
    """Gives a function that runs Python with these arguments in a folder, and returns what it printed."""

    def python(*arguments, folder):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return python


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Gives `lsanet`, run in this process among copies of the inputs. It returns the status and what was printed."""
    for study in ("ponds", "mice", "replicates"):
        shutil.copytree(FROZEN / study, tmp_path / study, ignore=shutil.ignore_patterns("results", "expected"))
    monkeypatch.chdir(tmp_path)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["lsanet", *line.split()])
        status = 0
        try:
            runpy.run_module("lsanet", run_name="__main__")
        except SystemExit as ending:
            status = ending.code or 0
        return status, "".join(capsys.readouterr())

    return command


@pytest.fixture(scope="session")
def same_table():
    """Gives a check that a table has the old columns first, and the old rows but for the columns that may move."""

    def same_table(new, old, by, moving=(), tolerance=1e-7):
        assert list(new.columns[: old.shape[1]]) == list(old.columns)
        assert len(new) == len(old)
        new, old = (table.astype(dict.fromkeys(by, str)).sort_values(by) for table in (new, old))
        for column in old.columns.difference(moving):
            if pd.api.types.is_numeric_dtype(old[column]) and old[column].notna().any():
                now, then = new[column].to_numpy(float), old[column].to_numpy(float)
                np.testing.assert_allclose(now, then, rtol=tolerance, atol=tolerance / 100, err_msg=column)
            else:
                now, then = (["" if pd.isna(cell) else str(cell) for cell in table[column]] for table in (new, old))
                assert now == then, column

    return same_table


@pytest.fixture(scope="session")
def same_pairs(same_table):
    """Gives a check that the scores are the old ones, and that p has moved no further than resampling allows."""

    def same_pairs(new, old):
        same_table(new, old, ["x", "y"], moving=["p", "q", "resamples"])
        new, old = (table.astype({"x": str, "y": str}).set_index(["x", "y"]).sort_index() for table in (new, old))
        grain = sum((1 / table["resamples"]).where(table["resamples"] > 0, 0) for table in (new, old))
        larger = np.maximum(new["p"], old["p"])
        close = (new["p"] - old["p"]).abs() <= 5 * np.sqrt(larger * grain) + grain + 1e-6 * larger
        settled = (new["q"] <= 0.05) & (old["q"] <= 0.05)  # an edge may stop early, with a larger p
        assert list(old.index[~(close | settled)]) == []
        assert new["q"][old["q"] <= 0.01].max() <= 0.05
        assert new["q"][old["q"] >= 0.2].min() > 0.05

    return same_pairs
