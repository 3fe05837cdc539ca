"""The rules of 0.1.0 with their named inputs and outputs, which users of the module override and build on."""

import json
from pathlib import Path

RULES = {
    "load": ("", "table"),
    "filter": ("table", "table"),
    "interpolate": ("table", "series"),
    "screen": ("series", "series"),
    "normalize": ("series", "series dimensions"),
    "prefilter": ("series", "pairs histogram"),
    "refine": ("series pairs histograms", "pairs"),
    "fdr": ("series chunks", "corrected pairs"),
    "network": ("series corrected", "edges nodes dropped cx2 graphml xgmml sif cyjs style summary tested network"),
    "page": ("series tested network summary", "page"),
    "figure": ("network", "svg png"),
    "compare": ("", "overlap shared core"),
    "communities": ("", "table"),
    "results": ("", ""),
    "networks": ("", ""),
    "all": ("", ""),
}
SNAKEFILE = """
import json

include: {path!r}

with open("rules.json", "w") as file:
    json.dump({{each.name: [list(each.input.keys()), list(each.output.keys())] for each in workflow.rules}}, file)
with open("targets.txt", "w") as file:
    print(*rules.results.input, file=file)
"""


def test_the_rules_keep_their_names(python, frozen, tmp_path):
    (tmp_path / "Snakefile").write_text(SNAKEFILE.format(path=str(Path(__file__).resolve().parents[2] / "Snakefile")))
    datasets = {name: {"table": str(frozen / "ponds/counts.tsv")} for name in "ab"}
    (tmp_path / "my.yaml").write_text(json.dumps({"datasets": datasets, "compare": [["a", "b"]]}))
    python("-m", "snakemake", "--configfile", "my.yaml", "--list-rules", folder=tmp_path)
    found = json.loads((tmp_path / "rules.json").read_bytes())
    assert set(RULES) <= set(found)
    for rule, sides in RULES.items():
        for old, new in zip(sides, found[rule], strict=True):
            assert set(old.split()) <= set(new), rule

    targets = (tmp_path / "targets.txt").read_text().split()
    assert {"results/a/report.html", "results/compare/overlap.tsv"} <= set(targets)
    assert "results/compare/communities.tsv" not in targets  # comparison.tts is off by default
