#!/usr/bin/env python3
"""Say if a job of PBS, SGE or LSF is running, a success or failed: lsanet_status.py [pbs|sge|lsf] JOB

Schedulers forget a job that has ended, some at once. It is then called a success, and Snakemake, which looks for its
files, fails it if they are missing. While the scheduler does not answer, the job is taken to be running.
"""

import re
import shutil
import subprocess
import sys

RUNNING, SUCCESS, FAILED = "running", "success", "failed"
FORGOTTEN = SUCCESS


class NoAnswerError(Exception):
    pass


def pbs(job: str) -> str:
    """PBS Pro and OpenPBS show an ended job, in state F, only with -x. Torque shows it in state C."""
    said = ask("qstat", "-f", job).stdout
    if "Job has finished" in said:
        said = ask("qstat", "-x", "-f", job).stdout
    if "Unknown Job Id" in said:
        return FORGOTTEN
    if value("job_state", said) not in ("F", "C", "X"):
        return RUNNING
    return SUCCESS if value("exit_status", said, missing="deleted in the queue") == "0" else FAILED


def sge(job: str) -> str:
    """qstat lists the user's jobs until they end. qacct has them some seconds later, if accounts are kept."""
    listing = ask("qstat")
    if listing.returncode:
        raise NoAnswerError(listing.stdout)
    for row in map(str.split, listing.stdout.splitlines()):
        if row[:1] == [job]:
            if "E" not in row[4]:
                return RUNNING
            ask("qdel", job)  # it could not start, and would stay in the queue
            return FAILED
    try:
        said = ask("qacct", "-j", job).stdout
        return SUCCESS if value("failed", said) == value("exit_status", said) == "0" else FAILED
    except NoAnswerError:
        return FORGOTTEN


def lsf(job: str) -> str:
    """A job in state UNKWN has lost touch with the scheduler, and may yet finish."""
    said = ask("bjobs", "-noheader", "-o", "stat", job).stdout
    if "is not found" in said:
        return FORGOTTEN
    if not (state := re.search(r"(?m)^([A-Z]{3,5})\s*$", said)):
        raise NoAnswerError(said)
    return {"DONE": SUCCESS, "EXIT": FAILED, "ZOMBI": FAILED}.get(state[1], RUNNING)


def ask(*command: str) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace", timeout=120
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswerError(error) from None


def value(name: str, report: str, missing: str = "") -> str:
    """The last one, since accounts hold every job that has had this number."""
    values = re.findall(rf"(?im)^ *{name}[ =]+(\S+)", report)
    if not (values or missing):
        raise NoAnswerError(report)
    return values[-1] if values else missing


def scheduler_of(reply: str) -> str:
    """From the first line that the submit command printed, and else from the commands at hand."""
    if re.match(r"\d+\.\w", reply):
        return "pbs"
    if "<" in reply or (shutil.which("bjobs") and not shutil.which("qstat")):
        return "lsf"
    return "sge" if reply.startswith("Your job") or shutil.which("qacct") or shutil.which("qconf") else "pbs"


def status(reply: str, scheduler: str = "") -> str:
    scheduler = scheduler or scheduler_of(reply)
    if not (job := re.search(r"\d\S*" if scheduler == "pbs" else r"\d+", reply)):
        sys.exit(f"The submit command must first print the job's ID, but printed: {reply}")
    try:
        return {"pbs": pbs, "sge": sge, "lsf": lsf}[scheduler](job[0])
    except NoAnswerError as error:
        print(f"Will ask again about job {job[0]}. The scheduler said: {str(error).strip()}", file=sys.stderr)
        return RUNNING


if __name__ == "__main__":
    print(status(sys.argv[-1], *sys.argv[1:-1]))
