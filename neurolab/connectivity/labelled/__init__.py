"""Recordings whose axes have names: the objects of MNE, xarray and pandas."""
