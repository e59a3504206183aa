"""Choosing at most one trip a vehicle, so that each request is served at most once."""
