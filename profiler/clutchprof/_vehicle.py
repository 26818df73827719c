"""The vehicle file. Every key is optional, and a value here wins over one from the bus."""

import math

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, PositiveFloat, PositiveInt


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Engine(Section):
    reference_torque_nm: PositiveFloat | None = None
    inertia_kg_m2: PositiveFloat | None = None
    accessory_torque_nm: NonNegativeFloat | None = None


class Clutch(Section):
    outer_diameter_mm: PositiveFloat | None = None
    inner_diameter_mm: PositiveFloat | None = None
    faces: PositiveInt = 2

    @property
    def area_cm2(self) -> float | None:
        """The friction area of all faces."""
        if self.outer_diameter_mm is None or self.inner_diameter_mm is None:
            return None
        return self.faces * math.pi * (self.outer_diameter_mm**2 - self.inner_diameter_mm**2) / 400


class Vehicle(Section):
    name: str | None = None
    mass_kg: PositiveFloat | None = None
    gear_ratios: tuple[PositiveFloat, ...] | None = None
    final_drive: PositiveFloat | None = None
    tyre_radius_m: PositiveFloat | None = None
    torque_converter: bool | None = None  # left out: told from the recording
    engine: Engine = Engine()
    clutch: Clutch = Clutch()
