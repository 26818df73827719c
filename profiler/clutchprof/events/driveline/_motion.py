"""Compares the clutch's torque with the vehicle's acceleration, frame by frame."""

from dataclasses import replace

import numpy as np

from clutchprof.base import Floats, Mask
from clutchprof.events.base import FRAME, FRAME_S, Window, or_zero, smooth, widen
from clutchprof.events.driveline._agreement import known_mass
from clutchprof.events.driveline._reading import Driveline
from clutchprof.events.driveline._states import SLIPPING
from clutchprof.events.driveline._torque import uneven_gain_nm
from clutchprof.events.driveline._wheels import (
    GRAVITY_M_S2,
    learn_motion,
    learn_spring,
    tractive_force_n,
)
from clutchprof.vehicle import Vehicle

ENOUGH_BLOCKS = 200
COMPARED_S = 1.0  # the torques are compared as means over this long: bumps shake the wheels
SLOPE_S = 8.0  # the road's slope is taken as steady for this long


def clutch_torque_nm(driveline: Driveline) -> Floats:
    """Return the clutch's torque in each frame: spare torque less the zero, and 0 while open."""
    assert driveline.torque is not None
    return np.where(
        driveline.states >= SLIPPING, driveline.torque.spare_nm[::FRAME] - driveline.zero_nm, 0
    )


def torque_terms_nm(driveline: Driveline) -> Floats:
    """Return what each of the engine's TERMS adds to the clutch's torque, at a coefficient of 1."""
    assert driveline.torque is not None
    sent = driveline.torque.sent
    terms_nm = np.vstack([-sent.rise_rad_s2[::FRAME], sent.distortions_nm])
    # What they add to the accessories' load is taken away with that load.
    terms_nm[-2:] -= uneven_gain_nm(driveline.zero_nm, sent.full_nm, driveline.speeds)
    return terms_nm


def with_motion(window: Window, driveline: Driveline, vehicle: Vehicle) -> Driveline:
    """Return the driveline with the vehicle's mass and compliance learnt from its wheels."""
    learnt, torque = driveline.learnt, driveline.torque
    if (weights := window.channels.get("gross_weight_kg")) is not None and len(weights.values) > 2:
        weights_kg = (*learnt.gross_weights_kg, float(np.median(weights.values)))
        learnt = replace(learnt, gross_weights_kg=weights_kg)
    if torque is not None and driveline.speeds.true_scale:
        pull, kmh, free = force_and_speed(driveline, vehicle)
        free &= window.core_frames
        n_per_nm = tractive_force_n(np.ones(1), driveline.gear_ratio, vehicle)
        terms_n = or_zero(n_per_nm * torque_terms_nm(driveline)) * (driveline.states >= SLIPPING)
        motion = learn_motion(pull, terms_n, kmh, driveline.gear_ratio, free, torque, learnt.motion)
        spring = learnt.spring
        if driveline.speeds.input_rpm is None and (spring is None or spring.blocks < ENOUGH_BLOCKS):
            locked = free & ~widen(~driveline.locked, 0.2, 0.2, FRAME_S)
            spring = learn_spring(
                pull, driveline.engine_rpm[::FRAME] / driveline.ratio, locked, spring
            )
        learnt = replace(learnt, motion=motion, spring=spring)
    return replace(driveline, learnt=learnt)


def torques_apart_nm(driveline: Driveline, vehicle: Vehicle) -> Floats:
    """Return the engine's torque less the wheels' in each engaged frame; NaN where unknown."""
    if driveline.torque is None or driveline.learnt.mass is None:
        return np.full(len(driveline.states), np.nan)
    apart_nm = clutch_torque_nm(driveline) - wheel_torque_nm(driveline, vehicle)
    return smooth(np.where(driveline.states >= SLIPPING, apart_nm, np.nan), COMPARED_S, FRAME_S)


def wheel_torque_nm(driveline: Driveline, vehicle: Vehicle, gain: float = 1.0) -> Floats:
    """Return the clutch's torque as the wheels show it, and NaN where they cannot.

        T = (m · a + F_road) / (i · η)

    The symbols are those of `tractive_force_n`. With the engine's torque, F_road is the force that
    it leaves unexplained over some seconds. Without it, F_road is the rolling resistance of a level
    road.
    """
    acceleration_m_s2 = driveline.speeds.acceleration_kmh_s / 3.6
    if driveline.torque is not None and (mass := driveline.learnt.mass):
        pull, _, free = force_and_speed(driveline, vehicle)
        return gain * _at_clutch_nm(
            _wheel_force_n(pull, mass.kg * acceleration_m_s2, free), driveline, vehicle
        )
    known = known_mass(vehicle, driveline.learnt)
    rolling_m_s2 = GRAVITY_M_S2 * vehicle.launch.rolling_resistance
    pull = (known[0] if known else np.nan) * (acceleration_m_s2 + rolling_m_s2)
    return _at_clutch_nm(np.where(driveline.unbraked, pull, np.nan), driveline, vehicle)


def _wheel_force_n(pull: Floats, inertial_n: Floats, free: Mask) -> Floats:
    """Return m · a plus the road's load, which is the rest of the force over some seconds."""
    rest_n = pull - inertial_n
    free = free & np.isfinite(rest_n)
    load_n = smooth(np.where(free, rest_n, 0), SLOPE_S, FRAME_S)
    load_n /= np.maximum(smooth(free.astype(np.float64), SLOPE_S, FRAME_S), 1e-9)
    return np.where(free, inertial_n + load_n, np.nan)


def _at_clutch_nm(pull: Floats, driveline: Driveline, vehicle: Vehicle) -> Floats:
    """Return the clutch torque that gives this tractive force."""
    return np.asarray(
        pull
        / np.abs(tractive_force_n(np.where(pull > 0, 1.0, -1.0), driveline.gear_ratio, vehicle))
    )


def force_and_speed(driveline: Driveline, vehicle: Vehicle) -> tuple[Floats, Floats, Mask]:
    """Return each frame's tractive force and speed, and the mask of the unbraked frames."""
    pull = tractive_force_n(clutch_torque_nm(driveline), driveline.gear_ratio, vehicle)
    return (
        np.where(driveline.states >= SLIPPING, pull, 0),
        driveline.speeds.visible_kmh,
        driveline.unbraked,
    )
