# One scenario. The other files here name grids; docs/guides/studies.md shows how to write one.
name: null  # a label, which the manifests keep
grid: {}  # settings, each with a list of values; every combination is a scenario
also: []  # further grids
