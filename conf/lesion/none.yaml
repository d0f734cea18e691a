# Infer connectivity only.
name: none
