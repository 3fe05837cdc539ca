"""Measure the community's responses and the trajectories: their power, their false findings and their cost."""

import argparse
import time as clock
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, random_array, vstack

from lsanet.analyses.community import RESPONSES
from lsanet.analyses.trajectories import TABLE, curves
from lsanet.analyses.trajectories.analysis import compare
from lsanet.analyses.trajectories.design import Design
from lsanet.config.resolve import dataset_settings
from lsanet.core.analysis import analyses
from lsanet.core.arrays import Floats
from lsanet.core.parallel import Workers
from lsanet.runtime.pipeline import product
from lsanet.study.diversity import PREFIX, with_diversity
from lsanet.study.panel import Panel
from lsanet.tables.load import table_from_frames, with_frames_named
from studies.downloads import BESIDE_THE_CHECKOUT
from studies.field import larosa2014
from studies.output import publish, study_parser


def schedule(subjects: int, visits: int, rng: np.random.Generator | None = None) -> pd.DataFrame:
    """List visits over 100 days, in groups a and b. With `rng`, each subject is seen on days of its own."""
    days = np.tile(np.linspace(0, 100, visits), (subjects, 1))
    if rng:
        days = np.sort([rng.choice(101, visits, replace=False) for _ in range(subjects)])
    subject = np.repeat(np.arange(subjects), visits)
    samples = {
        "subject": [f"s{number:04}" for number in subject],
        "day": days.ravel(),
        "group": np.array(["a", "b"])[subject % 2],
    }
    return pd.DataFrame(samples, [f"S{number}" for number in range(subject.size)])


def noise(samples: pd.DataFrame, taxa: int, rng: np.random.Generator, memory: float = 0) -> Floats:
    """Draw log abundances: a taxon's level, each subject's, and noise of deviation 0.5 with this autocorrelation."""
    subject = pd.factorize(samples["subject"])[0]
    draws = rng.normal(0, 0.5, (taxa, subject.size))
    for visit in np.flatnonzero(np.diff(subject) == 0) + 1 if memory else ():
        draws[:, visit] = memory * draws[:, visit - 1] + np.sqrt(1 - memory**2) * draws[:, visit]
    return draws + rng.normal(0, 0.5, (taxa, subject.max() + 1))[:, subject] + rng.normal(0, 1, (taxa, 1))


def sequenced(logs: Floats, samples: pd.DataFrame, rng: np.random.Generator, depth: Any = 20_000) -> pd.DataFrame:
    reads = rng.multinomial(np.broadcast_to(depth, len(samples)).astype(int), (np.exp(logs) / np.exp(logs).sum(0)).T)
    return pd.DataFrame(reads.T, [f"ASV{number}" for number in range(len(logs))], samples.index)


def outcome_of(analysis: str, counts: pd.DataFrame, samples: pd.DataFrame, **keys: Any) -> Any:
    """Run one analysis, with no network, on a table and its samples."""
    subject = "subject" if samples["subject"].nunique() > 1 else None
    keys, frames = with_frames_named({"table": counts, "metadata": samples, "subject": subject, "time": "day", **keys})
    settings = dataset_settings(**keys)
    return product(f"{analysis}.outcome", settings, given={"load.table": table_from_frames(frames, settings.inputs)})


def trajectories(counts: pd.DataFrame, samples: pd.DataFrame, by: str = "time", **keys: Any) -> pd.DataFrame:
    """Give the rows of one comparison, by ID."""
    table = outcome_of(
        "trajectories", counts, samples, trajectories={"by": [] if by == "time" else [by]}, **keys
    ).tables[TABLE]
    return table[table["by"] == by].set_index("id")


def mixed_model_p(values: Floats, samples: pd.DataFrame, by: str) -> float:
    """Test a natural spline of three terms, or the groups' difference in it, with a random level for each subject."""
    from scipy.stats import f
    from statsmodels.formula.api import mixedlm

    formula = "value ~ cr(day, df=3, constraints='center')" + (" * group" if by == "group" else "")
    with warnings.catch_warnings(action="ignore"):
        fitted = mixedlm(formula, samples.assign(value=values), groups="subject").fit()
    names = [name for name in fitted.fe_params.index if ("group" if by == "group" else "day") in name]
    effects = fitted.fe_params[names]
    wald = effects @ np.linalg.solve(fitted.cov_params().loc[names, names], effects)
    return float(f.sf(wald / len(names), len(names), len(samples) - samples["subject"].nunique() - len(names)))


