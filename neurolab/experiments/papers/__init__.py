"""One folder for each paper. `experiments/places.py` imports one when it is asked for."""
