"""Readers of road files. Each returns a `RoadGraph`."""
