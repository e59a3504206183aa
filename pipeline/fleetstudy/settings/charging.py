"""Where and when electric vehicles charge."""

from typing import Literal

from pydantic import Field

from fleetstudy.settings.base import Section


class ChargingSettings(Section):
    file: str | None = None
    policy: Literal["planned", "threshold"] = "planned"
    below: float = Field(default=0.2, ge=0, lt=1)
    up_to: float = Field(default=0.8, gt=0, le=1)
    plug_in_s: float = Field(default=120.0, ge=0, le=3600)
    start_share: float | None = Field(default=None, gt=0, le=1)
    price_per_kwh: float | dict[float, float] = 0.2

    @property
    def prices(self) -> list[tuple[float, float]]:
        """Each price with the hour from which it holds, in order. The first hour is 0."""
        if not isinstance(self.price_per_kwh, dict):
            return [(0.0, self.price_per_kwh)]
        prices = sorted(self.price_per_kwh.items())
        return prices if prices[0][0] == 0 else [(0.0, prices[-1][1]), *prices]
