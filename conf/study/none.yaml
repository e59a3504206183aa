# One scenario. The other files here name grids; docs/guides/studies.md shows how to write one.
name: null
grid: {}  # settings, each with a list of values; every combination is a scenario
also: []  # further grids
