"""From cells to days and times of day."""
