"""The names of a dataset's result files. Planning a run reads them, so this imports nothing."""

STATISTICS = ("modules", "module_environment", "module_profiles", "topology", "activity", "rank_links")
NETWORK_FILES = (
    *(f"{name}.tsv" for name in ("edges", "nodes", *STATISTICS)),
    *(f"network.{ending}" for ending in ("cx2", "graphml", "xgmml", "sif", "cyjs")),
    "style.xml",
)

DIRECT_FOLDER = "direct"
DIRECT_FILES = ("drivers.tsv", *(f"{DIRECT_FOLDER}/{name}" for name in NETWORK_FILES))
