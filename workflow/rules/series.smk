rule load:
    """Read the user's files into one table."""
    input:
        unpack(dataset_files),
        **inputs_of("load"),
    output:
        **outputs_of("load"),
    log:
        f"{LOGS}/load.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(60),
        runtime=runtime_by_input(5),
    params:
        **params_of("load"),
    script:
        "../../scripts/load.py"


rule filter:
    """Scale the abundances, and drop rare and constant factors."""
    input:
        **inputs_of("filter"),
    output:
        **outputs_of("filter"),
    log:
        f"{LOGS}/filter.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(8),
        runtime=runtime_by_input(1),
    params:
        **params_of("filter"),
    script:
        "../../scripts/filter.py"


rule interpolate:
    """Place the samples on an even grid, and fill short gaps."""
    input:
        **inputs_of("interpolate"),
    output:
        **outputs_of("interpolate"),
    log:
        f"{LOGS}/interpolate.log",
    retries: INPUT_RETRIES
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(20),
        runtime=runtime_by_input(1),
    params:
        **params_of("interpolate"),
    script:
        "../../scripts/interpolate.py"


rule screen:
    """Test each series for autocorrelation."""
    input:
        **inputs_of("screen"),
    output:
        **outputs_of("screen"),
    log:
        f"{LOGS}/screen.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(5),
        runtime=runtime_by_input(0.5),
    params:
        **params_of("screen"),
    script:
        "../../scripts/screen.py"


checkpoint normalize:
    """Transform to normal scores. The size of the result decides the number of chunks."""
    input:
        **inputs_of("normalize"),
    output:
        **outputs_of("normalize"),
    log:
        f"{LOGS}/normalize.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=memory_by_input(5),
        runtime=runtime_by_input(0.5),
    params:
        **params_of("normalize"),
    script:
        "../../scripts/normalize.py"
