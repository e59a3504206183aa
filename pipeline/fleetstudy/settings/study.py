"""Grids of scenarios and sizing targets."""

from pydantic import Field

from fleetstudy.settings.base import Section


class StudySettings(Section):
    name: str | None


class TargetSettings(Section):
    service_rate: float = Field(gt=0, le=1)
