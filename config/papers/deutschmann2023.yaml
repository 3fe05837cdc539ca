# Deutschmann et al. 2023: the scores of the Blanes Bay network, from
#   lsa_compute -r 1 -s 120 -d 0 -p mix -x 2000 -n percentileZ
# on the counts as they are. Every published edge has a p below 0.001, so the prefilter keeps them all.
output: deutschmann2023
abundance: none
filter: {min_prevalence: 0}
interpolation: {step: none}
score: {max_delay: 0}
significance: {method: theory, prefilter: 0.01}

datasets:
  blanes:
    table: blanes/formats/bbmo/ASV_Counts_sizefilter.txt
    time_pattern: 'BL(\d+)'
    time_format: '%y%m%d'
