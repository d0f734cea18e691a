defaults:
  - default
  - _self_

measures:
  - pearson
  - partial_correlation
  - mutual_information
  - transfer_entropy
  - conditional_transfer_entropy
  - granger
  - pairwise_granger
  - state_space_granger
  - spectral_granger
