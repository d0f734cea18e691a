"""What each element contributes, from a table of patients with their lesions and scores."""
