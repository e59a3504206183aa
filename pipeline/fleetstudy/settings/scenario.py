"""All the settings of one scenario."""

from typing import Any

from pydantic import Field

from fleetstudy.settings.base import MethodChoice, Section
from fleetstudy.settings.charging import ChargingSettings
from fleetstudy.settings.costs import CostSettings
from fleetstudy.settings.data import DataSettings, DemandSettings
from fleetstudy.settings.fares import FareSettings
from fleetstudy.settings.fleet import FleetSettings
from fleetstudy.settings.network import NetworkSettings
from fleetstudy.settings.plan import PlanSettings
from fleetstudy.settings.service import ServiceSettings
from fleetstudy.settings.study import StudySettings, TargetSettings


class Settings(Section):
    data: DataSettings
    network: NetworkSettings
    demand: DemandSettings
    fleet: FleetSettings
    service: ServiceSettings
    dispatch: MethodChoice
    rebalance: MethodChoice
    costs: CostSettings
    fares: FareSettings
    study: StudySettings
    target: TargetSettings
    plan: PlanSettings = PlanSettings()
    charging: ChargingSettings = ChargingSettings()
    learned_values: str | None = None
    window_s: float = Field(ge=1, le=3600)
    decision_lag_s: float = Field(ge=0, le=3600)
    carry_over: bool
    seed: int = Field(ge=0)
    export_graphs_s: list[float]
    threads: int = Field(ge=1, le=256)
    workers: int | None = Field(ge=1, le=1024)
    scheduler: str | None
    processed_dir: str
    output_dir: str

    def value_of(self, key: str) -> Any:
        """The value of a dotted key, such as `fleet.size`."""
        value: Any = self
        for part in key.split("."):
            value = getattr(value, part)
        return value
