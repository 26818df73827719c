"""The vehicle file. Every key is optional, and a value here wins over one from the bus."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from clutchlog._errors import InputError
from clutchlog._toml import did_you_mean, read_toml


def _within(low: float, high: float, unit: str = "") -> AfterValidator:
    """Limits wide of any real vehicle. They catch another unit, or 17.000 meant as 17000."""

    def check(value: float) -> float:
        if not low <= value <= high:
            mend = f" {unit}. Check its unit and its decimal point" if unit else ""
            raise ValueError(f"it must be from {low:.10g} to {high:.10g}{mend}")
        return value

    return AfterValidator(check)


# Strict, or true would pass for 1 and "1.500" for a number.
_Number = Annotated[float, Field(strict=True)]
_Ratio = Annotated[_Number, _within(0.1, 1000)]
_Diameter = Annotated[_Number, _within(30, 1500, "mm")]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Engine(Section):
    reference_torque_nm: Annotated[_Number, _within(10, 64_255, "Nm")] | None = None
    inertia_kg_m2: Annotated[_Number, _within(0.001, 257, "kg m²")] | None = None
    accessory_torque_nm: Annotated[_Number, _within(0, 5000, "Nm")] | None = None


class Clutch(Section):
    outer_diameter_mm: _Diameter | None = None
    inner_diameter_mm: _Diameter | None = None
    faces: Annotated[int, Field(strict=True), _within(1, 40)] = 2

    @model_validator(mode="after")
    def _is_a_ring(self) -> Self:
        outer, inner = self.outer_diameter_mm, self.inner_diameter_mm
        if outer is not None and inner is not None and inner >= outer:
            raise ValueError(
                f"inner_diameter_mm ({inner:g}) must be less than outer_diameter_mm ({outer:g})"
            )
        return self

    @property
    def area_cm2(self) -> float | None:
        """The friction area of all faces."""
        if self.outer_diameter_mm is None or self.inner_diameter_mm is None:
            return None
        return self.faces * math.pi * (self.outer_diameter_mm**2 - self.inner_diameter_mm**2) / 400


class Vehicle(Section):
    name: str | None = None
    mass_kg: Annotated[_Number, _within(80, 1_000_000, "kg")] | None = None
    gear_ratios: tuple[_Ratio, ...] | None = None
    final_drive: _Ratio | None = None
    tyre_radius_m: Annotated[_Number, _within(0.1, 2.5, "m")] | None = None
    torque_converter: bool | None = None  # left out: told from the recording
    engine: Engine = Engine()
    clutch: Clutch = Clutch()

    @field_validator("name")
    @classmethod
    def _trimmed(cls, name: str | None) -> str | None:
        return (name or "").strip() or None

    @field_validator("gear_ratios")
    @classmethod
    def _falling(cls, ratios: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if ratios is not None and (not ratios or any(a <= b for a, b in pairwise(ratios))):
            raise ValueError(
                "list the forward gears from the first up, each ratio lower than the one before "
                "and with a decimal point, as in [6.70, 3.81, 2.29]"
            )
        return ratios


_MENDS = {
    "float_type": "write a number, with no quotes or unit",
    "finite_number": "write a finite number",
    "int_type": "write a whole number, with no quotes",
    "bool_parsing": "write true or false",
    "bool_type": "write true or false",
    "string_type": 'write text in "quotes"',
    "tuple_type": "write a list in [square brackets]",
    "model_type": "it is a section: write its name in [square brackets] on a line of its own",
}


def load_vehicle(path: Path) -> Vehicle:
    document = read_toml(path)
    if "channels" in document:
        raise InputError(f"{path}: this is a signal map, not a vehicle file. Give it to --signals.")
    try:
        return Vehicle.model_validate(document)
    except ValidationError as error:
        problems = [_explain(problem) for problem in error.errors()]
        raise InputError(f"{path}: {' Also, '.join(problems)}") from error


def _explain(problem: Mapping[str, Any]) -> str:
    *sections, key = (part for part in problem["loc"] if isinstance(part, str))
    section = ".".join(sections)
    place = f"[{section}] " if section else ""
    if problem["type"] == "extra_forbidden":
        return f"{place}unknown key {key!r}. {_mend_key(key, section)}"
    mend = _MENDS.get(problem["type"]) or problem["msg"].removeprefix("Value error, ")
    value = problem["input"]
    what = f"[{key}]" if isinstance(value, dict) else f"{key} = {value!r}"
    return f"{place}{what}: {mend}."


def _mend_key(key: str, section: str) -> str:
    keys = list(_keys(Vehicle, ""))
    home = next((where for where, name in keys if name == key), None)
    if home is not None:
        return f"Move it under [{home}]." if home else "Move it above the first [section] line."
    return did_you_mean(key, [name for where, name in keys if where == section])


def _keys(model: type[Section], section: str) -> Iterator[tuple[str, str]]:
    """Every key, as (section, name)."""
    for name, field in model.model_fields.items():
        yield section, name
        if isinstance(field.default, Section):
            yield from _keys(type(field.default), f"{section}.{name}".lstrip("."))
