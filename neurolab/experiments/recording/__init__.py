"""Connectivity from a recording that the user brings."""
