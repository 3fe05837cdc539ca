rule direct:
    """Find the drivers that the taxa share, and the links that none of them explains."""
    input:
        **inputs_of("direct"),
    output:
        **outputs_of("direct"),
    log:
        f"{LOGS}/direct.log",
    conda:
        ENVIRONMENT
    threads: chunk_threads("direct")
    resources:
        mem_mb=memory_by_input(30),
        runtime=chunk_runtime("direct"),
    params:
        **params_of("direct"),
    script:
        "../../scripts/direct.py"
