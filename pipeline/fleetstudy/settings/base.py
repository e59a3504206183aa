"""What every section of the settings shares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable settings that refuse unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class MethodChoice(Section):
    """A dispatcher or rebalancing policy. Its class validates the remaining keys."""

    model_config = ConfigDict(extra="allow")

    name: str
    target: str

    @property
    def options(self) -> dict[str, object]:
        return dict(self.model_extra or {})
