"""The best order of stops for one vehicle."""
