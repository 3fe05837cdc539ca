"""Let the generic profile's status command work wherever lsanet lies, and only where it knows the scheduler."""

import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_STATUS_SCRIPT = "lsanet_status.py"
_ASKED = {"qsub": "qstat", "bsub": "bjobs"}  # by the command that submits


def adapt_status_command(executor_settings: Any) -> bool:
    """True if it is used. Without one, Snakemake waits for a file that the job writes as it ends."""
    script = Path(getattr(executor_settings, "status_cmd", None) or "")
    if script.name != _STATUS_SCRIPT or not script.is_file():
        return False
    words = re.findall(r"\w+", executor_settings.submit_cmd or "")
    known = any(submit in words and shutil.which(asked) for submit, asked in _ASKED.items())
    executor_settings.status_cmd = shlex.join([sys.executable, str(script)]) if known else None
    return known


def clear_outputs_on_submission(workflow: Any) -> None:
    """A job that the scheduler has forgotten is judged by its files. If it never started, old ones would pass."""
    submit = workflow.scheduler.run

    def run(jobs: Sequence[Any], *arguments: Any, **keywords: Any) -> None:
        for job in jobs:
            workflow.async_run(job.remove_existing_output())
        submit(jobs, *arguments, **keywords)

    workflow.scheduler.run = run
