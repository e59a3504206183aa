"""Road graphs, travel times and paths."""
