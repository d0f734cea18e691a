"""Linear correlation."""

from neurolab.connectivity.series import Array, Estimate, Series


def pearson(x: Array, *, pool_trials: bool = False) -> Estimate:
    """Pearson's r between every two channels, with its sign."""
    series = Series(x, pool_trials)
    samples = series.standardised()[0].flatten(-3, -2)
    products = samples.mT @ samples / samples.shape[-2]
    correlation = ((products + products.mT) / 2).clamp(-1, 1)
    return Estimate(series.without_constant_links(correlation), series.constant_notes())
