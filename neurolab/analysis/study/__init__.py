"""A study: one analysis for each subject, and then inference with the subject as the unit."""
