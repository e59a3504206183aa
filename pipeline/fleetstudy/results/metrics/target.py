"""Whether a fleet meets a target: the one rule of the search, the report and its charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite, log, sqrt
from statistics import fmean, stdev
from typing import Any

from fleetstudy.settings.study import ServiceTarget

_UNSERVED_FLOOR = 1e-4  # keeps the logarithm finite when everyone is served
_ROUNDING = 1e-10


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
        from scipy.special import stdtrit  # slow to import

        spread = float(stdtrit(len(values) - 1, confidence)) * stdev(values) / sqrt(len(values))
        return max(fmean(values) - spread, 0) if self.is_rate else fmean(values) + spread

    def margin(self, value: float) -> float:
        """Negative if the bound is missed. The scale makes it nearly linear in the fleet size."""
        if self.is_rate:
            return log((1 - self.limit + _UNSERVED_FLOOR) / (1 - value + _UNSERVED_FLOOR))
        return log((1 + self.limit) / (1 + value))


def criteria_of(target: ServiceTarget) -> list[Criterion]:
    """The service rate, then whichever other bounds are set."""
    bounds = [
        ("service_rate", "service rate", target.service_rate, True),
        ("worst_hour_service_rate", "worst hour", target.worst_hour_rate, True),
        ("p95_wait_s", "95th percentile wait", target.p95_wait_s, False),
    ]
    return [Criterion(c, label, limit, r) for c, label, limit, r in bounds if limit is not None]


def cautious_values(target: ServiceTarget, seeds: Sequence[Mapping[Any, Any]]) -> list[float]:
    """For each criterion, the value that the summaries of one fleet's seeds support."""
    return [
        criterion.cautious([_value(criterion, row) for row in seeds], target.confidence)
        for criterion in criteria_of(target)
    ]


def margins(target: ServiceTarget, seeds: Sequence[Mapping[Any, Any]]) -> list[float]:
    """For each criterion, how far the seeds are from it. The target is met if none is negative."""
    pairs = zip(criteria_of(target), cautious_values(target, seeds), strict=True)
    return [criterion.margin(value) + _ROUNDING for criterion, value in pairs]


def _value(criterion: Criterion, row: Mapping[str, Any]) -> float:
    value = row[criterion.column]
    if value is None or not isfinite(value):  # nobody was served, which the service rate shows
        return 0.0
    return float(value)
