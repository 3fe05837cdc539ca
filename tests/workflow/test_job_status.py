"""The generic profile's commands, with stand-ins that answer as the schedulers do."""

import re
import runpy
import subprocess

import pytest

from commands import stand_ins
from lsanet.core.locations import ROOT

PROFILE = ROOT / "workflow" / "profiles" / "generic"
status = runpy.run_path(PROFILE / "lsanet_status.py")["status"]
SUBMITTED = "Job <12> is submitted to default queue <normal>."


def says(*lines, code=0):
    return "".join(f"echo '{line}'{' >&2' if code else ''}; " for line in lines) + f"exit {code}"


def pbs(state, *lines):
    return says("Job Id: 12.head", "    Job_Name = snakejob.load.1.sh", f"    job_state = {state}", *lines)


def pbs_history(*lines):
    refusal = says("qstat: 12.head Job has finished, use -x or -H to obtain historical job information", code=35)
    return f'if [ "$1" = -x ]; then {pbs("F", *lines)}; fi; {refusal}'


def sge(state=None):
    jobs = {112: "r", 12: state}
    rows = [f"  {job} 0.55500 snakejob.l ann  {now}  05/01/2026 10:00:00  1" for job, now in jobs.items() if now]
    return says("job-ID  prior   name       user  state submit/start at  queue  slots ja-task-ID", "-" * 70, *rows)


def account(failed, code):
    return ["=" * 62, "qname        all.q", "jobnumber    12", f"failed       {failed}", f"exit_status  {code}"]


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda **commands: monkeypatch.setenv("PATH", stand_ins(tmp_path, **commands))


@pytest.mark.parametrize(
    ("qstat", "expected"),
    [
        *((pbs(state), "running") for state in "QRHE"),
        (pbs_history("    Exit_status = 0"), "success"),
        (pbs_history("    Exit_status = -29"), "failed"),  # out of time
        (pbs_history(), "failed"),  # deleted in the queue
        (pbs("C", "    exit_status = 0"), "success"),  # Torque
        (pbs("C", "    exit_status = 271"), "failed"),
        (says("qstat: Unknown Job Id 12.head", code=153), "success"),
        (says("qstat: cannot connect to server head (errno=111)", code=255), "running"),
    ],
)
def test_pbs(scheduler, qstat, expected):
    scheduler(qstat=qstat)
    assert status("12.head") == expected


@pytest.mark.parametrize(
    ("qstat", "qacct", "expected"),
    [
        *((sge(state), says(*account(0, 137)), "running") for state in ("qw", "r", "hqw", "dr")),
        (sge(), says(*account(0, 0)), "success"),
        (sge(), says(*account(0, 1)), "failed"),
        (sge(), says(*account("37  : qmaster enforced h_rt, h_cpu, or h_vmem limit", 137)), "failed"),
        (sge(), says(*account("7   : before prolog", 0)), "failed"),
        (says(), says(*account(0, 137), *account(0, 0)), "success"),  # an older job had its number
        (says(), says("error: job id 12 not found", code=1), "success"),
        (says("error: commlib error: got select error (Connection refused)", code=1), says(), "running"),
    ],
)
def test_sge(scheduler, qstat, qacct, expected):
    scheduler(qstat=qstat, qacct=qacct)
    assert status("12") == status('Your job 12 ("snakejob.load.1.sh") has been submitted') == expected


def test_an_sge_job_that_cannot_start_is_deleted(scheduler, tmp_path):
    scheduler(qstat=sge("Eqw"), qdel='echo "$1" > deleted')
    assert status("12", "sge") == "failed"
    assert (tmp_path / "deleted").read_text() == "12\n"


@pytest.mark.parametrize(
    ("bjobs", "expected"),
    [
        *((says(state), "running") for state in ("PEND", "RUN", "SSUSP", "UNKWN")),
        (says("DONE"), "success"),
        (says("EXIT"), "failed"),
        (says("ZOMBI"), "failed"),
        (says("Job <12> is not found", code=255), "success"),
        (says("LSF is down. Please wait ...", code=255), "running"),
    ],
)
def test_lsf(scheduler, bjobs, expected):
    scheduler(bjobs=f'[ "$4" = 12 ] || exit 9; {bjobs}')
    assert status("12") == status(SUBMITTED) == expected


def test_the_command_for_lsf_prints_the_number_that_bkill_takes(tmp_path):
    command = re.search(r"# cluster-generic-submit-cmd: (.*bsub.*)", (PROFILE / "config.yaml").read_text())[1]
    path = stand_ins(tmp_path, bsub=says(SUBMITTED))
    assert subprocess.getoutput(f'PATH="{path}:$PATH"; {command} "job.sh"') == "12"
