"""Computes the engine's spare torque, and fits the coefficients that it needs to free revs.

Spare torque is what the engine makes, less its friction and its own acceleration. It is the
clutch's torque plus the load of the accessories and any PTO.
"""

from dataclasses import dataclass

import numpy as np

from clutchprof.base import Floats, Mask
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    RATE_HZ,
    Estimate,
    blocks_of,
    shifted,
    slope,
    smooth,
)
from clutchprof.events.driveline._speeds import RUNNING_RPM, Speeds
from clutchprof.events.driveline._torque import REV_RPM, SentTorque

MOST_INERTIA_ERROR = 0.5
LEAST_INERTIA_ERROR = 0.05  # the torque signal is least true while it changes fast
LEARNT_INERTIA_ERROR = 0.2  # known better than this, it is no longer an assumption
# How friction grows, as a share of full torque for each idle speed more: value and error.
UNSENT_FRICTION_RISE = (0.02, 0.02)
SENT_FRICTION_RISE = (0.0, 0.007)
LEAD_ERROR_S = 0.05  # controllers report the torque that they ask for, before it is made
MOST_LEAD_S = 0.25
# The engine's coefficients, in their order. TERMS change an energy, and DISTORTIONS are those of
# them by which the torque that is made differs from the one reported.
FRICTION_RISE, LEAD, BEND, INERTIA, TURBO_LAG, LIGHT_LAG, LOAD_GAIN, SPEED_GAIN = range(8)
TERMS, DISTORTIONS = slice(INERTIA, SPEED_GAIN + 1), slice(TURBO_LAG, SPEED_GAIN + 1)
DISTORTION_ERRORS = (0.15, 0.15, 0.1, 0.03)  # how large each may be
NOISE = 0.003  # of full torque: a third of the J1939 signal's step
FEWEST_REVS = 4  # in any one of them the clutch may have dragged


@dataclass(frozen=True)
class Torque:
    """The spare torque at each sample, with the engine's values that it rests on."""

    sent: SentTorque
    spare_nm: Floats
    inertial_nm: Floats
    inertia_kg_m2: float
    inertia_error: float  # as a share
    inertia_source: str
    coefficients: Floats  # the values of TERMS that it was worked out with
    lead_s: float
    lead_error_s: float
    rise_error_nm_rpm: float  # of the friction's growth with speed


def spare_torque(sent: SentTorque, speeds: Speeds, engine: Estimate) -> Torque:
    """Return the torque that is left for the clutch and the accessories, in Nm.

        T_made = T − k · U + k₀ · U_light + q · T · (T / T_full − ½) + s · T · ln(n / n_usual)
        T_spare = T_made − J · dω/dt − c · (n − n_idle)

    T is the net torque as reported. k is turbo lag, and U the torque that boost has not caught up
    with. A light load may need no boost, so k₀ takes back that part of U. q and s let the gain
    follow the load and the engine's speed n. J is the engine's inertia, in kg m², and c is friction
    that grows with speed and is not reported. T_made is delayed by the time that it is reported
    early. `engine` holds these coefficients, as `calibrate` gives them.
    """
    assert speeds.engine_rpm is not None
    per_rpm, leading, _, inertia = engine.values[: INERTIA + 1].tolist()
    errors = engine.errors.tolist()
    inertia = max(inertia, sent.inertia_kg_m2 / 5)
    lead_s = min(max(leading / inertia, -MOST_LEAD_S), MOST_LEAD_S)
    inertial_nm = inertia * sent.rise_rad_s2
    by_frame_nm = engine.values[DISTORTIONS] @ sent.distortions_nm
    samples = np.arange(len(sent.net_nm), dtype=np.float64)
    made_nm = sent.net_nm + np.interp(samples, samples[::FRAME], by_frame_nm)
    spare_nm = shifted(made_nm, -lead_s * RATE_HZ) - inertial_nm
    spare_nm -= per_rpm * (speeds.engine_rpm - speeds.facts.likely_idle_rpm)
    error = min(errors[INERTIA] / inertia, MOST_INERTIA_ERROR)
    learnt = sent.inertia_source == "assumed" and error < LEARNT_INERTIA_ERROR
    return Torque(
        sent=sent,
        spare_nm=spare_nm,
        inertial_nm=inertial_nm,
        inertia_kg_m2=inertia if learnt else sent.inertia_kg_m2,
        inertia_error=error,
        inertia_source="learnt" if learnt else sent.inertia_source,
        coefficients=np.r_[inertia, engine.values[DISTORTIONS]],
        lead_s=lead_s,
        lead_error_s=errors[LEAD] / inertia,
        rise_error_nm_rpm=errors[FRICTION_RISE],
    )


def learn_engine(
    sent: SentTorque, speeds: Speeds, free: Mask, engine: Estimate, unsure: bool = False
) -> Estimate:
    """Return the engine's coefficients, fitted to the frames in which it revved `free` of load.

        T_made = c · n + J · τ · dα/dt + b · d²α/dt² + J · α + constant

    α is the engine's acceleration in rad/s², and the other symbols are those of `spare_torque`.
    τ is the time by which the torque is reported early. b takes up the rounding of a sharp rev by
    filters, which would otherwise pass for less inertia. The estimate holds c, J · τ, b, J, k, k₀,
    q and s. With too few revs, `engine` is returned unchanged. `unsure` says that some frames may
    hold clutch torque, which must not pass for DISTORTIONS.
    """
    assert speeds.engine_rpm is not None
    sampled = (sent.rise_rad_s2, speeds.engine_rpm, sent.net_nm)
    rise, rpm, net_nm, *distortions_nm = (
        smooth(values, 3 * FRAME_S, FRAME_S)
        for values in (*(values[::FRAME] for values in sampled), *sent.distortions_nm)
    )
    jerk = slope(rise, 2 * FRAME_S, FRAME_S)
    bend = (shifted(rise, 1) - 2 * rise + shifted(rise, -1)) / FRAME_S**2
    columns = np.stack([rpm, jerk, bend, rise, *np.negative(distortions_nm), net_nm])
    found = blocks_of(columns, free & (rpm > RUNNING_RPM), 5, 30, 0)
    revved = found.products[:, 0, 0] > found.counts * (REV_RPM / 4) ** 2
    if np.count_nonzero(revved) < FEWEST_REVS:
        return engine
    return engine.updated(
        found.where(revved), NOISE * sent.full_nm, DISTORTIONS if unsure else slice(0)
    )


def usual_engine(sent: SentTorque, speeds: Speeds) -> Estimate:
    """Return the coefficients of `learn_engine` as they are known before any rev.

    The inertia is left wide open here, as `calibrate` weighs a given one.
    """
    inertia = sent.inertia_kg_m2
    rise, rise_error = UNSENT_FRICTION_RISE if sent.source == "indicated" else SENT_FRICTION_RISE
    per_rpm = sent.full_nm / speeds.facts.likely_idle_rpm
    leading, bending = LEAD_ERROR_S * inertia, LEAD_ERROR_S**2 / 2 * inertia
    return Estimate.prior(
        (rise * per_rpm, 0.0, 0.0, inertia, 0.0, 0.0, 0.0, 0.0),
        (rise_error * per_rpm, leading, bending, inertia, *DISTORTION_ERRORS),
    )
