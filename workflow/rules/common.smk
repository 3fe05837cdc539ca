import json
import os
import re
import sys
import time
from functools import cache
from pathlib import Path

from snakemake.exceptions import IncompleteCheckpointException, InputOpenException

# A checkout runs without being installed. As in the jobs, an installed package comes first.
sys.path.append(str(SOURCE / "scripts"))

from lsanet.config.settings import plain
from lsanet.core.analysis import analyses
from lsanet.errors import InputError
from lsanet.network.names import is_asked_for
from lsanet.runtime import costs, error_relay, plan, records
from lsanet.runtime.chain import COMPARE, COMPARISONS, RULES

with error_relay.plainly():
    RUN = plan.workflow_run(config, workflow.configfiles)
DATASETS = RUN.datasets
FORMATS = {ending for settings in DATASETS.values() for ending in settings.network.formats}
INPUTS = {
    name: {key: [*map(plan.literal_path, files)] for key, files in plan.input_files(settings.inputs).items()}
    for name, settings in DATASETS.items()
}
OUTPUT = plan.literal_path(RUN.output)
if Path(OUTPUT) != Path(RUN.output):  # Snakemake cannot make a folder through a link
    with error_relay.plainly():
        Path(RUN.output).mkdir(parents=True, exist_ok=True)
RESULTS = Path(OUTPUT, "{dataset}").as_posix()
COMPARISON = Path(OUTPUT, COMPARE).as_posix()
WORK = f"{RESULTS}/work"
RECORDS = f"{WORK}/records"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = "../../envs/lsanet.yaml"
SNAKEFILES = ("Snakefile", "workflow/Snakefile")

IS_MAIN = any(Path(str(workflow.main_snakefile)).resolve() == (SOURCE / name).resolve() for name in SNAKEFILES)
IN_STORAGE = workflow.storage_settings.default_storage_provider is not None
# A mistake in the input is not worth another try, and a guest may not end its host's run to prevent one.
INPUT_RETRIES = None if IS_MAIN else 0


wildcard_constraints:
    dataset="|".join(re.escape(name) for name in DATASETS),
    chunk=r"\d+-of-\d+",


def has_only_own_rules():
    """That is known only once all rules have been read."""
    return IS_MAIN and {rule.name for rule in workflow.rules} <= {*RULES, "results", "networks", "all"}


def is_alone():
    """No other's rule makes a file, and none lies in a storage."""
    return has_only_own_rules() and not IN_STORAGE


def dataset_files(wildcards):
    """Where no rule can make them, the record follows their content, and their dates are left out of it."""
    files = INPUTS[wildcards.dataset]
    if not is_alone():
        return files
    with error_relay.plainly():
        plan.check_paths(RUN, wildcards.dataset)
    # Snakemake would fail the job for a file dated tomorrow, as one unpacked in another time zone may be.
    return {key: ancient(names) for key, names in files.items() if max(map(os.path.getmtime, names)) < time.time()}


def if_wanted(analysis, pattern):
    """An input that is left out where the config does not ask for the analysis."""
    return lambda wildcards: expand(pattern, dataset=wildcards.dataset) if is_wanted(analysis, wildcards) else []


def every_chunk(step, pattern):
    """An input with the file of each chunk. An analysis of one chunk is run whole, and has none."""

    def files(wildcards):
        is_analysis = step in analyses()
        count = 1 if is_analysis and not is_wanted(step, wildcards) else count_chunks(step, wildcards)
        chunks = [] if is_analysis and count == 1 else [f"{i + 1}-of-{count}" for i in range(count)]
        return expand(pattern, dataset=wildcards.dataset, chunk=chunks)

    return files


def is_wanted(analysis, wildcards):
    return analyses()[analysis].is_wanted(DATASETS[wildcards.dataset])


def reported(file, label, caption):
    """An output that Snakemake's own report shows, with a caption from ../report."""
    category = "{dataset}" if "{dataset}" in file else "Comparisons"
    return report(file, caption=f"../report/{caption}.rst", category=category, labels={"result": label})


def if_format(file):
    """An output that is left out where network.formats does not ask for it."""
    return file if is_asked_for(file, FORMATS) else []


def written_early(file):
    """An output that Snakemake must not delete before the job; see WRITTEN_EARLY in runtime/chain.py."""
    return file if IN_STORAGE else update(file)


def params_of(stage):
    """What the script is told: its stage, the settings that it rests on, and the digests for its record."""
    own = {"settings": lambda wildcards: settings_of(stage, wildcards.dataset)}
    if stage in COMPARISONS:  # a function keeps Snakemake from reading wildcards into the values
        own = {key: lambda wildcards, value=value: value for key, value in comparing(stage).items()}
    return own | {"stage": stage, "digests": lambda wildcards: digests_of(stage, wildcards.get("dataset"))}


