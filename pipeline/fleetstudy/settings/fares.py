"""What riders pay when they share. The fare for riding alone is set in `costs`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fleetstudy.settings.base import Section


class TipSettings(Section):
    least: float = Field(ge=0)
    most: float = Field(ge=0)
    decay: Literal["linear", "polynomial", "exponential"]
    patience_s: float = Field(ge=1)
    power: float = Field(gt=0, le=100)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.least > self.most:
            raise ValueError("`least` must not be above `most`")
        return self


class FareSettings(Section):
    are_examples: bool
    scheme: Literal["discount", "benefit_sharing"]
    discount: float = Field(ge=0, lt=1)
    driver_share: float = Field(ge=0, le=1)
    tips: TipSettings
