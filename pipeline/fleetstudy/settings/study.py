"""Grids of scenarios, how their results are shown, and sizing targets."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fleetstudy.settings.base import Section
from fleetstudy.settings.charging import MAX_PLUGS
from fleetstudy.settings.fleet import MAX_FLEET
from fleetstudy.settings.shares import Share


class StudySettings(Section):
    name: str | None
    grid: dict[str, Any] = {}
    also: list[dict[str, Any]] = []
    # How results are shown. None of these bears on a stored run.
    title: str | None = Field(None, max_length=200)
    zones: str | None = None
    zone_name: str | None = None
    zone_layer: str | None = None
    zone_crs: str | None = None

    @model_validator(mode="after")
    def _zones_are_given(self) -> Self:
        if not self.zones and (self.zone_layer or self.zone_crs):
            raise ValueError("zone_layer and zone_crs have no effect without study.zones")
        return self

    @property
    def presentation(self) -> dict[str, str | None]:
        """The settings that hold for a whole folder, as its latest command gave them."""
        return self.model_dump(exclude={"name", "grid", "also"})


class ServiceTarget(Section):
    """What a fleet must achieve, and on how much evidence."""

    service_rate: Share = Field(gt=0, le=1)
    p95_wait_s: float | None = Field(ge=0)
    worst_hour_rate: Annotated[Share, Field(gt=0, le=1)] | None
    seeds: int = Field(ge=1, le=100)
    confidence: Share = Field(ge=0.5, lt=1)

    @classmethod
    def within(cls, settings: Mapping[str, Any]) -> ServiceTarget:
        """The target among a scenario's `target` settings, without those that steer a search."""
        return ServiceTarget(**{name: settings[name] for name in ServiceTarget.model_fields})


class TargetSettings(ServiceTarget):
    """A target, and how `fleetstudy size` searches for it."""

    resolution: int | None = Field(ge=1, le=MAX_FLEET)
    start_size: int | None = Field(ge=1, le=MAX_FLEET)
    min_size: int = Field(ge=1, le=MAX_FLEET)
    max_size: int | None = Field(ge=1, le=MAX_FLEET)
    max_sizes_tried: int = Field(ge=2, le=100)
    find: Literal["vehicles", "plugs", "both"] = "vehicles"
    plug_resolution: int | None = Field(default=None, ge=1, le=MAX_PLUGS)
    max_plugs: int | None = Field(default=None, ge=1, le=MAX_PLUGS)

    @model_validator(mode="after")
    def _bracket_runs_forward(self) -> Self:
        if self.max_size is not None and self.max_size < self.min_size:
            raise ValueError("max_size must be at least min_size")
        return self
