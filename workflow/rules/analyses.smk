# For each analysis in core/analysis.py: NAME, with NAME_chunk where a study is large, and then
# NAME_files and NAME_figure, which only an analysis that was not skipped can run.
for stage in (stage for stage in CHAIN.values() if stage.analysis):

    rule:
        name:
            stage.name
        input:
            **inputs_of(stage.name),
        output:
            **outputs_of(stage.name),
        log:
            f"{LOGS}/{stage.name}{'.{chunk}' * stage.is_chunked}.log",
        priority: 2 * stage.name.endswith("_figure")
        conda:
            ENVIRONMENT
        threads: chunk_threads(stage.analysis) if stage.compute else 1
        resources:
            mem_mb=chunk_memory(stage.analysis) if stage.compute else memory_by_input(20),
            runtime=chunk_runtime(stage.analysis) if stage.compute else runtime_by_input(5),
        params:
            **params_of(stage.name),
            stage=stage.name,
        script:
            "../../scripts/analysis.py"
