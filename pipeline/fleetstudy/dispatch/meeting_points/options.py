"""The options of `dispatch=meeting_points`. conf/dispatch/meeting_points.yaml explains them."""

from typing import Literal

from pydantic import Field

from fleetstudy.settings.base import Section


class MeetingOptions(Section):
    algorithm: Literal["flow", "min_cost_flow", "branch_and_bound", "ilp"]
    close_m: float = Field(ge=0, le=10_000)
    close_s: float = Field(ge=0)
    max_walk_m: float = Field(ge=0, le=5000)
    walk_speed_kmh: float = Field(ge=0.5, le=30)
    walk_cost_per_km: float = Field(ge=0)
    wait_cost_per_min: float = Field(ge=0)
    max_loss: float = Field(ge=0)
    max_pickup_m: float | None = Field(ge=0)
    min_income: float = Field(ge=0)
    trip_budget: int = Field(ge=1)
    node_limit: int | None = Field(ge=1, le=10**9)
    solver: str
    fare_base: float = Field(ge=0)
    fare_per_km: float = Field(ge=0)
    discount: float = Field(ge=0, lt=1)
