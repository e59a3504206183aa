"""Figures derived from the stored records."""
