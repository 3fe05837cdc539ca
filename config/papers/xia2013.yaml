# Xia et al. 2013: the core networks of the Moving Pictures study, and approximate against permutation p.
output: xia2013
dynamics: {enabled: false}
filter: {min_prevalence: 0.6}
interpolation: {max_gap: null}
significance: {method: theory, prefilter: 1}
fdr: {method: storey}
network: {min_length: 0.8}

datasets:
  F4_feces: {table: data/caporaso2011/F4_feces_L6.txt}
  F4_R_palm: {table: data/caporaso2011/F4_R_palm_L6.txt}
  F4_tongue: {table: data/caporaso2011/F4_tongue_L6.txt}
  M3_feces: {table: data/caporaso2011/M3_feces_L6.txt}
  M3_R_palm: {table: data/caporaso2011/M3_R_palm_L6.txt}
  M3_tongue: {table: data/caporaso2011/M3_tongue_L6.txt}
  F4_feces_permutation:
    table: data/caporaso2011/F4_feces_L6.txt
    interpolation: {step: none}
    significance: {method: permutation, studentize: false, resamples: 10000}

compare: [[F4_feces, M3_feces], [F4_R_palm, M3_R_palm], [F4_tongue, M3_tongue]]
