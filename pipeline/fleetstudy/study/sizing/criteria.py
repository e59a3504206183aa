"""What a fleet must achieve, and how far a tried size is from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, log, sqrt
from statistics import fmean, stdev
from typing import Any

from fleetstudy.settings.study import TargetSettings

_UNSERVED_FLOOR = 1e-4  # keeps the logarithm finite when everyone is served
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Criterion:
    """A bound on one column of the summary: from below for a rate, from above for a wait."""

    column: str
    label: str
    limit: float
    is_rate: bool

    def cautious(self, values: Sequence[float], confidence: float) -> float:
        """The mean over seeds, moved against the fleet by a one-sided Student's t interval."""
        if len(values) == 1:
            return values[0]
        from scipy.special import stdtrit

        spread = float(stdtrit(len(values) - 1, confidence)) * stdev(values) / sqrt(len(values))
        return fmean(values) - spread if self.is_rate else fmean(values) + spread

    def margin(self, value: float) -> float:
        """Negative if the bound is missed. The scale makes it nearly linear in the fleet size."""
        if self.is_rate:
            return log((1 - self.limit + _UNSERVED_FLOOR) / (1 - value + _UNSERVED_FLOOR))
        return log((1 + self.limit) / (1 + value))

    def show(self, value: float) -> str:
        return f"{self.label} {value:.2%}" if self.is_rate else f"{self.label} {value:.0f} s"


def criteria_of(target: TargetSettings) -> list[Criterion]:
    bounds = [
        ("service_rate", "service rate", target.service_rate, True),
        ("worst_hour_service_rate", "worst hour", target.worst_hour_rate, True),
        ("p95_wait_s", "95th percentile wait", target.p95_wait_s, False),
    ]
    return [Criterion(c, label, limit, r) for c, label, limit, r in bounds if limit is not None]


def cautious_values(target: TargetSettings, seeds: Sequence[Mapping[str, Any]]) -> list[float]:
    """For each criterion, the value that the summaries of one size's seeds support."""
    return [
        criterion.cautious([_value(criterion, row) for row in seeds], target.confidence)
        for criterion in criteria_of(target)
    ]


def margins(target: TargetSettings, seeds: Sequence[Mapping[str, Any]]) -> list[float]:
    pairs = zip(criteria_of(target), cautious_values(target, seeds), strict=True)
    return [criterion.margin(value) + _ROUNDING for criterion, value in pairs]


def _value(criterion: Criterion, row: Mapping[str, Any]) -> float:
    value = row[criterion.column]
    if value is None or not isfinite(value):  # nobody was served, which the service rate shows
        return 0.0
    return float(value)
