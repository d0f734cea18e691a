# The ground truth is each element's contribution in a model fitted to multi-site lesions.
name: fca
lesions: 2000  # a fifth of them test the fit
restarts: 10  # random starts of the fit, besides the linear one
pieces: 8  # of the cubic spline
