import re
import sys
from pathlib import Path

from snakemake.exceptions import IncompleteCheckpointException

# A checkout runs without being installed. As in the jobs, an installed package comes first.
SCRIPTS = SOURCE / "scripts"
sys.path.append(str(SCRIPTS))

from lsanet.config.settings import plain
from lsanet.runtime import costs, hooks, plan
from lsanet.runtime.chain import CHAIN

RUN = plan.resolve_or_exit(config, workflow.configfiles)
DATASETS = RUN.datasets
COMPARED = RUN.compared
INPUTS = {name: [plan.literal_path(file) for file in settings.inputs.files] for name, settings in DATASETS.items()}
OUTPUT = plan.literal_path(RUN.output)
RESULTS = Path(OUTPUT, "{dataset}").as_posix()
COMPARISON = Path(OUTPUT, "compare").as_posix()
WORK = f"{RESULTS}/work"
LOGS = f"{RESULTS}/logs"
ENVIRONMENT = "../../envs/lsanet.yaml"

if workflow.is_main_process:
    hooks.attach(workflow, RUN, SCRIPTS)


wildcard_constraints:
    dataset="|".join(re.escape(name) for name in DATASETS),
    chunk=r"\d+-of-\d+",


def dataset_files(wildcards):
    return INPUTS[wildcards.dataset]


def inputs_of(name):
    stage, files = CHAIN[name], {}
    for argument, need in stage.needs.items():
        source, product = need.split(".")
        file = getattr(getattr(rules, source).output, product)
        files[argument] = all_chunks(file) if argument in stage.gathers else file
    return files


def outputs_of(name):
    stage = CHAIN[name]
    results = {key: reported(f"{RESULTS}/{file.path}", file) for key, file in stage.results.items()}
    return results | {product: f"{WORK}/{file}" for product, file in stage.stores.items()}


def reported(path, file):
    if not file.label:
        return path
    return report(path, caption=f"../report/{file.caption}.rst", category="{dataset}", labels={"result": file.label})


def params_of(name):
    return {
        "settings": lambda wildcards: plan.stage_settings(name, DATASETS[wildcards.dataset]),
        "code": plan.code_digest(name),
    }


def memory_by_input(times):
    """For a rule that needs this many times the size of its input files."""
    return lambda wildcards, input, attempt: costs.memory_mb(times * input.size_mb, attempt)


def runtime_by_input(seconds_per_mb):
    return lambda wildcards, input, attempt: costs.runtime_minutes(seconds_per_mb * input.size_mb, attempt)


def workload(wildcards):
    size = checkpoints.normalize.get(dataset=wildcards.dataset).output.dimensions
    return costs.Workload(costs.Size.read(size), DATASETS[wildcards.dataset])


def all_chunks(pattern):
    def files(wildcards):
        count = workload(wildcards).chunks
        return expand(pattern, dataset=wildcards.dataset, chunk=[f"{i + 1}-of-{count}" for i in range(count)])

    return files


def estimate(wildcards, of):
    """A dry run shows the job of `direct` before the checkpoint has found the size."""
    try:
        return of(workload(wildcards))
    except IncompleteCheckpointException:
        return 1


def chunk_threads(step):
    return lambda wildcards: estimate(wildcards, lambda work: work.threads(step))


def chunk_memory(wildcards, attempt):
    return costs.memory_mb(workload(wildcards).chunk_mb, attempt)


def chunk_runtime(step):
    return lambda wildcards, threads, attempt: costs.runtime_minutes(
        estimate(wildcards, lambda work: work.chunk_seconds(step)) / max(threads, 1), attempt
    )