def with_curves(samples: pd.DataFrame, by: str, planted: int, rng: np.random.Generator) -> pd.DataFrame:
    """Plant lines, plateaus and humps of either sign in the first fifth of the taxa, at a size that leaves room to
    lose, and give the counts."""
    time = samples["day"].to_numpy() / 100
    shapes = np.array([time, 1 - np.exp(-4 * time), np.sin(np.pi * time)])
    shapes = (shapes - shapes.mean(axis=1, keepdims=True)) / shapes.std(axis=1, keepdims=True)
    shapes *= 2.1 / np.sqrt(time.size) * (1 if by == "time" else 2 * (samples["group"] == "b").to_numpy())
    logs = noise(samples, 5 * planted, rng)
    logs[:planted] += np.resize(np.vstack([shapes, -shapes]), (planted, time.size))
    return sequenced(logs, samples, rng, 100 * len(logs))


def power(options: argparse.Namespace) -> pd.DataFrame:
    """Count the planted curves that lsanet and a mixed model find."""
    rng, rows, planted = np.random.default_rng(1), [], 6 if options.quick else 120
    for subjects, visits, is_own, by in [
        *((6, 10, False, "time"), (20, 5, False, "time"), (30, 6, True, "time")),
        *((12, 6, False, "group"), (40, 5, True, "group")),
    ]:
        samples = schedule(subjects, visits, rng if is_own else None)
        counts = with_curves(samples, by, planted, rng)
        p = trajectories(counts, samples, by)["p"].reindex(counts.index).to_numpy()
        ratios = np.log(counts + 0.5) - np.log(counts + 0.5).mean()
        theirs = np.array([mixed_model_p(row, samples, by) for row in ratios.to_numpy()[:planted]])
        ours, mixed = (int((own <= 0.01).sum()) for own in (p[:planted], theirs))
        design = f"{subjects} subjects x {visits} visits" + (", on days of their own" if is_own else "")
        rows.append([design, by, ours, mixed, f"{ours / max(mixed, 1):.0%}", f"{np.mean(p[planted:] <= 0.01):.1%}"])
    return pd.DataFrame(rows, columns=["design", "by", "lsanet", "mixed model", "ratio", "steady taxa found"])


def nulls(options: argparse.Namespace) -> pd.DataFrame:
    """Count the studies of 60 taxa, none of which changes, in which some taxon is found."""
    rng, rows, tries = np.random.default_rng(2), [], 1 if options.quick else 20
    for subjects, visits, memory, loss in [
        *((1, 15, 0.5, 1), (1, 100, 0, 1), (1, 100, 0.8, 1), (1, 100, 0.95, 1), (1, 100, 0.5, 20)),
        *((3, 30, 0.9, 1), (15, 3, 0.5, 1), (100, 5, 0.5, 20)),
    ]:
        samples, found = schedule(subjects, visits), 0
        depth = 20_000 / loss ** (samples["day"].to_numpy() / 100)
        for _ in range(tries):
            logs = noise(samples, 60, rng, memory) + rng.normal(0, 2, (60, 1))
            found += (
                trajectories(sequenced(logs, samples, rng, depth), samples).filter(like="ASV", axis=0)["q"] <= 0.05
            ).any()
        rows.append([f"{subjects} x {visits}", memory, f"{loss}-fold" if loss > 1 else "none", f"{found} of {tries}"])
    return pd.DataFrame(
        rows, columns=["subjects x visits", "autocorrelation", "loss of reads", "studies with a finding"]
    )


def _panel(keys: dict[str, Any]) -> Panel:
    settings = dataset_settings(**keys)
    return Panel.at_own_times(replace(product("interpolate.series", settings), drivers=settings.drivers))


def _deals(panel: Panel, first: int, second: int, tries: int, rng: np.random.Generator) -> Iterator[Design]:
    """Deal some of the subjects into two groups of these sizes."""
    groups = np.repeat(["a", "b", ""], [first, second, len(panel.study.subjects) - first - second])
    return (Design.of(panel, "group", rng.permutation(groups)) for _ in range(tries))


def _has_finding(design: Design) -> bool:
    result = compare(design)
    return bool(result and (result[0]["q"] <= 0.05).any())


