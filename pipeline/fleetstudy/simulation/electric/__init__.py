"""Batteries in operation: their books, the queues at the plugs, and a day that repeats."""
