"""Rates that turn records into money and CO2."""

from pydantic import Field

from fleetstudy.settings.base import Section


class TypeRates(Section):
    """The rates in which one vehicle type differs from the general ones."""

    per_vehicle_day: float | None = Field(default=None, ge=0)
    per_vehicle_hour: float | None = Field(default=None, ge=0)
    per_km: float | None = Field(default=None, ge=0)
    electric_per_km: float | None = Field(default=None, ge=0)
    fare_base: float | None = Field(default=None, ge=0)
    fare_per_km: float | None = Field(default=None, ge=0)
    co2_g_per_km: float | None = Field(default=None, ge=0)


class CostSettings(Section):
    are_examples: bool
    currency: str = Field(max_length=12)
    per_vehicle_day: float = Field(ge=0)
    per_vehicle_hour: float = Field(ge=0)
    per_km: float = Field(ge=0)
    per_seat_day: float = Field(ge=0)
    fare_base: float = Field(ge=0)
    fare_per_km: float = Field(ge=0)
    co2_g_per_km: float = Field(ge=0)
    types: dict[str, TypeRates] | None
    days_per_year: float = Field(default=365.0, gt=0, le=366)
    service_hours: float | None = Field(default=None, gt=0, le=24)
    # Examples, so that a file of rates for a fleet without batteries need not name them.
    electric_per_km: float = Field(default=0.1, ge=0)
    per_plug_day: float = Field(default=10.0, ge=0)
    grid_co2_g_per_kwh: float = Field(default=400.0, ge=0)
