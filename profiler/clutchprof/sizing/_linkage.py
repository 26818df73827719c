"""From the release bearing to the driver's foot (Menegotto 2010)."""

N_PER_KGF = 9.80665
# Menegotto's ranges of comfortable effort, in kgf.
COMFORT_KGF = {"car": (10.0, 13.0), "van": (10.0, 13.0), "commercial": (15.0, 18.0)}


def hydraulic_ratio(master_diameter_mm: float, slave_diameter_mm: float) -> float:
    return (slave_diameter_mm / master_diameter_mm) ** 2


def effort_n(release_load_n: float, ratio: float, loss_factor: float, helper_n: float) -> float:
    """`ratio` is that of pedal, hydraulics and fork together. `helper_n` acts at the pad."""
    return release_load_n / ratio * loss_factor - helper_n


def travel_mm(release_travel_mm: float, ratio: float, loss_factor: float) -> float:
    return release_travel_mm * ratio * loss_factor
