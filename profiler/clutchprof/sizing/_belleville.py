"""A steel Belleville spring, by the Almen–László equation (as used by Matos 2023)."""

import math

MODULUS_MPA = 207_000.0
POISSON_RATIO = 0.3
# At this cone height over thickness, the force is nearly constant around flat.
CONSTANT_FORCE_RATIO = 1.414
# Of the cone height: where such a spring stays this close to its force at flat.
WORKING_RANGE = (0.8, 1.2)
CONSTANT_WITHIN_PCT = 1.0


def force_n(
    deflection_mm: float,
    thickness_mm: float,
    cone_height_mm: float,
    outer_diameter_mm: float,
    inner_diameter_mm: float,
) -> float:
    left_mm = cone_height_mm - deflection_mm
    shape_mm3 = left_mm * (cone_height_mm - deflection_mm / 2) * thickness_mm + thickness_mm**3
    return _stiffness(outer_diameter_mm, inner_diameter_mm) * deflection_mm * shape_mm3


def thickness_mm(
    flat_force_n: float, height_ratio: float, outer_diameter_mm: float, inner_diameter_mm: float
) -> float:
    """The thickness that gives this force at flat.

    With the outer diameter twice the inner, it is the handbook's 0.1 (F D² / (132.4 h/t))^¼.
    """
    stiffness = _stiffness(outer_diameter_mm, inner_diameter_mm)
    return math.pow(flat_force_n / (stiffness * height_ratio), 0.25)


def least_force_n(
    thickness_mm: float, cone_height_mm: float, outer_diameter_mm: float, inner_diameter_mm: float
) -> float:
    """The lowest force in the working range: at one of its ends, or in a tall cone's trough."""
    low, high = (share * cone_height_mm for share in WORKING_RANGE)
    trough = cone_height_mm + math.sqrt(max(cone_height_mm**2 - 2 * thickness_mm**2, 0) / 3)
    return min(
        force_n(y, thickness_mm, cone_height_mm, outer_diameter_mm, inner_diameter_mm)
        for y in (low, high, min(trough, high))
    )


def _stiffness(outer_diameter_mm: float, inner_diameter_mm: float) -> float:
    """In N/mm⁴."""
    ratio = outer_diameter_mm / inner_diameter_mm
    k1 = 6 / (math.pi * math.log(ratio)) * ((ratio - 1) / ratio) ** 2
    return 4 * MODULUS_MPA / (k1 * outer_diameter_mm**2 * (1 - POISSON_RATIO**2))
