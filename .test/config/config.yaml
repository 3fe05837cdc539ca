# A small run on the simulated example, as the Snakemake catalog expects. From the top of the repository:
#   snakemake --directory .test --configfile .test/config/config.yaml --cores 2
datasets:
  lake:
    table: ../resources/example/counts.tsv
    metadata: ../resources/example/samples.tsv
    taxonomy: ../resources/example/taxonomy.tsv
    time: date
    environment: [temperature]
filter:
  top: 20
