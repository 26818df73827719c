"""Compares the mass that the engine's torque moved with a mass that is known."""

import math
from dataclasses import dataclass

import numpy as np

from clutchprof.events.driveline._learnt import Learnt
from clutchprof.vehicle import Vehicle

# 40 CFR 1065.915 allows an ECU's torque 8 % of point or 5 % of maximum. Taken as an even spread:
GAIN_LIMIT = 0.08
GAIN_ERROR = GAIN_LIMIT / math.sqrt(3)
EFFICIENCY_ERROR = 0.025
NOMINAL_MASS_ERROR = 0.35  # a vehicle file's mass may be the empty or the full one
GROSS_WEIGHT_ERROR = 0.1  # the vehicle's own estimate
DISAGREEING = 4.0  # standard deviations
USUAL_LOAD_CHANGE = 3.0  # from an empty truck to a full one
MOST_LOAD_CHANGE = 6.0  # from a tractor unit alone to its full train


@dataclass(frozen=True)
class TorqueAgreement:
    """How the engine's torque agrees with the wheels."""

    mass_kg: float | None = None  # that the engine's torque, as reported, accelerated
    known_mass_kg: float | None = None
    mass_source: str | None = None  # weighed, nominal or bus
    reading: tuple[float, float] | None = None  # of the gain, with its error apart from the fit's
    doubt: float = 0.0  # how far the torque may be off, if the masses give no reading

    @property
    def disagree(self) -> bool:
        return self.doubt > 0

    @property
    def irreconcilable(self) -> bool:
        """Whether the two masses differ by more than any payload could explain."""
        if self.mass_kg is None or self.known_mass_kg is None:
            return False
        return abs(math.log(self.mass_kg / self.known_mass_kg)) > math.log(MOST_LOAD_CHANGE)


def known_mass(vehicle: Vehicle, learnt: Learnt) -> tuple[float, float, str] | None:
    """Return the best mass known apart from the torque, its relative error and its source."""
    if vehicle.mass_kg and vehicle.mass_uncertainty_pct is not None:
        return vehicle.mass_kg, vehicle.mass_uncertainty_pct / 100, "weighed"
    if learnt.gross_weights_kg:
        return float(np.median(learnt.gross_weights_kg)), GROSS_WEIGHT_ERROR, "bus"
    return (vehicle.mass_kg, NOMINAL_MASS_ERROR, "nominal") if vehicle.mass_kg else None


def torque_agreement(vehicle: Vehicle, learnt: Learnt) -> TorqueAgreement:
    """Return how the two masses agree.

    If the reported torque is right, the fitted mass equals the known one. So known mass over fitted
    mass is a reading of the gain. Masses that are too far apart give no reading, as either of them
    may be wrong.
    """
    known = known_mass(vehicle, learnt)
    if learnt.mass is None:
        return TorqueAgreement()
    mass_kg, fit_error, scatter, misfit = learnt.mass
    if known is None:
        return TorqueAgreement(mass_kg)
    known_kg, mass_error, source = known
    # Blocks that differ by more than each one's own misfit show a load that varies.
    varying = math.sqrt(max(scatter**2 - misfit**2, 0))
    error = math.hypot(mass_error, varying, EFFICIENCY_ERROR)
    gain = known_kg / mass_kg
    most = min(DISAGREEING * math.hypot(GAIN_ERROR, fit_error, error), math.log(USUAL_LOAD_CHANGE))
    if abs(math.log(gain)) > most:
        return TorqueAgreement(mass_kg, known_kg, source, doubt=abs(gain - 1))
    return TorqueAgreement(mass_kg, known_kg, source, reading=(gain, error))
