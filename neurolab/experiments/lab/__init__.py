"""The default experiment: train, record, lesion, infer, compare, report."""
