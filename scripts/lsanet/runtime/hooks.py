"""Where lsanet steps into Snakemake, which has no public way to do these things. Only lsanet's own jobs are touched."""

import os
import subprocess
from pathlib import PurePath
from typing import Any

from lsanet.runtime import warm
from lsanet.runtime.chain import CHAIN


def attach(workflow: Any, scripts: PurePath) -> None:
    """`scripts` is the folder of the rules' scripts."""
    execute = workflow.execute

    def supervised(executor_plugin: Any, **others: Any) -> Any:
        if executor_plugin.common_settings.local_exec:
            # The limit spares a cluster's queue. Its timer would hold up the end of a local run for a second.
            workflow.scheduling_settings.max_jobs_per_timespan = None
            if warm.is_possible() and not workflow.execution_settings.debug:
                _share_a_process(scripts, ahead=(workflow.resource_settings.cores or 1) > 1)
        try:
            return execute(executor_plugin=executor_plugin, **others)
        finally:
            warm.WARM.stop()

    workflow.execute = supervised


def _share_a_process(scripts: PurePath, ahead: bool) -> None:
    from snakemake.script import PythonScript

    in_new_python = PythonScript.execute_script

    def execute_script(job: Any, fname: str, edit: bool = False) -> None:
        name, status = stage_of(job.path, scripts), None
        if name in CHAIN and not (job.conda_env or job.container_img or job.env_modules or job.bench_record):
            status = warm.WARM.run(name, fname, job.resources.get("tmpdir"), ahead)
        if status is None:
            in_new_python(job, fname, edit)
        elif status:
            raise subprocess.CalledProcessError(status, fname)

    PythonScript.execute_script = execute_script


def stage_of(script: object, scripts: PurePath) -> str:
    """The name of one of lsanet's scripts, or "" for any other."""
    path = PurePath(os.path.normpath(str(script)))
    return path.stem if path.parent == scripts else ""