def random_groups(options: argparse.Namespace) -> pd.DataFrame:
    """Deal the subjects of real studies into two groups at random, and count the tries with any finding."""
    rng, rows = np.random.default_rng(3), []
    files = {"table": "HMP2_taxonomy.tsv", "metadata": "HMP2_metadata.tsv"}
    hmp2: dict[str, Any] = {key: options.data / "formats" / "hmp2" / name for key, name in files.items()}
    hmp2 |= {"subject": "subject", "time": "collection"}
    for name, keys in {"larosa2014": larosa2014.keys(options.data), "hmp2": hmp2}.items():
        panel = _panel(keys)
        count = len(panel.study.subjects)
        for first, second, tries in [(count // 2, count - count // 2, 100), (8, count - 8, 30), (5, 5, 30)]:
            tries = 2 if options.quick else tries
            found = sum(map(_has_finding, _deals(panel, first, second, tries, rng)))
            rows.append([f"`{name}`", f"{first} and {second}", f"{found} of {tries}"])
    return pd.DataFrame(rows, columns=["study", "subjects", "tries with a finding"])


def subjects_checks(options: argparse.Namespace) -> pd.DataFrame:
    """Vary how far the subjects' disagreement counts beside the model of noise, on the same data each time.

    Random groups of infants show the false findings, and the first study of `power` shows the cost in true ones.
    """
    tries, planted = (2, 6) if options.quick else (150, 120)
    panel, rng = _panel(larosa2014.keys(options.data)), np.random.default_rng(7)
    deals = {f"{a} and {b} infants": list(_deals(panel, a, b, tries, rng)) for a, b in ((29, 29), (8, 50), (5, 5))}
    samples, rows = schedule(6, 10), []
    counts = with_curves(samples, "time", planted, np.random.default_rng(1))
    variants: dict[str, dict[str, Any]] = {
        "as it is": {"TRUST": curves.TRUST},
        "the subjects never overrule the model": {"_CONTRADICTED": 0},
        "the model alone": {"_CONTRADICTED": 0, "TRUST": 1e9},
        "the model counts for no degrees of freedom": {"TRUST": 0},
    }
    for name, constants in variants.items():
        with patch.multiple(curves, **constants):
            false = {sizes: f"{sum(map(_has_finding, designs))} of {tries}" for sizes, designs in deals.items()}
            found = (trajectories(counts, samples)["p"].reindex(counts.index[:planted]) <= 0.01).sum()
        rows.append({"test": name, **false, "planted curves found": f"{found} of {planted}"})
    return pd.DataFrame(rows)


def sham_events(options: argparse.Namespace) -> pd.DataFrame:
    """Count the simulated studies in which a measure responds to an event that does nothing."""
    rng, rows, tries = np.random.default_rng(4), [], 1 if options.quick else 20
    for subjects, visits, memory, start, end, has_controls in [
        *((1, 60, 0.9, 20, 30, False), (4, 40, 0.9, 15, 30, False), (10, 10, 0.8, 25, 50, False)),
        *((20, 5, 0.7, 40, 60, False), (20, 6, 0.7, 10, 60, True)),
    ]:
        samples, events = schedule(subjects, visits), pd.DataFrame({"name": ["sham"], "start": start, "end": end})
        if has_controls:
            events = events.merge(samples.query("group == 'b'")["subject"].drop_duplicates(), how="cross")
        tables = (
            sequenced(noise(samples, 60, rng, memory) + rng.normal(0, 1.5, (60, 1)), samples, rng, 3000)
            for _ in range(tries)
        )
        design = f"{subjects} x {visits}, autocorrelation {memory}" + ", half of them controls" * has_controls
        rows.append({"study": design, **_responding([(counts, samples) for counts in tables], events)})
    return pd.DataFrame(rows)


def halved_reads(options: argparse.Namespace) -> pd.DataFrame:
    """Shuffle the days of each of Gibson's mice, so that nothing changes, and halve the later half's reads."""
    rng, folder = np.random.default_rng(5), options.data / "formats" / "mdsine2"
    samples = pd.read_table(folder / "metadata.tsv", index_col=0).query("subject in ['2', '3', '4', '5'] and time > 5")
    counts, studies, plain = pd.read_table(folder / "counts.tsv", index_col=0)[samples.index], [], 0
    counts, start = counts[counts.any(axis=1)], samples["time"].median()
    for _ in range(1 if options.quick else 20):
        day = samples.groupby("subject")["time"].transform(rng.permutation)
        halved = pd.DataFrame(rng.binomial(counts, np.where(day >= start, 0.5, 1)), counts.index, counts.columns)
        studies.append((halved, samples[["subject"]].assign(day=day)))
        seen = (halved > 0).sum()
        plain += _t_test(seen - seen.groupby(samples["subject"]).transform("mean"), day >= start) <= 0.05
    events = pd.DataFrame({"name": ["fewer reads"], "start": start, "end": samples["time"].max()})
    found = _responding(studies, events, filter={"top": 10})
    return pd.DataFrame([found | {"taxa seen, by a t-test": f"{plain} of {len(studies)}"}])


def _t_test(values: pd.Series, is_second: pd.Series) -> float:
    from scipy.stats import ttest_ind

    return float(ttest_ind(values[is_second], values[~is_second]).pvalue)


def _responding(studies: list[tuple[pd.DataFrame, pd.DataFrame]], events: pd.DataFrame, **keys: Any) -> dict[str, str]:
    table = pd.concat(outcome_of("community", *study, events=events, **keys).tables[RESPONSES] for study in studies)
    by_measure = table.dropna(subset="q").groupby("label")["q"]
    return {str(label): f"{(q <= 0.05).sum()} of {len(q)}" for label, q in by_measure}


def cost(options: argparse.Namespace) -> pd.DataFrame:
    """Time the measures and both analyses. A table's rare taxa are 5% filled, and the filters drop them."""
    rng, rows, less = np.random.default_rng(6), [], 10 if options.quick else 1
    for subjects, visits, taxa, rare in [(1000 // less, 5, 300, 0), (1, 114, 2000, 0), (50, 20, 300, 59_700 // less)]:
        samples = schedule(subjects, visits, rng if subjects > 50 else None)
        keys = {"table": sequenced(noise(samples, taxa, rng), samples, rng), "metadata": samples, "time": "day"}
        keys |= {"subject": "subject", "trajectories": {"by": ["group"]}} if subjects > 1 else {}
        keys, frames = with_frames_named(keys)
        settings = dataset_settings(**keys)
        whole = table_from_frames(frames, settings.inputs)
        filtered = product("filter.table", settings, given={"load.table": whole})
        study = product("interpolate.series", settings, given={"filter.table": filtered})
        filled = random_array((rare, len(samples)), density=0.05, rng=rng)
        factors = whole.factors.iloc[[0] * rare].assign(id=[f"rare{number}" for number in range(rare)])
        values = csr_array(vstack([whole.values, (5 * filled).ceil()]))
        whole = replace(whole, values=values, factors=pd.concat([whole.factors, factors]), unsummed=None)
        filtered = replace(filtered, samples=filtered.samples.drop(columns=filtered.samples.filter(like=PREFIX)))
        tracemalloc.start()
        with_diversity(filtered, whole)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        times = [clock.process_time()]
        with_diversity(filtered, whole)
        times.append(clock.process_time())
        for name in ("community", "trajectories"):
            analyses()[name].code.run(study, settings, Workers())
        seconds = np.diff([*times, clock.process_time()]).round(2)
        size = f"{subjects:,} x {visits} x {taxa + rare:,}"
        rows.append([size, *seconds, round(megabytes), round(8e-6 * (taxa + rare) * len(samples))])
    columns = ["subjects x visits x taxa", "measures, CPU s", "both analyses, CPU s", "measures, MB", "dense table, MB"]
    return pd.DataFrame(rows, columns=columns)


PARTS: dict[str, Callable[[argparse.Namespace], pd.DataFrame]] = {
    "power": power,
    "nulls": nulls,
    "groups": random_groups,
    "checks": subjects_checks,
    "shams": sham_events,
    "halved": halved_reads,
    "cost": cost,
}

if __name__ == "__main__":
    parser = study_parser("trajectories", __doc__, PARTS)
    parser.add_argument("--trust", type=float, default=curves.TRUST, help="another weight for the model of noise")
    parser.set_defaults(data=BESIDE_THE_CHECKOUT / "data")
    arguments = parser.parse_args()
    curves.TRUST = arguments.trust
    for part in arguments.parts:
        publish({part: PARTS[part](arguments)}, arguments, "evidence/community.md")
