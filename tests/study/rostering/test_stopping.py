"""How many rosters the search allows a large fleet, which is dear to simulate."""

from types import SimpleNamespace

import pytest

from fleetstudy.results.plans import ROSTER
from fleetstudy.study.rostering.search import RosterSearch


@pytest.mark.parametrize(
    ("costs", "missed", "budget", "most"),
    [
        ([100, 99.5, 99.2, 99], None, None, 4),
        ([100, 95, 92, 90], None, None, 6),
        ([100, 95, 92, 90], 90, None, 6),
        ([100, 95, 92, 90, 91.5], 90, None, 4),
        ([100, 95, 92, 90], None, 100, 4),
    ],
)
def test_it_goes_on_only_while_rosters_get_clearly_cheaper(costs, missed, budget, most):
    goal = SimpleNamespace(
        settings=SimpleNamespace(plan=SimpleNamespace(max_rosters_tried=None)),
        budget=budget,
        is_met=lambda trial: trial.cost != missed,
        rank=lambda trial: trial.cost,
    )
    tried = [SimpleNamespace(kind=ROSTER, cost=cost, vehicles=500) for cost in costs]
    search = RosterSearch(goal, None, SimpleNamespace(all=tried), [None], print)
    assert search._most_rosters == most
