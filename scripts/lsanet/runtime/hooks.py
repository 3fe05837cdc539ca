"""Where lsanet steps into a run of Snakemake. Its public handlers would not do: it skips those of a module, calls none
when there is nothing to do, and has more to say after them. Other rules' jobs are left as they are."""

import os
import signal
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from lsanet.config.settings import Run
from lsanet.core.wording import listed
from lsanet.runtime import closing, error_relay, locks, outdated, plan, queues, records, reruns, warm
from lsanet.runtime.chain import CHAIN
from lsanet.runtime.endings import Ending


def attach(workflow: Any, run: Run, scripts: Path) -> None:
    """A module's files are read once for each `use rule`, and may be with several configs."""
    if not hasattr(workflow, "lsanet_supervisor"):
        workflow.lsanet_supervisor = Supervisor(workflow, scripts)
    workflow.lsanet_supervisor.runs.append(run)


class Supervisor:
    def __init__(self, workflow: Any, scripts: Path) -> None:
        self.runs: list[Run] = []
        self._workflow, self._scripts = workflow, scripts
        self._claim, self._ending = locks.Claim(), Ending(plan.wants_brevity(), warm.WARM.stop)
        self._writes = False  # as a dry run, a report or a summary does not
        self._asks_scheduler = False
        self._build_dag, self._execute, self._unlock = workflow._build_dag, workflow.execute, workflow.unlock
        workflow._build_dag, workflow.execute, workflow.unlock = self.build_dag, self.execute, self.unlock

    def build_dag(self) -> None:
        reruns.follow_records(self._workflow.dag, self._rule_of, self._take_folders)
        self._build_dag()

    def unlock(self) -> None:
        for run in self.runs:
            locks.unlock(Path(run.output))
        self._unlock()

    def execute(self, executor_plugin: Any, **others: Any) -> None:
        workflow, kind = self._workflow, executor_plugin.common_settings
        if kind.dryrun_exec or kind.touch_exec:
            self._execute(executor_plugin=executor_plugin, **others)
            return
        if kind.local_exec:
            # The limit spares a cluster's queue. Its timer would hold up the end of a local run for a second.
            workflow.scheduling_settings.max_jobs_per_timespan = None
        self._asks_scheduler = queues.adapt_status_command(others.get("executor_settings"))
        self._writes, self._onstart, workflow._onstart = True, workflow._onstart, self._start
        try:
            with self._ending.watching(), self._sharing_a_process():
                self._execute(executor_plugin=executor_plugin, **others)
        except (Exception, KeyboardInterrupt) as error:
            self._ending.exit_plainly(error, self._tidy())
            raise
        else:
            self._announce(self._tidy())
        finally:
            with suppress(OSError):
                error_relay.clear(self._ending.folders)
            self._claim.release()

    def _rule_of(self, job: Any) -> str:
        """The name that the job's rule has in lsanet, or "" if it is another's."""
        return self._script_name(Path(str(job.rule.basedir), str(job.rule.script))) if job.rule.script else ""

    def _script_name(self, script: object) -> str:
        path = Path(os.path.normpath(str(script)))
        return path.stem if path.parent == self._scripts else ""

    def _jobs(self) -> Iterator[tuple[Any, str, Path]]:
        """Ours, each with its rule and its folder."""
        jobs = self._workflow.dag.jobs
        return ((job, rule, records.folder_of(job.output)) for job in jobs if (rule := self._rule_of(job)))

    def _take_folders(self) -> None:
        """Before any record is read, so that no other run can change it."""
        if self._writes and not self._ending.folders:
            folders = sorted({folder for _, _, folder in self._jobs()})
            if folders and self._workflow.execution_settings.lock:
                self._claim.take(folders)
            self._ending.folders = [plan.real_path(folder) for folder in folders]
            for folder in self._ending.folders:
                folder.parent.mkdir(parents=True, exist_ok=True)  # Snakemake may have only a link to it
            error_relay.clear(self._ending.folders)  # those of a run that was killed

    def _start(self, log: Any) -> None:
        if plan.is_command():  # Snakemake has just set its own handler, which waits for the jobs to finish
            self._ending.stop_on(signal.SIGTERM)
        if self._asks_scheduler:
            queues.clear_outputs_on_submission(self._workflow)
        stale = defaultdict(set)
        for job, rule, folder in self._jobs():
            if reruns.is_stale(self._workflow.dag, job):
                stale[folder].add(rule)
        for folder, rules in stale.items():
            later = outdated.resting_on(rules)
            outdated.set_aside(folder, later & {*CHAIN, *rules})
            for run in (run for run in self.runs if folder.name in run.compared):
                outdated.set_aside(folder.parent / outdated.COMPARE, later.intersection(plan.comparisons(run)))
        self._onstart(log)

    def _tidy(self) -> str:
        """A note of what is still set aside."""
        folders = self._ending.folders
        if any(run.compare for run in self.runs):
            folders = sorted({*folders, *(folder.parent / outdated.COMPARE for folder in folders)})
        with suppress(OSError):
            if kept := [str(folder / outdated.OUTDATED) for folder in folders if outdated.drop_replaced(folder)]:
                return f"Earlier results that no longer hold are in {listed(kept)}."
        return ""

    def _announce(self, note: str) -> None:
        made = {plan.real_path(folder) for _, rule, folder in self._jobs() if rule in ("network", "compare")}
        outputs = dict.fromkeys(folder.parent for folder in self._ending.folders)
        lines = [note, *(closing.leftovers(output, self.runs) for output in outputs)]
        places = {name: place for run in self.runs for place, name in enumerate(run.datasets)}
        lines += closing.closing_lines(sorted(made, key=lambda folder: (places.get(folder.name, 0), folder)))
        for line in filter(None, lines):
            print(line, file=sys.stdout if plan.is_command() else sys.stderr)

    @contextmanager
    def _sharing_a_process(self) -> Iterator[None]:
        from snakemake.script import PythonScript

        in_new_python, settings = PythonScript.execute_script, self._workflow.execution_settings
        ahead = (self._workflow.resource_settings.cores or 1) > 1

        def execute_script(job: Any, fname: str, edit: bool = False) -> None:
            name, status = self._script_name(job.path), None
            apart = job.conda_env or job.container_img or job.env_modules or job.bench_record or settings.debug
            if name and warm.is_possible() and not (apart or self._ending.signal):
                status = warm.WARM.run(name, fname, job.resources.get("tmpdir"), ahead)
            if status is None and not self._ending.signal:
                in_new_python(job, fname, edit)
            elif status != 0:
                raise subprocess.CalledProcessError(status or -self._ending.signal, fname)

        PythonScript.execute_script = execute_script
        try:
            yield
        finally:
            PythonScript.execute_script = in_new_python
            warm.WARM.stop()
