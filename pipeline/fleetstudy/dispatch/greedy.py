"""The RTV graph with the greedy assignment alone."""

import numpy as np

from fleetstudy.dispatch.assignment.greedy import assign_greedily
from fleetstudy.dispatch.assignment.problem import Problem
from fleetstudy.dispatch.rtv.dispatcher import GraphDispatcher, GraphOptions


class GreedyDispatcher(GraphDispatcher):
    Options = GraphOptions

    def choose(self, problem: Problem, pool: np.ndarray) -> tuple[np.ndarray, dict[str, float]]:
        return assign_greedily(problem).columns, {}
