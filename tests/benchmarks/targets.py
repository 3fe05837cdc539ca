"""Whole runs, side by side with release 0.3.0 and with what `lsanet check` predicts."""

import shutil
from argparse import Namespace
from itertools import count, product
from operator import attrgetter

import numpy as np
import pandas as pd

from lsanet.config.resolve import dataset_settings
from lsanet.core.locations import ROOT
from lsanet.core.wording import counted
from lsanet.runtime.chain import CHAIN
from lsanet.runtime.costs import Size, Workload
from studies.cohorts import Cohort
from studies.downloads import BESIDE_THE_CHECKOUT
from studies.field import dethlefsen2011, gibson2025, larosa2014, liu2022
from studies.output import publish
from tests.benchmarks.inputs import STEPS, write_events, write_planted
from tests.benchmarks.workflows import checkout, run_workflow
from tests.commands import example_keys

RELEASE = "f764b55"  # 0.3.0
ROUNDS = {"example, first run": 3, "example": 5, "planted": 3}
# Times as fast as the release, with the defaults, and so with all that it lacks.
TARGETS = {"example, first run": 1 / 1.15, "example": 1 / 1.15, "planted": 1, "mice": 1.5, "HMP2": 1.25}
COMPARED = {*TARGETS, "fibre"}  # the release cannot read the other studies' keys


class Runner:
    """Runs one checkout. With `is_first`, it has compiled kernels of its own, and starts with none."""

    def __init__(self, code, folder, cores, is_first=False):
        self.code, self.folder, self.cores, self.numbers = code, folder, cores, count()
        self.environment = {"NUMBA_CACHE_DIR": str(folder / "compiled")} if is_first else {}
        folder.mkdir()

    def __call__(self, dataset, *options):
        name = f"run{next(self.numbers)}"
        return run_workflow(self.folder, name, self.cores, dataset, *options, code=self.code, **self.environment)

    def first(self, dataset):
        shutil.rmtree(self.environment["NUMBA_CACHE_DIR"], ignore_errors=True)
        return self(dataset)


def _real_studies(data):
    people = data / "formats" / "hmp2"
    return {
        "mice": gibson2025.keys(data) | {"filter": {"top": 100}},
        "HMP2": {
            "table": people / "HMP2_taxonomy.tsv",
            "metadata": people / "HMP2_metadata.tsv",
            **{"time": "collection", "subject": "subject", "arm": "diagnosis"},
        },
        "fibre": liu2022.keys(data),
        "ciprofloxacin": dethlefsen2011.keys(data),
        "infants": larosa2014.keys(data),
    }


def _large_studies(data):
    return {
        "yeast": {"table": data / "spellman1998" / "cdc15.tsv", "time_pattern": r"\.(\d+)$"},
        "palm": {"table": data / "caporaso2011" / "M3_R_palm_L6.txt"},
    }


def _found(studies, options):
    """The public studies whose files are there."""
    for name, keys in studies((options.data or BESIDE_THE_CHECKOUT / "data").resolve()).items():
        if keys["table"].exists():
            yield name, keys | ({"filter": {"top": 20}} if options.quick else {})
        else:
            print(f"Skipping {name}: {keys['table']} is missing. Name its folder with DATA=.")


