"""From coordinates and ids to nodes and zones."""
