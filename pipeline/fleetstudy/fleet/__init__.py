"""Vehicles and their shifts, from settings and files."""
