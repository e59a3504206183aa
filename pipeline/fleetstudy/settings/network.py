"""How roads are read, and which travel times apply."""

from typing import Literal

from pydantic import Field

from fleetstudy.settings.base import Section


class NetworkSettings(Section):
    traffic: Literal["mean", "hourly", "fixed_hour"]
    hour: int | None = Field(ge=0, le=23)
