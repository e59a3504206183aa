"""Grids of scenarios and sizing targets."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.fleet import MAX_FLEET


class StudySettings(Section):
    name: str | None
    grid: dict[str, Any] = {}
    also: list[dict[str, Any]] = []


class ServiceTarget(Section):
    """What a fleet must achieve, and on how much evidence."""

    service_rate: float = Field(gt=0, le=1)
    p95_wait_s: float | None = Field(ge=0)
    worst_hour_rate: float | None = Field(gt=0, le=1)
    seeds: int = Field(ge=1, le=100)
    confidence: float = Field(ge=0.5, lt=1)

    @field_validator("service_rate", "worst_hour_rate", "confidence", mode="before")
    @classmethod
    def _share_or_percentage(cls, share: object) -> object:
        if isinstance(share, int | float) and 1 < share <= 100:
            raise ValueError(f"write a share as {share / 100:g} or as {share:g}%")
        if not (isinstance(share, str) and share.strip().endswith("%")):
            return share
        try:
            return round(float(share.strip()[:-1]) / 100, 12)
        except ValueError:
            raise ValueError("write a share as 0.95 or as 95%") from None

    @classmethod
    def within(cls, settings: Mapping[str, Any]) -> "ServiceTarget":
        """The target among a scenario's `target` settings, without those that steer a search."""
        return ServiceTarget(**{name: settings[name] for name in ServiceTarget.model_fields})


class TargetSettings(ServiceTarget):
    """A target, and how `fleetstudy size` searches for it."""

    resolution: int | None = Field(ge=1, le=MAX_FLEET)
    start_size: int | None = Field(ge=1, le=MAX_FLEET)
    min_size: int = Field(ge=1, le=MAX_FLEET)
    max_size: int | None = Field(ge=1, le=MAX_FLEET)
    max_sizes_tried: int = Field(ge=2, le=100)

    @model_validator(mode="after")
    def _bracket_runs_forward(self) -> Self:
        if self.max_size is not None and self.max_size < self.min_size:
            raise ValueError("max_size must be at least min_size")
        return self
