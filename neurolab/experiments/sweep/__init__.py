"""One table and one report over all the jobs of a sweep."""
