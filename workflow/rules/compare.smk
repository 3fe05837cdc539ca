rule compare:
    """Find the edges that the listed datasets share."""
    input:
        expand(rules.network.output.networks, dataset=COMPARED),
    output:
        overlap=report(f"{COMPARISON}/overlap.tsv", caption="../report/overlap.rst", category="Comparisons"),
        shared=f"{COMPARISON}/shared_edges.tsv",
        core=f"{COMPARISON}/core_edges.tsv",
        direct_overlap=f"{COMPARISON}/direct_overlap.tsv",
        direct_shared=f"{COMPARISON}/direct_shared_edges.tsv",
        direct_core=f"{COMPARISON}/direct_core_edges.tsv",
    log:
        f"{COMPARISON}/logs/compare.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(10),
        runtime=runtime_by_input(1),
    params:
        groups=plain(RUN.compare),
        code=plan.code_digest("compare"),
    script:
        "../../scripts/compare.py"


rule communities:
    """Test whether the listed datasets' communities depend on each other."""
    input:
        expand(rules.interpolate.output.series, dataset=COMPARED),
    output:
        table=report(f"{COMPARISON}/communities.tsv", caption="../report/communities.rst", category="Comparisons"),
    log:
        f"{COMPARISON}/logs/communities.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(10),
        runtime=runtime_by_input(20),
    params:
        names=COMPARED,
        groups=plain(RUN.compare),
        options=plain(RUN.comparison),
        code=plan.code_digest("communities"),
    script:
        "../../scripts/communities.py"
