"""A helical compression spring of round steel wire, in fatigue (Gabardo 2021)."""

import math
from dataclasses import dataclass

SHEAR_MODULUS_MPA = 79_300.0  # carbon and low-alloy spring steels
SHEAR_OVER_TENSILE = 0.67
# Zimmerli's endurance limits, which were measured on wire under 10 mm.
PEENED_ENDURANCE_MPA = 465.0
UNPEENED_ENDURANCE_MPA = 310.0
ENDURANCE_MAX_WIRE_MM = 10.0
# Coil over wire diameter. Tighter is hard to wind, and wider buckles and tangles.
USUAL_INDEX = (4.0, 12.0)


@dataclass(frozen=True)
class Wire:
    """Tensile strength is coefficient × diameter ** exponent, between the two diameters."""

    coefficient_mpa: float
    exponent: float
    min_diameter_mm: float
    max_diameter_mm: float
    for_fatigue: bool


# By ASTM number. Norton's table, as Gabardo gives it.
WIRES = {
    "A227": Wire(1753.3, -0.1822, 0.5, 16, for_fatigue=False),  # cold drawn
    "A228": Wire(2153.5, -0.1625, 0.3, 6, for_fatigue=True),  # music wire
    "A229": Wire(1831.2, -0.1833, 0.5, 16, for_fatigue=False),  # oil tempered
    "A232": Wire(1909.9, -0.1453, 0.5, 12, for_fatigue=True),  # chrome vanadium
    "A401": Wire(2059.2, -0.0934, 0.8, 11, for_fatigue=True),  # chrome silicon
}


@dataclass(frozen=True)
class Stresses:
    initial_mpa: float
    mean_mpa: float
    alternating_mpa: float


def direct_shear_factor(index: float) -> float:
    return 1 + 0.5 / index


def wahl_factor(index: float) -> float:
    return (4 * index - 1) / (4 * index - 4) + 0.615 / index


def stresses(preload_n: float, force_n: float, coil_mm: float, wire_mm: float) -> Stresses:
    """For a load that swings between the preload and the force. `coil_mm` is the mean diameter."""
    index = coil_mm / wire_mm
    mpa_per_n = 8 * coil_mm / (math.pi * wire_mm**3)
    return Stresses(
        initial_mpa=direct_shear_factor(index) * mpa_per_n * preload_n,
        mean_mpa=direct_shear_factor(index) * mpa_per_n * (force_n + preload_n) / 2,
        alternating_mpa=wahl_factor(index) * mpa_per_n * (force_n - preload_n) / 2,
    )


def tensile_strength_mpa(wire: Wire, wire_mm: float) -> float:
    return wire.coefficient_mpa * math.pow(wire_mm, wire.exponent)


def shear_strength_mpa(tensile_mpa: float) -> float:
    return SHEAR_OVER_TENSILE * tensile_mpa


def reversed_endurance_mpa(shear_mpa: float, peened: bool) -> float:
    """Zimmerli's limit is for a load from zero. Goodman's line takes it to a fully reversed one."""
    half = (PEENED_ENDURANCE_MPA if peened else UNPEENED_ENDURANCE_MPA) / 2
    return half * shear_mpa / (shear_mpa - half)


def fatigue_safety_factor(stress: Stresses, shear_mpa: float, endurance_mpa: float) -> float:
    """By how much the load above the preload could grow before it meets Goodman's line."""
    used = endurance_mpa * (stress.mean_mpa - stress.initial_mpa)
    used += shear_mpa * stress.alternating_mpa
    return endurance_mpa * (shear_mpa - stress.initial_mpa) / used


def rate_n_mm(coil_mm: float, wire_mm: float, active_coils: float) -> float:
    return wire_mm**4 * SHEAR_MODULUS_MPA / (8 * coil_mm**3 * active_coils)


def solid_length_mm(wire_mm: float, total_coils: float) -> float:
    return wire_mm * total_coils
