rule prefilter:
    """Score every pair of a chunk, and keep those whose approximate p is small enough."""
    input:
        **inputs_of("prefilter"),
    output:
        **outputs_of("prefilter"),
    log:
        f"{LOGS}/prefilter.{{chunk}}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: chunk_threads("prefilter")
    resources:
        mem_mb=chunk_memory("prefilter"),
        runtime=chunk_runtime("prefilter"),
    params:
        **params_of("prefilter"),
    script:
        "../../scripts/prefilter.py"


rule refine:
    """Test a chunk's candidates. The histograms of all chunks say how deep to resample each."""
    input:
        **inputs_of("refine"),
    output:
        **outputs_of("refine"),
    log:
        f"{LOGS}/refine.{{chunk}}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: chunk_threads("refine")
    resources:
        mem_mb=chunk_memory("refine"),
        runtime=chunk_runtime("refine"),
    params:
        **params_of("refine"),
    script:
        "../../scripts/refine.py"


rule fdr:
    """Join the chunks, and correct their p-values for the number of pairs."""
    input:
        **inputs_of("fdr"),
    output:
        **outputs_of("fdr"),
    log:
        f"{LOGS}/fdr.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(6),
        runtime=runtime_by_input(0.2),
    params:
        **params_of("fdr"),
    script:
        "../../scripts/fdr.py"
