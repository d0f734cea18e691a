"""`experiment=lesion_table`: what each element contributes, from lesions and scores."""
