"""The hard clauses: one vehicle takes the request, and its visits form a path from its position.

`link[a, b]` says that visit b comes straight after a; `reach[a, b]` that it comes at some time
after a. Deadlines and seats are not encoded: the search learns them.
"""

from functools import cache
from itertools import combinations, count, permutations
from typing import Any

import numpy as np

from fleetstudy.routing.visits import Tour


class Formula:
    """Hands out variables, and passes clauses to a PySAT solver."""

    def __init__(self, solver: Any) -> None:
        self.add, self.add_all = solver.add_clause, solver.append_formula
        self._numbers = count(1)

    def variable(self) -> int:
        return next(self._numbers)

    def variables(self, amount: int) -> np.ndarray:
        first = self.variable()
        self._numbers = count(first + amount)
        return np.arange(first, first + amount)

    def exactly_one(self, literals: list[int]) -> None:
        self.add(literals)
        self.add_all([-first, -second] for first, second in combinations(literals, 2))


@cache
def _path_laws(size: int) -> list[np.ndarray]:
    """Clauses on the variables from 1, links before reaches, in one array for each length."""
    link, reach = np.arange(1, 2 * size * size + 1).reshape(2, size, size).tolist()
    visits = range(size)
    clauses = [[-reach[a][b]] for a in visits for b in {a, 0}]  # never to itself, nor to the start
    clauses += [[-link[a][b], reach[a][b]] for a in visits for b in visits]
    clauses += [[-reach[a][b], -reach[b][a]] for a, b in combinations(visits, 2)]
    for a, b, c in permutations(visits, 3):
        chain = [-reach[a][b], -reach[b][c]]
        clauses += [[*chain, reach[a][c]], [*chain, -link[a][c]]]
        if b < c:
            in_some_order = [reach[b][c], reach[c][b]]
            clauses.append([-reach[b][a], -reach[c][a], *in_some_order])  # confluence
            clauses.append([-reach[a][b], -reach[a][c], *in_some_order])  # ramification
    return [np.array([c for c in clauses if len(c) == length]) for length in (1, 2, 3, 4)]


class Taxi:
    """One vehicle's variables. The last two of its visits are the new request's."""

    def __init__(self, formula: Formula, tour: Tour) -> None:
        size = len(tour.visits)
        variables = formula.variables(2 * size * size)
        self.tour = tour
        self.link, reach = variables.reshape(2, size, size).tolist()
        new_pickup, new_dropoff = size - 2, size - 1
        self.chosen: int = reach[0][new_pickup]
        for clauses in _path_laws(size):
            formula.add_all((clauses + np.sign(clauses) * (variables[0] - 1)).tolist())
        for visit in range(1, size):
            unless = [-self.chosen] if visit >= new_pickup else []
            formula.add([*unless, *(self.link[source][visit] for source in range(size))])
            if pickup := int(tour.visits["pickup"][visit]):
                formula.add([*unless, reach[pickup][visit]])
                formula.add([*unless, *self.link[pickup]])
        for visit in (new_pickup, new_dropoff):
            for other in range(size):
                formula.add([self.chosen, -reach[other][visit]])
                formula.add([self.chosen, -reach[visit][other]])

    def order_in(self, model: list[int]) -> list[int]:
        """The visits in the order that a model gives them, if this vehicle is the chosen one."""
        size, first = len(self.link), self.link[0][0]
        links = model[first - 1 : first - 1 + size * size]
        following = dict(divmod(literal - first, size) for literal in links if literal > 0)
        order = [0]
        while len(order) < size:
            order.append(following[order[-1]])
        return order
