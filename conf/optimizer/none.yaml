# Analyse genome=FILE as it is.
name: none
