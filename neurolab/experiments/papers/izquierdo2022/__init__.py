"""Izquierdo and Candadai (2022): functional connectivity against lesions in a two-task agent."""
