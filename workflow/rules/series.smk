rule load:
    """Read the user's files into one table."""
    input:
        unpack(dataset_files),
        changed=trigger("load"),
    output:
        table=f"{WORK}/table.zip",
        record=f"{RECORDS}/load.json",
    log:
        f"{LOGS}/load.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(60),
        runtime=runtime_by_input(5),
    params:
        **params_of("load"),
    script:
        "../../scripts/run_stage.py"


rule filter:
    """Scale the abundances, and drop rare and constant factors."""
    input:
        table=f"{WORK}/table.zip",
        changed=trigger("filter"),
    output:
        table=f"{WORK}/filtered.zip",
        record=f"{RECORDS}/filter.json",
    log:
        f"{LOGS}/filter.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(8),
        runtime=runtime_by_input(1),
    params:
        **params_of("filter"),
    script:
        "../../scripts/run_stage.py"


rule interpolate:
    """Place the samples on an even grid, and fill short gaps."""
    input:
        table=f"{WORK}/filtered.zip",
        changed=trigger("interpolate"),
    output:
        series=f"{WORK}/interpolated.zip",
        record=f"{RECORDS}/interpolate.json",
    log:
        f"{LOGS}/interpolate.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(20),
        runtime=runtime_by_input(1),
    params:
        **params_of("interpolate"),
    script:
        "../../scripts/run_stage.py"


rule screen:
    """Test each series for autocorrelation."""
    input:
        series=f"{WORK}/interpolated.zip",
        changed=trigger("screen"),
    output:
        series=f"{WORK}/screened.zip",
        record=f"{RECORDS}/screen.json",
    log:
        f"{LOGS}/screen.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(5),
        runtime=runtime_by_input(0.5),
    params:
        **params_of("screen"),
    script:
        "../../scripts/run_stage.py"


checkpoint normalize:
    """Transform to normal scores, and check the analyses' settings. The result's size decides the number of chunks."""
    input:
        series=f"{WORK}/screened.zip",
        changed=trigger("normalize"),
    output:
        series=f"{WORK}/normalized.zip",
        dimensions=f"{WORK}/size.json",
        record=f"{RECORDS}/normalize.json",
    log:
        f"{LOGS}/normalize.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(5),
        runtime=runtime_by_input(0.5),
    params:
        **params_of("normalize"),
        # For the analyses' checks. Snakemake reruns nothing for a parameter that is derived from the threads.
        all_settings=lambda wildcards, threads: settings_of("network", wildcards.dataset),
    script:
        "../../scripts/run_stage.py"
