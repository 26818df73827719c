"""Torque, force and pressure of a friction disc (Stangherlin 2013, Matos 2023, Menegotto 2010).

A new lining bears evenly: uniform pressure. Once run in, pressure times radius is the same
everywhere: uniform wear, which carries less torque and presses hardest at the inner edge.
"""

import math

# For a given outer radius and peak pressure, uniform wear carries the most torque here.
BEST_RADIUS_RATIO = 1 / math.sqrt(3)
USUAL_RADIUS_RATIOS = (0.45, 0.80)


def uniform_pressure_radius_mm(outer_diameter_mm: float, inner_diameter_mm: float) -> float:
    """The mean radius at which a new lining's friction acts."""
    outer, inner = outer_diameter_mm / 2, inner_diameter_mm / 2
    return 2 / 3 * (outer**3 - inner**3) / (outer**2 - inner**2)


def uniform_wear_radius_mm(outer_diameter_mm: float, inner_diameter_mm: float) -> float:
    """The same for a lining that is run in."""
    return (outer_diameter_mm + inner_diameter_mm) / 4


def capacity_nm(clamp_force_n: float, friction: float, faces: int, radius_mm: float) -> float:
    return faces * friction * clamp_force_n * radius_mm / 1000


def clamp_force_n(torque_nm: float, friction: float, faces: int, radius_mm: float) -> float:
    """The force at which the clutch just holds the torque."""
    return torque_nm / capacity_nm(1.0, friction, faces, radius_mm)


def uniform_pressure_pa(clamp_force_n: float, face_area_cm2: float) -> float:
    """Every face of a stack bears the whole clamp force."""
    return clamp_force_n / face_area_cm2 * 1e4


def uniform_wear_peak_pa(
    clamp_force_n: float, face_area_cm2: float, outer_diameter_mm: float, inner_diameter_mm: float
) -> float:
    """For a ring, F / 2π r_i (r_o − r_i). Pads count as sectors of the ring's full width."""
    peak_over_mean = (outer_diameter_mm + inner_diameter_mm) / (2 * inner_diameter_mm)
    return uniform_pressure_pa(clamp_force_n, face_area_cm2) * peak_over_mean


def per_area(kilo: float, area_cm2: float) -> float:
    """From kW to W/cm², or from kJ to J/cm²."""
    return kilo * 1000 / area_cm2
