# Snakemake goes by dates, and by what it has kept in .snakemake/. So that results follow the content of files,
# settings and code without either, every job has one more input: a file that each run writes anew. It is `ancient`,
# and so reruns nothing, where the job's record holds.
from contextlib import suppress

from snakemake.settings.enums import RerunTrigger

TRIGGER = plan.STATE / "input-settings-or-code"
STALE = set()  # the records that did not hold

if workflow.is_main_process and not IN_STORAGE:
    with error_relay.plainly():
        TRIGGER.parent.mkdir(parents=True, exist_ok=True)
        TRIGGER.write_text(f"{time.time_ns()}\n")


def trigger(name):
    """The input that reruns a job of this rule where its record does not hold."""
    return lambda wildcards: trigger_of(name, wildcards)


def trigger_of(name, wildcards):
    if IN_STORAGE:  # the records are not there
        return []
    file = local(TRIGGER.as_posix())
    if not workflow.is_main_process:
        prepare_node()
        return ancient(file)
    outputs = [str(output).format(**wildcards) for output in getattr(rules, name).output]  # with a host's prefix
    record = records.Record.of(name, outputs, wildcards.get("chunk", ""))
    now = dict(digests_of(name, wildcards.get("dataset")))
    if name == "load":
        now |= records.read_from(DATASETS[wildcards.dataset].inputs, record.read().get("instead", {}))
    triggers = {"code": RerunTrigger.CODE, "settings": RerunTrigger.PARAMS}
    if record.holds({key: now[key] for key in now if key not in triggers or triggers[key] in workflow.rerun_triggers}):
        return ancient(file)
    if workflow.touch:
        record.write(record.read() | now)
        return file
    STALE.add(record)
    # The job needs an older output. A clock may have been ahead, and past a checkpoint --until asks for no missing file.
    with suppress(OSError):
        if not record.path.exists() or record.path.stat().st_mtime >= TRIGGER.stat().st_mtime:
            record.path.touch()
            os.utime(record.path, (TRIGGER.stat().st_mtime - 2,) * 2)
    return file
