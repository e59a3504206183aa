"""What each chart and map of the report shows."""
