# The inputs are those of ../inputs.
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
    table: trial/counts.tsv
    metadata: trial/samples.tsv
    time: day
    subject: mouse
    arm: group
    events: {drug: {treated: [12, 17]}}
    changes: {by: [arm]}
    trajectories: {by: [arm]}
    between: {enabled: true}
compare: [[ponds, mice]]
