"""Stored results as a GeoPackage, a workbook or plain tables."""
