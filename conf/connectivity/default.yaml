# Any of the measures that connectivity=all and connectivity=coherence list.
measures: [pearson, mutual_information, transfer_entropy, granger]
own: []  # your own functions, as [my_measures.py:lagged_correlation]

# Mutual information and transfer entropy. The lab sets the authors' bins; see shared/lab.yaml.
estimator: bins  # bins, gaussian or ksg
bins: null  # per channel; null leaves about ten samples to a cell
limits: null  # [lowest, highest] edge; null is each channel's own range
saturation_bin: false  # values that are 1 to six digits get one more bin
shifts: 1  # above 1, an average shifted histogram
neighbours: 4  # for ksg
theiler_window: null  # ksg ignores samples this close in time; null goes by the autocorrelation
lag: 1  # the source's past ends this many samples back
history: 1  # samples in each past

# Granger causality
max_order: 10  # for order=bic or order=aic

# Spectral Granger, coherence and the phase-lag indices
band: [0.0, 0.5]  # in cycles per sample
band_hz: null  # or that band in Hz, as [8,12], for a recording with a sampling_rate
segment: null  # samples; null takes equal trials whole, and otherwise suits the band. Not for Granger
taper: multitaper  # or hann. Not for Granger

# Significance
surrogates: 0  # how many surrogate recordings test every measure; try 199
surrogate_method: shift  # shift or trials
alpha: 0.05  # the level at which a link of a causal graph is significant
correction: fdr  # fdr, bonferroni or none
