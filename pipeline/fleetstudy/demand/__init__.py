"""Trips: prepared once, then selected and scaled into a day's requests."""
