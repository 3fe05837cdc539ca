"""Say what a finished run found, what to open, and what else lies in the output folder."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lsanet.config.settings import Run
from lsanet.core.wording import agreeing, counted, listed
from lsanet.runtime.outdated import COMPARE, COMPARISONS, declared_results
from lsanet.runtime.plan import comparisons


def closing_lines(folders: Iterable[Path]) -> list[str]:
    """Warnings first, so that the last line is a result."""
    warnings, compared, results = [], [], []
    for folder in folders:
        if (folder / "summary.json").is_file():
            summary = json.loads((folder / "summary.json").read_bytes())
            warnings += [f"Warning ({folder.name}): {warning}" for warning in summary["warnings"]]
            results.append(_result(folder, summary))
        elif (folder / "overlap.tsv").is_file():
            compared.append(f"The comparisons are in {folder}.")
    return warnings + compared + results


def _result(folder: Path, summary: dict[str, Any]) -> str:
    direct = summary.get("direct") or {}
    found = f"{counted(summary['edges'], 'edge')} among {counted(summary['factors'], 'factor')}."
    if direct.get("skipped"):
        found += f" {direct['skipped']}"
    elif "edges" in direct:
        found += f" The direct network, in {folder / 'direct'}, has {counted(direct['edges'], 'edge')}."
    page = f"{folder / 'report.html'} in a browser, or " if (folder / "report.html").is_file() else ""
    return f"{folder.name}: {found} Open {page}{folder / 'network.cx2'} in Cytoscape."


def leftovers(output: Path, runs: Sequence[Run]) -> str:
    """A sentence that names the results which this config does not make, or "" if there are none."""
    names = {name for run in runs for name in run.datasets}
    left = [folder for folder in sorted(output.iterdir()) if folder.name not in names and _is_a_dataset(folder)]
    made = {rule for run in runs for rule in comparisons(run)}
    files = [output / COMPARE / name for rule in COMPARISONS if rule not in made for name in declared_results(rule)]
    if files := [file for file in files if file.is_file()]:
        left += files if made else [output / COMPARE]
    if not left:
        return ""
    count = len(left)
    return (
        f"Warning: {listed(map(str, left))} {agreeing(count, 'is', 'are')} from an earlier config or run, and "
        f"{agreeing(count, 'was', 'were')} not updated. Delete {agreeing(count, 'it', 'them')} if no longer needed."
    )


def _is_a_dataset(folder: Path) -> bool:
    """The output folder may hold the user's own folders too, some of them closed to this user."""
    return any(os.path.isfile(folder / name) for name in ("network.cx2", "work/table.zip"))  # noqa: PTH113
