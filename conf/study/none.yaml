# One scenario. The other files here name grids; docs/guides/studies.md shows how to write one.
name: null  # of the study, for its messages and its report
grid: {}  # settings, each with a list of values; every combination is a scenario
also: []  # further grids
