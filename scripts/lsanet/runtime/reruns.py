"""Let the records, in place of dates and .snakemake/, decide which of lsanet's jobs Snakemake runs."""

from collections.abc import Callable
from typing import Any

from snakemake.jobs import Reason

from lsanet.runtime import records


class ByRecord(Reason):
    """A job runs if its record is stale, if it is forced, or if an earlier job runs."""

    __slots__ = ("stale",)

    def clear(self) -> None:
        super().clear()
        self.stale = ""

    def __bool__(self) -> bool:
        others = self.forced or self.missing_output or self.updated_input_run or self.software_stack_changed
        return bool(self.stale or others) and not self.finished

    def __str__(self) -> str:
        return self.stale or super().__str__()


def follow_records(dag: Any, is_ours: Callable[[Any], object], before_judging: Callable[[], None]) -> None:
    """Snakemake judges its jobs when it has built the graph, and again after each checkpoint."""
    update_needrun, incomplete_files, set_until_jobs = dag.update_needrun, dag.incomplete_files, dag.set_until_jobs
    check_output_mtime = dag.check_output_mtime

    async def judge(*arguments: Any, **keywords: Any) -> None:
        before_judging()
        for job in dag.jobs:
            if is_ours(job) and not dag.finished(job) and not _awaits_checkpoint(job):
                if not isinstance(dag.reason(job), ByRecord):
                    dag._reason[job] = ByRecord()
                reason = dag.reason(job)
                # A job that is running may have written its record already, and must stay in the plan.
                reason.stale = reason.stale or records.why_stale(dict(job.params.items()), job.input, job.output)
        await update_needrun(*arguments, **keywords)

    async def incomplete_files_of_others() -> list[Any]:
        """An unfinished job of ours has no record, and needs no --rerun-incomplete."""
        ours = {file for job in dag.jobs if is_ours(job) for file in job.output}
        return [file for file in await incomplete_files() if file not in ours]

    async def check_dates_of_others(job: Any, outputs: Any) -> None:
        """A table unpacked in another time zone may be dated tomorrow, for which Snakemake would fail the job."""
        if not is_ours(job):
            await check_output_mtime(job, outputs)

    def set_until_jobs_past_checkpoint() -> None:
        """The chunks' jobs come into being at the checkpoint, and only if a job that needs them is kept."""
        set_until_jobs()
        if any("chunk" in rule.wildcard_names for rule in dag.rules if rule.name in dag.untilrules):
            dag.targetjobs.update(job for job in dag.jobs if is_ours(job) and _awaits_checkpoint(job))

    dag.update_needrun, dag.incomplete_files = judge, incomplete_files_of_others
    dag.set_until_jobs, dag.check_output_mtime = set_until_jobs_past_checkpoint, check_dates_of_others


def is_stale(dag: Any, job: Any) -> bool:
    return bool(getattr(dag.reason(job), "stale", ""))


def _awaits_checkpoint(job: Any) -> bool:
    return any(file.flags.get("checkpoint_target") for file in job.input)
