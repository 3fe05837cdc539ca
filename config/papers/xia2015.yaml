# Xia et al. 2015: local trends in the PML series, with two letters and with three.
# pairs.parquet has the approximate p beside that of the permutation test.
output: xia2015
dynamics: {enabled: false}
abundance: none
filter: {min_prevalence: 0, max_missing: 1}
interpolation: {step: none}
significance: {method: permutation, studentize: false, resamples: 10000, prefilter: 1}
fdr: {method: storey}

datasets:
  PML_two_letters:
    table: data/zhang2018/PML.txt
    score: {statistic: trend, trend_threshold: 0}
  PML_three_letters:
    table: data/zhang2018/PML.txt
    score: {statistic: trend, trend_threshold: 0.5}
