"""Charging policies."""
