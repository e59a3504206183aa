"""How fast a battery fills. Each argument is a number, or an array with one for each session."""

from typing import Any, NamedTuple

import numpy as np

POWER_WHEN_FULL = 0.1  # as a share of the most


class Curve(NamedTuple):
    """A battery takes `most_kw` until the share `taper_from` is full, and then less and less, in
    a straight line with its level. The plug gives it at most `kw`."""

    battery_kwh: Any
    taper_from: Any  # below 1
    most_kw: Any  # the vehicle's `max_charge_kw`; without one, the `kw` of the site's plugs
    kw: Any  # at most `most_kw`

    def _taper(self) -> tuple[Any, Any, Any]:
        """The kW lost for each kWh, the level at which none would be left, and where it starts."""
        slope = self.most_kw * (1 - POWER_WHEN_FULL) / (self.battery_kwh * (1 - self.taper_from))
        zero = self.battery_kwh * self.taper_from + self.most_kw / slope
        return slope, zero, zero - self.kw / slope

    def hours(self, from_kwh: Any, to_kwh: Any) -> Any:
        slope, zero, knee = self._taper()
        steady = (np.minimum(to_kwh, knee) - np.minimum(from_kwh, knee)) / self.kw
        left = (zero - np.maximum(from_kwh, knee)) / (zero - np.maximum(to_kwh, knee))
        return steady + np.log(left) / slope

    def level_after(self, from_kwh: Any, hours: Any) -> Any:
        slope, zero, knee = self._taper()
        steady = np.minimum(np.maximum(knee - from_kwh, 0) / self.kw, hours)
        left = (zero - from_kwh - self.kw * steady) * np.exp(-slope * (hours - steady))
        return np.minimum(zero - left, self.battery_kwh)
