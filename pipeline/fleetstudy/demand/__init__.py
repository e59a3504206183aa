"""Trips: read, cleaned, snapped and scaled."""
