"""Simulated time is a whole number of ticks, so that a feasible plan stays exactly feasible."""

TICKS_PER_S = 10
HOUR = 3600 * TICKS_PER_S
DAY = 24 * HOUR
DAY_S = 24 * 3600
# Later than any simulated time, yet a sum of a few still fits 32 bits.
NEVER = 1 << 28


def ticks(seconds: float) -> int:
    return round(seconds * TICKS_PER_S)
