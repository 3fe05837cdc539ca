# Zhang, Shan and Luan 2018, Table 5: four datasets under three tests as published, and under our default.
output: zhang2018
dynamics: {enabled: false}
abundance: none
filter: {min_prevalence: 0, max_missing: 1}
interpolation: {step: none}
normalize: {sd: sample}
score: {max_delay: 3, pairs: skip_environment}

datasets:
  SPOT_default: &SPOT
    table: data/zhang2018/SPOT.txt
    environment: [Chl_A_Sat_NA, Prim_Prod_NA, DayI, day.length, ShannonH, InvSimpson, Richness10000, Richness100]
  F4tongue_default: &F4tongue {table: data/zhang2018/F4tongue.txt}
  F4fece_default: &F4fece {table: data/zhang2018/F4fece.txt}
  PML_default: &PML {table: data/zhang2018/PML.txt}

  SPOT_theory:
    <<:
      - *SPOT
      - &theory
        significance: {method: theory, prefilter: 1}
        autocorrelation: {test: box_pierce, values: raw}
        fdr: {method: storey}
  F4tongue_theory: {<<: [*F4tongue, *theory]}
  F4fece_theory: {<<: [*F4fece, *theory]}
  PML_theory: {<<: [*PML, *theory]}

  SPOT_permutation:
    <<:
      - *SPOT
      - &permutation
        significance: {method: permutation, studentize: false, resamples: 1000, prefilter: 1}
        fdr: {method: storey}
  F4tongue_permutation: {<<: [*F4tongue, *permutation]}
  F4fece_permutation: {<<: [*F4fece, *permutation]}
  PML_permutation: {<<: [*PML, *permutation]}

  SPOT_mbb:
    <<:
      - *SPOT
      - &mbb
        significance: {method: mbb, studentize: false, resamples: 1000, prefilter: 1}
        fdr: {method: storey}
  F4tongue_mbb: {<<: [*F4tongue, *mbb]}
  F4fece_mbb: {<<: [*F4fece, *mbb]}
  PML_mbb: {<<: [*PML, *mbb]}

compare:
  - [SPOT_theory, SPOT_permutation, SPOT_mbb, SPOT_default]
  - [F4tongue_theory, F4tongue_permutation, F4tongue_mbb, F4tongue_default]
  - [F4fece_theory, F4fece_permutation, F4fece_mbb, F4fece_default]
  - [PML_theory, PML_permutation, PML_mbb, PML_default]
