"""One request or one vehicle of stored results, in words."""
