checkpoint network:
    """Choose the edges, and write the tables and the files for Cytoscape. Its summary says which analyses ran."""
    input:
        **inputs_of("network"),
    output:
        **outputs_of("network"),
    log:
        f"{LOGS}/network.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(10),
        runtime=runtime_by_input(5),
    params:
        **params_of("network"),
    script:
        "../../scripts/network.py"


rule page:
    """Write report.html, the offline page for exploring the network."""
    input:
        **inputs_of("page"),
    output:
        **outputs_of("page"),
    log:
        f"{LOGS}/page.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(5),
        runtime=runtime_by_input(1),
    params:
        **params_of("page"),
    script:
        "../../scripts/page.py"


rule figure:
    """Draw the network for print."""
    input:
        **inputs_of("figure"),
        direct=direct_figures,
    output:
        **outputs_of("figure"),
    log:
        f"{LOGS}/figure.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(20),
        runtime=runtime_by_input(5),
    params:
        **params_of("figure"),
    script:
        "../../scripts/figure.py"
