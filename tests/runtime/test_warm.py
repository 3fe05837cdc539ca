"""Local jobs share forks of one process, but never one that has failed or grown large."""

import shlex
import subprocess
import sys

import pytest

from lsanet.runtime import warm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux are jobs forked")


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Gives a function that runs some code as a job, and returns its exit status and the process that ran it."""
    monkeypatch.delenv(warm.SWITCH, raising=False)
    prefix, script, record = warm.start(None, ahead=False), tmp_path / "job.py", tmp_path / "process"

    def job(code=""):
        script.write_text(f"import os, pathlib\npathlib.Path({str(record)!r}).write_text(str(os.getpid()))\n{code}")
        return subprocess.run([*shlex.split(prefix), sys.executable, script]).returncode, record.read_text()

    yield job
    warm.stop()


def test_a_fork_takes_the_next_job(job):
    first = job()
    assert first[0] == 0
    assert [job(), job()] == [first, first]


@pytest.mark.parametrize(
    ("code", "status"),
    [("raise SystemExit(3)", 3), ("1 / 0", 1), ("os.kill(os.getpid(), 9)", 137), ("b'x' * 400_000_000", 0)],
)
def test_a_fork_that_failed_or_grew_takes_no_further_job(job, code, status):
    ended, spent = job(code)
    assert ended == status
    ended, fresh = job()
    assert ended == 0
    assert fresh != spent
