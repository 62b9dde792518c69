"""Reports on logged data: the rating together with its checks."""
