"""Choosing which fleet size to try next. It knows nothing of simulations."""

from bisect import bisect_left
from collections.abc import Sequence

MAX_GROWTH = 3.0  # of one step while no size on the other side of the target is known
MIN_GROWTH = 1.03
OVERSHOOT = 1.02  # so that a good guess lands beyond the target and closes the bracket


def candidate_sizes(lowest: int, highest: int, resolution: int | None) -> list[int]:
    """Both ends and the multiples of `resolution` between; by default, round steps up to 1%."""
    sizes, size = {lowest, highest}, 0
    while size < highest:
        size += resolution or _round_step(size)
        if lowest < size < highest:
            sizes.add(size)
    return sorted(sizes)


def _round_step(size: int) -> int:
    steps = (digit * 10**power for power in range(5) for digit in (1, 2, 5))
    return max((step for step in steps if 100 * step <= size), default=1)


class SizeSearch:
    """Brackets the size at which every margin turns non-negative, then narrows the bracket.

    Steps interpolate the margins (regula falsi, Illinois variant), but stay near enough to the
    middle for bisection to finish within the tries that are left, whenever it could.
    """

    def __init__(self, sizes: Sequence[int], first_guesses: Sequence[float], tries: int) -> None:
        self.sizes = sizes
        self.margins: dict[int, Sequence[float]] = {}
        self._first = sorted({sizes[self._index(guess)] for guess in first_guesses})
        self._tries_left = tries
        self._verdicts: list[bool] = []

    def record(self, size: int, margins: Sequence[float], *, free: bool = False) -> None:
        """Take in a size's margins. A `free` one was known before, and costs no try."""
        self.margins[size] = margins
        if not free:
            self._tries_left -= 1
            self._verdicts.append(self.passes(size))

    def passes(self, size: int) -> bool:
        return min(self.margins[size]) >= 0

    @property
    def bracket(self) -> tuple[int | None, int | None]:
        """A size that fails and the next tried, which passes. A pass below a failure is luck."""
        passing = [size for size in self.margins if self.passes(size)]
        ceiling = max(passing, default=self.sizes[-1] + 1)
        low = max((s for s in self.margins if s < ceiling and s not in passing), default=None)
        return low, min((size for size in passing if size > (low or 0)), default=None)

    @property
    def is_settled(self) -> bool:
        """Whether no candidate is left between the ends of the bracket."""
        below, above = self._bracket_indices()
        return above - below <= 1

    def next_sizes(self) -> list[int]:
        """The sizes to try now; none once the search is over."""
        if not self.margins:
            return self._first
        if self.is_settled or self._tries_left <= 0:
            return []
        low, high = self.bracket
        below, above = self._bracket_indices()
        if low is not None and high is not None:
            index = self._index(self._interpolate(low, high))
        elif low is not None:
            # The last tries head for the ceiling, so that "no fleet" is a finding.
            pace = (self.sizes[-1] / low) ** (1 / self._tries_left) if self._tries_left < 3 else 1
            growth = min(max(self._extrapolate(low) / low * OVERSHOOT, MIN_GROWTH), MAX_GROWTH)
            return [self.sizes[max(self._index(low * max(growth, pace)), below + 1)]]
        else:
            assert high is not None
            shrink = high / max(self._extrapolate(high), 1) * OVERSHOOT
            index = self._index(high / min(max(shrink, MIN_GROWTH), MAX_GROWTH))
        reach = 2 ** (self._tries_left - 1)
        if above - below <= 2 * reach:
            index = min(max(index, above - reach), below + reach)
        return [self.sizes[min(max(index, below + 1), above - 1)]]

    def _index(self, size: float) -> int:
        return min(bisect_left(self.sizes, size), len(self.sizes) - 1)

    def _bracket_indices(self) -> tuple[int, int]:
        low, high = self.bracket
        below = -1 if low is None else self._index(low)
        return below, len(self.sizes) if high is None else self._index(high)

    def _interpolate(self, low: int, high: int) -> float:
        # An end that stays put weighs half as much with each try, or the other end would creep.
        streak = 0
        while streak < len(self._verdicts) and self._verdicts[-1 - streak] == self._verdicts[-1]:
            streak += 1
        weight = 2.0 ** max(streak - 1, 0)
        if streak and not self._verdicts[-1]:
            weight = 1 / weight
        pairs = zip(self.margins[low], self.margins[high], strict=True)
        share = max(-short / (weight * spare - short) for short, spare in pairs if short < 0)
        return low + share * (high - low)

    def _extrapolate(self, edge: int) -> float:
        """Where the line through the outermost size and its neighbour meets the target."""
        unbounded = 0.0 if self.passes(edge) else float("inf")
        # Noise would swamp the slope between two sizes that lie very close.
        others = [size for size in self.margins if abs(size - edge) >= 0.05 * edge]
        if not others:
            return edge / 1.25 if self.passes(edge) else edge * 1.25
        other = min(others, key=lambda size: abs(size - edge))
        crossings = []
        for here, there in zip(self.margins[edge], self.margins[other], strict=True):
            slope = (here - there) / (edge - other)
            if here < 0 or self.passes(edge):
                crossings.append(edge - here / slope if slope > 0 else unbounded)
        return max(crossings)
