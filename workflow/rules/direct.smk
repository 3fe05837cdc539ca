rule direct_chunk:
    """Find the direct links of a share of the taxa, in a large study."""
    input:
        series=f"{WORK}/normalized.zip",
        changed=trigger("direct_chunk"),
    output:
        part=f"{WORK}/direct/{{chunk}}.zip",
        record=f"{RECORDS}/direct_chunk.{{chunk}}.json",
    log:
        f"{LOGS}/direct_chunk.{{chunk}}.log",
    conda:
        ENVIRONMENT
    threads: chunk_threads("direct")
    resources:
        mem_mb=chunk_memory("direct"),
        runtime=chunk_runtime("direct"),
    params:
        **params_of("direct_chunk"),
    script:
        "../../scripts/run_stage.py"


rule direct:
    """Find the links that no shared driver, and no third taxon, explains."""
    input:
        series=f"{WORK}/normalized.zip",
        parts=every_chunk("direct", f"{WORK}/direct/{{chunk}}.zip"),
        changed=trigger("direct"),
    output:
        links=f"{WORK}/direct.zip",
        record=f"{RECORDS}/direct.json",
    log:
        f"{LOGS}/direct.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: chunk_threads("direct")
    resources:
        mem_mb=chunk_memory("direct"),
        runtime=chunk_runtime("direct"),
    params:
        **params_of("direct"),
    script:
        "../../scripts/run_stage.py"


rule direct_files:
    """Write the drivers and the direct network. The rule `network` has written them once already."""
    input:
        network=f"{WORK}/network.zip",
        links=if_wanted("direct", f"{WORK}/direct.zip"),
        summary=f"{RESULTS}/summary.json",
        changed=trigger("direct_files"),
    output:
        drivers=written_early(f"{RESULTS}/drivers.tsv"),
        driver_loadings=written_early(f"{RESULTS}/driver_loadings.tsv"),
        sensitivity=written_early(f"{RESULTS}/direct/sensitivity.tsv"),
        edges=written_early(reported(f"{RESULTS}/direct/edges.tsv", "Direct network: edges", "links")),
        nodes=written_early(f"{RESULTS}/direct/nodes.tsv"),
        modules=written_early(f"{RESULTS}/direct/modules.tsv"),
        module_environment=written_early(f"{RESULTS}/direct/module_environment.tsv"),
        module_profiles=written_early(f"{RESULTS}/direct/module_profiles.tsv"),
        topology=written_early(f"{RESULTS}/direct/topology.tsv"),
        activity=written_early(f"{RESULTS}/direct/activity.tsv"),
        rank_links=written_early(f"{RESULTS}/direct/rank_links.tsv"),
        cx2=if_format(written_early(reported(f"{RESULTS}/direct/network.cx2", "Direct network: for Cytoscape", "cx2"))),
        graphml=if_format(written_early(f"{RESULTS}/direct/network.graphml")),
        xgmml=if_format(written_early(f"{RESULTS}/direct/network.xgmml")),
        sif=if_format(written_early(f"{RESULTS}/direct/network.sif")),
        cyjs=if_format(written_early(f"{RESULTS}/direct/network.cyjs")),
        style=if_format(written_early(f"{RESULTS}/direct/style.xml")),
        record=f"{RECORDS}/direct_files.json",
    log:
        f"{LOGS}/direct_files.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(20),
        runtime=runtime_by_input(5),
    params:
        **params_of("direct_files"),
    script:
        "../../scripts/run_stage.py"


rule direct_figure:
    """Draw the direct network for print."""
    input:
        series=f"{WORK}/normalized.zip",
        summary=f"{RESULTS}/summary.json",
        network=f"{WORK}/network.zip",
        links=if_wanted("direct", f"{WORK}/direct.zip"),
        changed=trigger("direct_figure"),
    output:
        svg=f"{RESULTS}/direct/network.svg",
        png=reported(f"{RESULTS}/direct/network.png", "Direct network: figure", "figure"),
        record=f"{RECORDS}/direct_figure.json",
    log:
        f"{LOGS}/direct_figure.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_by_input(20),
        runtime=runtime_by_input(5),
    params:
        **params_of("direct_figure"),
    script:
        "../../scripts/run_stage.py"
