"""The connectivity measures that an analysis can choose, and their settings."""
