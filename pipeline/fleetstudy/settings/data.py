"""Where trips and roads come from, and which requests are simulated."""

from datetime import date
from typing import Literal

from pydantic import Field

from fleetstudy.settings.base import Section


class DataSettings(Section):
    name: str
    root: str | None
    trips: str | None
    network: str | None
    zones: str | None


class DemandSettings(Section):
    days: list[date] | None
    start_hour: float = Field(ge=0, lt=24)
    end_hour: float = Field(gt=0, le=24)
    scale: float = Field(gt=0)
    parties: Literal["one", "recorded", "drawn"]