def workflow_tables(options, folder):
    """Real studies, the example and 2,000 simulated series. The releases take turns."""
    size = 300 if options.quick else 2000
    datasets = dict(_found(_real_studies, options)) | {
        "example": example_keys(),
        "planted": {"table": write_planted(folder / "planted.tsv", size, STEPS, size // 10)},
    }
    runners = {"new": Runner(ROOT, folder / "new", options.cores, is_first=True)}
    if old_code := checkout(RELEASE, folder / "release"):
        runners["old"] = Runner(old_code, folder / "old", options.cores, is_first=True)
    else:
        print(f"Skipping the comparison with 0.3.0: the git history lacks {RELEASE}.")

    firsts = {release: run.first for release, run in runners.items()}
    runs = {"example, first run": _in_turns(firsts, datasets["example"], ROUNDS["example, first run"], options)}
    # Many series, and several subjects, have kernels of their own to compile.
    further = [{"table": write_planted(folder / "few.tsv", 300, STEPS, 30)}]
    further += [datasets["mice"] | {"filter": {"top": 6}}] if "mice" in datasets else []
    for run, dataset in product(runners.values(), further):
        run(dataset, "--until", "network")
    for name, dataset in datasets.items():
        wanted = runners if name in COMPARED else {"new": runners["new"]}
        runs[name] = _in_turns(wanted, dataset, ROUNDS.get(name, 1), options)
    if old_code:  # the manual holds today's figures only
        targets = pd.DataFrame([_target_row(name, **both) for name, both in runs.items() if "old" in both])
        publish({"targets": targets}, Namespace(**vars(options) | {"update_docs": False}), "")
    new = {name: runs[name]["new"] for name in datasets}
    rows = [_run_row(name, run, datasets[name], options.cores) for name, run in new.items()]
    first = _run_row("example, first run", runs["example, first run"]["new"], datasets["example"], options.cores)
    return {"workflows": pd.DataFrame([*rows, first | {"predicted": None}]), "rules": _rules_table(new)}


def _in_turns(runners, dataset, rounds, options):
    """The median run of each release."""
    turns = [{release: run(dataset) for release, run in runners.items()} for _ in range(1 if options.quick else rounds)]
    return {
        release: sorted((turn[release] for turn in turns), key=attrgetter("seconds"))[len(turns) // 2]
        for release in runners
    }


def large_tables(options, folder):
    size, rng = 2000 if options.quick else 100_000, np.random.default_rng(1)
    huge = write_planted(folder / "huge.tsv", size, 100, size // 100, (0, 0))
    datasets = dict(_found(_large_studies, options)) | {
        "cohort": Cohort(subjects=size // 100, taxa=40 if options.quick else 300, missed=0).write(rng, folder),
        "huge": {"table": huge, "significance": {"method": "theory", "prefilter": 1e-7}},
    }
    run = _warm_runner(options, folder)
    rows = [_run_row(name, run(dataset), dataset, options.cores) for name, dataset in datasets.items()]
    return {"large": pd.DataFrame(rows)}


def design_tables(options, folder):
    """One analysis on the designs that cost it most."""
    scale, rng = 10 if options.quick else 1, np.random.default_rng(1)
    works = {}
    for taxa, links in ("taxa", Cohort.links), ("unlinked taxa", 0):
        for subjects in (100 // scale, 1000 // scale):
            (own := folder / f"{links}-{subjects}").mkdir()
            cohort = Cohort(subjects=subjects, taxa=30, missed=0, links=links)
            keys = cohort.write(rng, own) | {"dynamics": {"enabled": True}}
            works["dynamics", f"30 {taxa} in {subjects:,} subjects, 5 visits each"] = keys
        if links:  # a fit with no effect needs no sham anyway
            works["dynamics", "the same, without the self-check"] = keys | {"self_check": {"enabled": False}}
    for names, spells, times in ((50 // scale, 50 // scale, 600 // scale), (1, 500 // scale, 3000 // scale)):
        events = f"{names} events" if names > 1 else f"one event that recurs {spells} times"
        keys = write_events(folder / f"events{names}", 30, times, names, spells)
        works["responses", f"30 taxa at {times:,} times, {events}"] = keys
    run, rows = _warm_runner(options, folder), []
    for (rule, work), keys in works.items():
        done = run(keys, "--until", rule)
        rows.append((rule, work, done.cpu_by_rule()[rule], _workload(done, keys).seconds(rule), done.gigabytes))
    return {"designs": pd.DataFrame(rows, columns=["rule", "work", "CPU seconds", "predicted", "GB"])}


def _warm_runner(options, folder):
    run = Runner(ROOT, folder / "runs", options.cores)
    run(example_keys() | {"filter": {"top": 8}}, "--until", "network")
    return run


def _workload(run, dataset):
    return Workload(Size.read(run.folder / "work" / "size.json"), dataset_settings(**dataset))


def _run_row(name, run, dataset, cores):
    work = _workload(run, dataset)
    return {
        "work": name,
        "factors x subjects x steps": f"{work.size.factors:,} x {work.size.subjects:,} x {work.size.steps}",
        "seconds": run.seconds,
        "predicted": work.run_seconds(cores),
        "CPU seconds": run.cpu_seconds,
        "GB": run.gigabytes,
        "result": counted(run.summary["edges"], "edge"),
    }


def _rules_table(runs):
    """The rules that take a second somewhere have a column each, and those that only write results share one."""
    seconds = pd.DataFrame([run.cpu_by_rule() for run in runs.values()], pd.Index(runs, name="work")).fillna(0)
    writing = seconds.filter([name for name, stage in CHAIN.items() if not stage.compute])
    computing = seconds.filter([name for name in CHAIN if name not in writing])
    table = computing.loc[:, computing.max() >= 1].assign(**{"files, figures and page": writing.sum(axis=1)})
    return table.round(1).reset_index()


def _target_row(name, old, new):
    before, now = _edges(old, name), _edges(new, name)
    return {
        "work": name,
        "0.3.0, seconds": old.seconds,
        "seconds": new.seconds,
        "times as fast": old.seconds / new.seconds,
        "target": TARGETS.get(name),
        "in CPU time": old.cpu_seconds / new.cpu_seconds,
        "0.3.0, GB": old.gigabytes,
        "GB": new.gigabytes,
        "0.3.0's edges still found": f"{len(before & now)} of {len(before)}{' planted' * name.startswith('planted')}",
    }


def _edges(run, name):
    """Of the planted table, only the planted ones: those of rows 2 i and 2 i + 1, in the first fifth."""
    edges = pd.read_csv(run.folder / "edges.tsv", sep="\t", dtype=str)
    pairs = set(map(frozenset, zip(edges["source"], edges["target"], strict=True)))
    if name.startswith("planted"):
        return pairs & {frozenset((f"s{row}", f"s{row + 1}")) for row in range(0, run.summary["factors"] // 5, 2)}
    return pairs
