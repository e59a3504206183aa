"""Scenario grids, their execution on Dask, and fleet sizing."""
