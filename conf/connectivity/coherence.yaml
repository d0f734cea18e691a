defaults:
  - default
  - _self_

# Choose their band with connectivity.band_hz or connectivity.band.
measures:
  - coherence
  - imaginary_coherence
  - wpli
  - wpli_debiased