def comparing(name):
    options = {"options": plain(RUN.comparison)} if name == "communities" else {}
    return {"names": RUN.compared, "groups": plain(RUN.compare), **options}


@cache
def settings_of(stage, dataset):
    """Snakemake asks for a job's params several times, while the next job waits."""
    return plan.stage_settings(stage, DATASETS[dataset])


@cache
def digests_of(name, dataset):
    return records.digests(name, comparing(name) if name in COMPARISONS else DATASETS[dataset])


def results_of(*names, of_analyses):
    """Of these rules for each dataset, and of the rules with these endings for each analysis that ran."""

    def of_dataset(dataset):
        rules_that_ran = lambda: [f"{name}_{ending}" for name in analyses_of(dataset) for ending in of_analyses]
        return [*result_files(names, dataset), lambda wildcards: result_files(rules_that_ran(), dataset)]

    comparisons = result_files(plan.comparisons(RUN), COMPARE)
    return [*(file for dataset in DATASETS for file in of_dataset(dataset)), *comparisons]


def direct_figures(wildcards):
    """Since 0.2.0, whoever asks for the figure has the direct network's too."""
    return result_files(["direct_figure"], wildcards.dataset) if "direct" in analyses_of(wildcards.dataset) else []


def analyses_of(dataset):
    summary = checkpoints.network.get(dataset=dataset).output.summary
    return plan.analyses_in(read_json(summary)) if IN_STORAGE or os.path.exists(summary) else []


def result_files(names, folder):
    files = (file for name in names if name in RULES for file in RULES[name].results.values())
    return [Path(OUTPUT, folder, file).as_posix() for file in files if is_asked_for(file, FORMATS)]


def memory_by_input(times):
    """For a rule that needs this many times the size of its input files."""
    return lambda wildcards, input, attempt: memory(times * megabytes(input), attempt)


def runtime_by_input(seconds_per_mb):
    return lambda wildcards, input, attempt, rulename: minutes(seconds_per_mb * megabytes(input), attempt, rulename)


def megabytes(files):
    """The size of those that exist. A group of jobs is submitted before its later jobs have their inputs."""
    return files.size_mb if IN_STORAGE else sum(os.path.getsize(file) for file in files if os.path.exists(file)) / 2**20


def read_json(file, known={}):
    """Only an input function can have a file fetched from a storage, and Snakemake soon deletes the copy."""
    if os.path.exists(file) or file not in known:
        with file.open("rb") as stream:
            known[file] = json.load(stream)
    return known[file]


def workload(wildcards):
    size = checkpoints.normalize.get(dataset=wildcards.dataset).output.dimensions
    return costs.Workload(costs.Size(**read_json(size)), DATASETS[wildcards.dataset])


def count_chunks(step, wildcards):
    if chunk := wildcards.get("chunk"):
        return int(chunk.split("-of-")[1])
    # --until keeps only the jobs that are known before the checkpoint.
    if step == "refine" and {"prefilter", "refine"} & {name.split("_")[-1] for name in workflow.dag_settings.until}:
        chunks = DATASETS[wildcards.dataset].chunks
        return estimate(wildcards, costs.Workload.chunks) if chunks == "auto" else chunks
    return workload(wildcards).chunks(step)


def estimate(wildcards, of):
    """A dry run shows some jobs before the checkpoint has found the size, and a node may lack its file."""
    try:
        return of(workload(wildcards))
    except (IncompleteCheckpointException, InputOpenException):
        return 1


def chunk_threads(step):
    return lambda wildcards: estimate(wildcards, lambda work: work.threads(step))


def chunk_memory(step):
    return lambda wildcards, attempt: memory(estimate(wildcards, lambda work: work.chunk_mb(step)), attempt)


def chunk_runtime(step):
    return lambda wildcards, threads, attempt, rulename: minutes(
        estimate(wildcards, lambda work: work.chunk_seconds(step)) / max(threads, 1), attempt, rulename
    )


def minutes(seconds, attempt, rule):
    return costs.runtime_minutes(seconds, attempt, is_grouped=rule in workflow.group_settings.overwrite_groups)


def memory(data_mb, attempt):
    """Snakemake asks for this before it tries a job again, which is the moment to end a run that has a mistake."""
    if attempt > 1 and is_alone() and workflow.is_main_process and not workflow.execution_settings.keep_going:
        if any(error_relay.has_mistake(Path(RUN.output, name)) for name in (*DATASETS, COMPARE)):
            raise InputError("A mistake in the input is not tried again.")
    return costs.memory_mb(data_mb, attempt)
