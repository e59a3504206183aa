"""The soft clauses' total weight as a binary number, on which clauses can set a bound.

Exactly one link enters each visit of the chosen vehicle. So the vehicles share one summand for
each visit number, and the adder grows with the longest route and not with the fleet.
"""

from collections import defaultdict, deque
from itertools import product

from fleetstudy.dispatch.maxsat.encoding import Formula, Taxi


class Cost:
    """At least the chosen vehicle's `base` plus the gaps of its links, and free to equal that."""

    def __init__(self, formula: Formula, taxis: list[Taxi], bases: list[int]) -> None:
        self._formula = formula
        self._digits: dict[tuple[int, int], int] = defaultdict(formula.variable)
        floors = [base + self._charge_links(taxi) for taxi, base in zip(taxis, bases, strict=True)]
        self._least = min(floors)
        for taxi, floor in zip(taxis, floors, strict=True):
            self._charge([taxi.chosen], 0, floor - self._least)
        self._total = self._add_up()

    def _charge_links(self, taxi: Taxi) -> int:
        """Charge each link what it costs over the cheapest into its visit; sum up the cheapest."""
        floor = 0
        for visit, gaps in enumerate(taxi.tour.gaps.T.tolist()[1:], 1):
            sources = {source: gap for source, gap in enumerate(gaps) if source != visit}
            cheapest = min(sources.values())
            floor += cheapest
            for source, gap in sources.items():
                self._charge([taxi.chosen, taxi.link[source][visit]], visit, gap - cheapest)
        return floor

    def _charge(self, conditions: list[int], summand: int, weight: int) -> None:
        unless = [-literal for literal in conditions]
        for place in range(weight.bit_length()):
            if weight >> place & 1:
                self._formula.add([*unless, self._digits[summand, place]])

    def _add_up(self) -> dict[int, int]:
        """Reduce the digits to one for each place, with half and full adders."""
        columns: dict[int, deque[int]] = defaultdict(deque)
        for (_, place), digit in self._digits.items():
            columns[place].append(digit)
        total = {}
        while columns:
            place = min(columns)
            column = columns.pop(place)
            while len(column) > 1:
                digit, carry = self._adder([column.popleft() for _ in range(min(3, len(column)))])
                column.append(digit)
                columns[place + 1].append(carry)
            total[place] = column[0]
        return total

    def _adder(self, inputs: list[int]) -> tuple[int, int]:
        """Clauses for `digit + 2 * carry >= sum(inputs)`, the only direction that a bound needs."""
        formula = self._formula
        digit, carry = formula.variable(), formula.variable()
        needs = {1: [[digit, carry]], 2: [[carry]], 3: [[digit]]}
        for chosen in product((False, True), repeat=len(inputs)):
            unless = [-literal for literal, is_on in zip(inputs, chosen, strict=True) if is_on]
            formula.add_all([*unless, *need] for need in needs.get(len(unless), []))
        return digit, carry

    def require_below(self, cost: int) -> bool:
        """Add the bound, or return False if nothing can be that cheap."""
        most = cost - 1 - self._least
        if most < 0:
            return False
        # A larger number agrees with `most` on its ones down to a place where `most` has a zero.
        ones: list[int] = []
        for place in range(max([most.bit_length(), *self._total]), -1, -1):
            digit = self._total.get(place)
            if most >> place & 1:
                if digit is None:
                    break
                ones.append(-digit)
            elif digit is not None:
                self._formula.add([*ones, -digit])
        return True
