"""Say what a finished run found, and what to open."""

import json
from pathlib import Path

from lsanet.config.settings import Run


def closing_lines(run: Run) -> list[str]:
    """Warnings first, so that the last line is a result."""
    warnings, results = [], []
    for name in run.datasets:
        folder = Path(run.output, name)
        if not (folder / "summary.json").is_file():
            continue
        summary = json.loads((folder / "summary.json").read_bytes())
        warnings += [f"Warning ({name}): {warning}" for warning in summary["warnings"]]
        page = f"{folder / 'report.html'} in a browser, or " if (folder / "report.html").is_file() else ""
        results.append(
            f"{name}: {summary['edges']:,} edge{'s' * (summary['edges'] != 1)} among {summary['factors']:,} "
            f"factors. Open {page}{folder / 'network.cx2'} in Cytoscape."
        )
    if run.compare and results:
        results.insert(0, f"The comparisons are in {Path(run.output, 'compare')}.")
    return warnings + results
