# What a run offers where lsanet is the main workflow. A host's hooks and shell are left as they are.
import atexit
import shlex
import shutil
from contextlib import ExitStack

from lsanet.runtime import closing, folders, warm

IS_COMMAND = plan.CLI_MARK in os.environ  # `lsanet run` does some of this from outside


def start_run():
    if not IS_COMMAND:
        atexit.register((held := ExitStack()).close)
        with error_relay.plainly():
            held.enter_context(folders.holding(closing.folders_of(RUN) if workflow.execution_settings.lock else []))
        error_relay.clear(closing.folders_of(RUN))
        os.environ[error_relay.RELAYED] = "1"
        held.callback(say_what_failed)
    folders.withdraw(*STALE)  # before Snakemake deletes the first job's results, or a cluster forgets that job
    for job in workflow.dag.needrun_jobs():  # a job may also be forced, or have lost one of its files
        if job.name in RULES and RULES[job.name].results:
            folders.clear_the_way(records.Record.of(job.name, job.output).folder, job.name)


def say_what_failed():
    """At the exit, since Snakemake has more to say after `onerror`."""
    if messages := error_relay.left_in(closing.folders_of(RUN)):
        print(*closing.outdated_note(RUN), *messages, sep="\n", file=sys.stderr)


def prepare_executor():
    if not workflow.local_exec:
        adapt_status_command(workflow.executor_settings)
    else:
        fork_jobs(ahead=workflow.cores > 1)


def fork_jobs(ahead):
    if not (workflow.deployment_settings.deployment_method or workflow.execution_settings.debug):
        if launcher := warm.start(RUN, ahead):
            shell.prefix(f"exec {launcher}".replace("{", "{{").replace("}", "}}"))


def prepare_node():
    """Let the jobs of a group share their imports. A node runs no `onstart`, so their input function calls this."""
    if workflow.remote_exec and len(workflow.dag_settings.allowed_rules) > 1 and has_only_own_rules():
        workflow.localrules(*RULES)  # or Slurm's executor would start Snakemake anew for each
        fork_jobs(ahead=False)


def adapt_status_command(settings):
    """Let the generic profile's own work wherever it lies, and only where it knows the scheduler."""
    script = Path(getattr(settings, "status_cmd", None) or "")
    if script.name == "lsanet_status.py" and script.is_file():
        words = re.findall(r"\w+", settings.submit_cmd or "")
        known = any(submit in words and shutil.which(asked) for submit, asked in (("qsub", "qstat"), ("bsub", "bjobs")))
        settings.status_cmd = shlex.join([sys.executable, str(script)]) if known else None


if IS_MAIN and workflow.is_main_process:
    if "--unlock" in sys.argv:
        folders.unlock(closing.folders_of(RUN))

    onstart:
        if is_alone() and not workflow.touch:
            start_run()
        if has_only_own_rules() and not workflow.touch:
            prepare_executor()

    onsuccess:
        if is_alone() and not IS_COMMAND:
            print(*closing.closing_lines(RUN), sep="\n", file=sys.stderr)
