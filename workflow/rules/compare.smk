rule compare:
    """Find the edges that the listed datasets share."""
    input:
        **inputs_of("compare"),
    output:
        **outputs_of("compare"),
    log:
        f"{COMPARISON}/logs/compare.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(10),
        runtime=runtime_by_input(1),
    params:
        **params_of("compare"),
    script:
        "../../scripts/compare.py"


rule communities:
    """Test whether the listed datasets' communities depend on each other."""
    input:
        **inputs_of("communities"),
    output:
        **outputs_of("communities"),
    log:
        f"{COMPARISON}/logs/communities.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(10),
        runtime=runtime_by_input(20),
    params:
        **params_of("communities"),
    script:
        "../../scripts/communities.py"
