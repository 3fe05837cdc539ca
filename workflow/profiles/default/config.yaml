# Snakemake reads this unasked, and lets it override --profile: keep cores and the executor out of it.
rerun-incomplete: true
