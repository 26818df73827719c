"""Integrates the heat of one slip, and estimates its uncertainty."""

import math
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats, kernel
from clutchprof.events.base import FRAME, FRAME_S, STEP_S, TorqueMethod
from clutchprof.events.driveline import LEAST_INERTIA_ERROR, Driveline, Torque
from clutchprof.events.slips import Slip
from clutchprof.vehicle import RAD_S_PER_RPM

LEAST_LAUNCH = 0.5  # of its uncertainty: a launch too light to measure still took some energy


class SlipEnergy(NamedTuple):
    """The energy and the peaks of one slip, before the torque's gain is applied."""

    energy_kj: float
    uncertainty_kj: float  # without the torque's gain, which only the whole trip shows
    peak_power_kw: float
    peak_slip_speed_rpm: float
    peak_torque_nm: float
    mean_torque_nm: float
    power_w: Floats


class Leverage(NamedTuple):
    """How a slip's energy depends on the engine's TERMS, so that later readings can correct it."""

    coefficients: Floats  # that its torque was worked out with
    kj: Floats  # what one unit more of each would add


def slip_energy(
    slip: Slip, engine_rpm: Floats, torque: Torque | None, method: TorqueMethod
) -> SlipEnergy | None:
    """Return the energy that a slip turned into heat, or None if a speed or the torque is unknown.

        E = ∫ (ω_engine − ω_input) · T_clutch dt                      (Brazolin 2010, §4.2)

    E is in J, the two speeds in rad/s and the torque in Nm. The integral runs from the bite to the
    lock-up or the release, in steps of 0.02 s. `slip` brings both ω_input and T_clutch, which is
    `driveline.spare_torque` less the accessories' load. With `method="ecu"`, the engine's torque
    is used as it was reported. `with_gain` later multiplies E by the torque's gain.

    The uncertainty is the root sum of squares of five errors: those of the accessories' load, the
    shaft's speed, the engine's inertia, the torque's timing and the start of the slip. A launch
    that is too light to measure is given half of that uncertainty as its energy.
    """
    if slip.shaft_rpm is None or slip.clutch_nm is None:
        return None
    span = slice(slip.start, slip.end)
    as_it_comes = method == "ecu" and torque is not None
    torque_nm = torque.sent.ecu_nm[span] if torque and as_it_comes else slip.clutch_nm
    inertial_nm = torque.inertial_nm[span] if torque else np.zeros(len(torque_nm))
    power_w = np.empty(len(torque_nm))
    sums = _sums(engine_rpm[span], slip.shaft_rpm, torque_nm, inertial_nm, as_it_comes, power_w)
    watts, slip_rpm, magnitude_nm, inertial, peak_w, peak_rpm, peak_nm = sums
    if math.isnan(watts):
        return None
    inertia_error = math.hypot(torque.inertia_error, LEAST_INERTIA_ERROR) if torque else 0.0
    timing_s = math.hypot(torque.lead_error_s, torque.sent.period_s / 4) if torque else 0.0
    uncertainty_j = math.hypot(
        RAD_S_PER_RPM * STEP_S * slip.zero_error_nm * slip_rpm,
        RAD_S_PER_RPM * STEP_S * slip.shaft_error_rpm * magnitude_nm,
        RAD_S_PER_RPM * STEP_S * inertia_error * inertial,
        timing_s * peak_w,
        FRAME_S / 2 * power_w[:FRAME].max(initial=0),  # an abrupt start is placed only to a frame
    )
    return SlipEnergy(
        energy_kj=max(watts * STEP_S, LEAST_LAUNCH * uncertainty_j * (slip.kind == "launch"))
        / 1000,
        uncertainty_kj=uncertainty_j / 1000,
        peak_power_kw=peak_w / 1000,
        peak_slip_speed_rpm=peak_rpm,
        peak_torque_nm=peak_nm,
        mean_torque_nm=magnitude_nm / len(power_w),
        power_w=power_w,
    )


def leverage_of(slip: Slip, driveline: Driveline, terms_nm: Floats) -> Leverage:
    """Return the energy that each row of `terms_nm` would make, as the clutch's torque."""
    assert driveline.torque is not None
    frames, shaft_rpm = slip.by_frame()
    slip_rpm = driveline.engine_rpm[::FRAME][frames] - shaft_rpm
    kj = terms_nm[:, frames] @ slip_rpm * (RAD_S_PER_RPM * FRAME_S / 1000)
    return Leverage(driveline.torque.coefficients, kj)


@kernel
def _sums(
    engine_rpm: Floats,
    shaft_rpm: Floats,
    torque_nm: Floats,
    inertial_nm: Floats,
    unsigned: bool,
    power_w: Floats,
) -> tuple[float, float, float, float, float, float, float]:
    """Fill `power_w` with the slip's power at each sample, and return its sums and peaks.

    The sums are those of power, |slip speed|, |torque| and slip speed times inertial torque. The
    peaks are those of power, slip speed and torque.
    """
    watts = slipped = magnitude = inertial = peak_w = peak_rpm = peak_nm = 0.0
    for i in range(len(power_w)):
        slip_rpm = engine_rpm[i] - shaft_rpm[i]
        # Signed, so that noise in the torque cancels instead of adding up.
        power = slip_rpm * RAD_S_PER_RPM * torque_nm[i]
        power_w[i] = abs(power) if unsigned else power
        watts, slipped = watts + power_w[i], slipped + abs(slip_rpm)
        magnitude, inertial = magnitude + abs(torque_nm[i]), inertial + slip_rpm * inertial_nm[i]
        peak_w, peak_rpm = max(peak_w, power_w[i]), max(peak_rpm, abs(slip_rpm))
        peak_nm = max(peak_nm, abs(torque_nm[i]))
    return watts, slipped, magnitude, inertial, peak_w, peak_rpm, peak_nm
