"""How roads are read, and which travel times apply."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from fleetstudy.settings.base import Section

Speed = Annotated[float, Field(ge=1, le=300)]


class RoadColumns(Section):
    """The user's name for each column of the tables of nodes and edges."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    node_id: str | None = None
    lat: str | None = None
    lon: str | None = None
    x: str | None = None
    y: str | None = None
    zone: str | None = None
    centroid: str | None = None
    can_stop: str | None = None
    source: str | None = None
    target: str | None = None
    oneway: str | None = None
    two_way: str | None = None
    directed: str | None = None
    length: str | None = None
    travel_time: str | None = None
    speed: str | None = None
    speed_limit: str | None = None
    road_class: str | None = None
    allowed_uses: str | None = None
    access: str | None = None
    closed: str | None = None
    tunnel: str | None = None


class RoadUnits(Section):
    length: Literal["m", "km", "mi", "ft"] | None = None
    time: Literal["s", "min", "h"] | None = None
    speed: Literal["kmh", "mph", "mps"] | None = None


class NetworkSettings(Section):
    traffic: Literal["mean", "hourly", "fixed_hour"]
    hour: int | None = Field(ge=0, le=23)
    dense_node_limit: int = Field(ge=0, le=30_000)
    speed_factor: float = Field(ge=0.05, le=5)
    default_speed_kmh: Speed
    class_speeds_kmh: dict[str, Speed | None]
    open_to: list[str] = []
    avoid_uses: list[str] = []
    stop_anywhere: bool = False
    centroids: Literal["marked", "zone_ids", "none"] = "marked"
    pass_over: list[str] = []
    units: RoadUnits = RoadUnits()
    columns: RoadColumns = RoadColumns()

    @field_validator("open_to", "avoid_uses", "pass_over", mode="before")
    @classmethod
    def _one_name_or_many(cls, names: object) -> list[str]:
        listed = names if isinstance(names, list | tuple) else [] if names is None else [names]
        return [str(name).strip().lower() for name in listed]

    @model_validator(mode="after")
    def _hour_goes_with_fixed_hour(self) -> Self:
        if self.traffic == "fixed_hour" and self.hour is None:
            raise ValueError("network.traffic=fixed_hour needs network.hour, from 0 to 23")
        if self.traffic != "fixed_hour" and self.hour is not None:
            raise ValueError("network.hour has no effect without network.traffic=fixed_hour")
        return self
