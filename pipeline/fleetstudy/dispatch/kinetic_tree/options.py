"""The options of `dispatch=kinetic_tree`; conf/dispatch/kinetic_tree.yaml explains each."""

from typing import Literal

from pydantic import Field

from fleetstudy.routing.visits import Objective
from fleetstudy.settings.base import Section


class KineticTreeOptions(Section):
    scheduler: Literal["tree", "brute_force", "branch_and_bound", "mip"]
    variant: Literal["basic", "slack", "hotspot"]
    objective: Objective
    hotspot_s: float = Field(ge=0, le=3600)
    max_active_trips: int | None = Field(ge=1)
    max_relaxation: float = Field(ge=1, le=100)
    grid_cell_m: float | None = Field(ge=10)
    max_tree_nodes: int = Field(ge=1, le=10_000_000)
    search_budget: int = Field(ge=1, le=10_000_000)
    solver: str
    node_limit: int = Field(ge=1, le=1_000_000_000)
