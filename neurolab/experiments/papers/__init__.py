"""One folder for each paper. Only the catalogue imports them."""
