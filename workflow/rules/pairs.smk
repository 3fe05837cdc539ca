rule prefilter:
    """Score every pair of a chunk, and keep those whose approximate p is small enough."""
    input:
        series=f"{WORK}/normalized.zip",
        changed=trigger("prefilter"),
    output:
        pairs=f"{WORK}/candidates/{{chunk}}.zip",
        histogram=f"{WORK}/histograms/{{chunk}}.zip",
        record=f"{RECORDS}/prefilter.{{chunk}}.json",
    log:
        f"{LOGS}/prefilter.{{chunk}}.log",
    priority: 3
    conda:
        ENVIRONMENT
    threads: chunk_threads("prefilter")
    resources:
        mem_mb=chunk_memory("prefilter"),
        runtime=chunk_runtime("prefilter"),
    params:
        **params_of("prefilter"),
    script:
        "../../scripts/run_stage.py"


rule refine:
    """Test a chunk's candidates. The histograms of all chunks say how deep to resample each."""
    input:
        series=f"{WORK}/normalized.zip",
        pairs=f"{WORK}/candidates/{{chunk}}.zip",
        histograms=every_chunk("prefilter", f"{WORK}/histograms/{{chunk}}.zip"),
        changed=trigger("refine"),
    output:
        pairs=f"{WORK}/refined/{{chunk}}.zip",
        record=f"{RECORDS}/refine.{{chunk}}.json",
    log:
        f"{LOGS}/refine.{{chunk}}.log",
    priority: 3
    conda:
        ENVIRONMENT
    threads: chunk_threads("refine")
    resources:
        mem_mb=chunk_memory("refine"),
        runtime=chunk_runtime("refine"),
    params:
        **params_of("refine"),
    script:
        "../../scripts/run_stage.py"


rule fdr:
    """Join the chunks, and correct their p-values for the number of pairs."""
    input:
        series=f"{WORK}/normalized.zip",
        chunks=every_chunk("refine", f"{WORK}/refined/{{chunk}}.zip"),
        changed=trigger("fdr"),
    output:
        pairs=f"{RESULTS}/pairs.parquet",
        corrected=f"{WORK}/corrected.zip",
        record=f"{RECORDS}/fdr.json",
    log:
        f"{LOGS}/fdr.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(6),
        runtime=runtime_by_input(0.2),
    params:
        **params_of("fdr"),
    script:
        "../../scripts/run_stage.py"
