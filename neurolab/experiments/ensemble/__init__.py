"""Which connectivity measure predicts lesions, over many circuits."""
