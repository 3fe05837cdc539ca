"""Run a command beside a one-node Slurm cluster: unshare --net python slurm_cluster.py COMMAND...

In its own network namespace the cluster can neither reach nor clash with anything else.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path


def settings(folder):
    host = socket.gethostname().split(".")[0]
    return {
        "ClusterName": "lsanet",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "StateSaveLocation": folder,
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        "SchedulerParameters": "batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "MinJobAge": 3600,  # or a slow test would not find its first jobs to count
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
        "PartitionName": "all Nodes=ALL Default=YES State=UP",
    }


def wait_until(condition, what):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            sys.exit(f"{what} did not start")
        time.sleep(0.2)


def main(stack):
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    folder.chmod(0o755)
    for change in ("link set lo up", "addr add 127.0.0.2/8 dev lo"):  # getaddrinfo wants a second address
        subprocess.run(["ip", *change.split()], check=True)
    (folder / "slurm.conf").write_text("".join(f"{key}={value}\n" for key, value in settings(folder).items()))
    (folder / "key").touch(0o600)
    (folder / "key").write_bytes(os.urandom(128))
    # Snakemake clears Slurm's variables before it calls srun.
    (folder / "srun").write_text(
        f'#!/bin/sh\nexport SLURM_CONF={folder}/slurm.conf\nexec {shutil.which("srun")} "$@"\n'
    )
    (folder / "srun").chmod(0o755)
    os.environ.update(SLURM_CONF=str(folder / "slurm.conf"), PATH=f"{folder}:{os.environ['PATH']}")

    def start(*command):
        daemon = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        stack.callback(daemon.terminate)

    files = {"socket": "munge", "key-file": "key", "pid-file": "munge.pid", "seed-file": "seed"}
    start("munged", "--foreground", *(f"--{option}={folder / name}" for option, name in files.items()))
    wait_until((folder / "munge").exists, "munge")
    start("slurmctld", "-D")
    start("slurmd", "-D")
    wait_until(lambda: subprocess.getoutput("sinfo --noheader --format=%T") == "idle", "Slurm")
    stack.callback(subprocess.run, ["scancel", "--user=root"])
    status = subprocess.run(sys.argv[1:]).returncode
    print(
        "completed jobs:",
        subprocess.getoutput("squeue --noheader --states=all --format=%T").count("COMPLETED"),
    )
    return status


if __name__ == "__main__":
    with ExitStack() as cleanup:
        sys.exit(main(cleanup))
