# The inputs are those of ../../frozen.
datasets:
  ponds:
    table: ponds/counts.tsv
    metadata: ponds/samples.tsv
    taxonomy: ponds/taxonomy.tsv
    time: date
    environment: [pH]
    external: [pH]
    changes: {by: [pH]}
  mice:
    table: mice/counts.tsv
    metadata: mice/samples.tsv
    time: day
    subject: mouse
    select: {mouse: [M1, M2, M3]}
    events: {diet: {M1: [8, 11], M2: [12, 15]}}
compare: [[ponds, mice]]
