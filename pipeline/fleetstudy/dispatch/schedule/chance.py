"""Random numbers for the search: a xorshift generator, whose state is an array of one int64."""

import numpy as np

from fleetstudy.compiled import inlined, int64


def new_chance(random: np.random.Generator) -> np.ndarray:
    return random.integers(1, 1 << 62, 1, np.int64)


@inlined
def uniform(chance: np.ndarray) -> float:
    """Above 0 and below 1."""
    state = chance[0]
    state ^= state << 13
    state ^= (state >> 7) & ((1 << 57) - 1)
    state ^= state << 17
    chance[0] = state
    return (((state >> 20) & ((1 << 40) - 1)) + 0.5) / (1 << 40)


@inlined
def below(chance: np.ndarray, limit: int) -> int:
    return int64(uniform(chance) * limit)
