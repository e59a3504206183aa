"""Planning a whole day of rides together, by ruin and recreate."""
