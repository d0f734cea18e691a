"""Shanahan (2008): the dynamical complexity of small-world networks of spiking neurons."""
