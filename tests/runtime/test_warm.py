"""Local jobs share forks of one process, but never one that has failed or grown large."""

import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from lsanet.runtime import warm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only on Linux are jobs forked")


def wait_until(is_so):
    limit = time.monotonic() + 60
    while not is_so():
        assert time.monotonic() < limit
        time.sleep(0.01)


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Gives a function that runs some code as a job, and returns its exit status and the process that ran it."""
    monkeypatch.delenv(warm.SWITCH, raising=False)
    prefix, script, record = warm.start(None, ahead=False), tmp_path / "it's a\n$(job) %s.py", tmp_path / "process"

    def job(code="", is_waited_for=True):
        script.write_text(f"import os, pathlib\npathlib.Path({str(record)!r}).write_text(str(os.getpid()))\n{code}")
        record.write_text("")
        client = subprocess.Popen([*shlex.split(prefix), sys.executable, script])
        wait_until(record.read_text)
        return client.wait(60) if is_waited_for else client, record.read_text()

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


def test_a_job_ends_with_its_client(job):
    client, process = job("import time; time.sleep(600)", is_waited_for=False)
    client.kill()
    client.wait()
    wait_until(lambda: not Path(f"/proc/{process}/fd/0").exists())
    assert job()[0] == 0


@pytest.mark.parametrize("delay", [0, 0.3], ids=["before the job", "while it waits"])
def test_a_job_runs_by_itself_once_the_server_has_died(job, tmp_path, delay):
    job(f"pathlib.Path({str(tmp_path / 'server')!r}).write_text(str(os.getppid()))")
    server = int((tmp_path / "server").read_text())
    os.kill(server, signal.SIGSTOP)
    (killer := threading.Timer(delay, os.kill, (server, signal.SIGKILL))).start()
    if not delay:
        wait_until(lambda: not Path(f"/proc/{server}/fd/0").exists())
    assert job(f"raise SystemExit(3 if os.getppid() == {os.getpid()} else 4)")[0] == 3
    killer.join()
