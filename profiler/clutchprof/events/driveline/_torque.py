"""Reads the engine's net torque from a recording, with the ways in which it may be distorted."""

import math
from dataclasses import dataclass

import numpy as np

from clutchlog.signals.needs import SLOWEST_TORQUE_PERIOD_S
from clutchprof.base import Floats, Mask, kernel
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Window,
    slope,
    smooth,
    steps,
    updates_of,
)
from clutchprof.events.driveline._speeds import FINE_SMOOTHING_S, RUNNING_RPM, Speeds
from clutchprof.vehicle import RAD_S_PER_RPM, Vehicle

SMOOTHING_S = 0.12  # differentiating engine speed over less shows mostly its noise
STUCK_OVER_KMH = 5  # no vehicle gains this much speed on one unchanging torque
FRICTION_EVERY_S = 0.2
FRICTION_DRIFT_S = 10.0  # oil temperature moves it over minutes, a fan over seconds
REV_RPM = 200  # a change of speed that is the driver's, not the idle governor's
SMALLEST_ENGINE_NM = 100
# Diesels of 900 to 2,500 Nm have 1.5 to 3.7 kg m²; a car's engine is lighter for its torque.
HEAVY_INERTIA_PER_NM = 1.5e-3
LIGHT_INERTIA_PER_NM = 5e-4
HEAVY_FROM_NM = 600
SPOOLING_S = 1.2  # a turbocharger's time constant; the fit hardly tells 0.7 from 2
# The accessories' load as a share of full torque, by the torque's source, until idling shows it.
TYPICAL_ZERO = {"net": 0.0, "indicated_less_friction": 0.03, "indicated": 0.1}
LIGHT_LOAD = 0.03  # above that


@dataclass(frozen=True)
class EngineSize:
    """What the trip has shown of the engine's size."""

    reference_nm: float | None = None
    largest_nm: float = 0.0
    bus_inertia_kg_m2: float | None = None


@dataclass(frozen=True)
class SentTorque:
    """The engine's torque as the recording gives it, in Nm at each sample."""

    ecu_nm: Floats  # as it comes
    net_nm: Floats
    distortions_nm: Floats  # a row for each way in which it may be distorted, by frame
    rise_rad_s2: Floats  # of the engine
    full_nm: float  # the engine's size, to which small torques are compared
    source: str
    period_s: float
    inertia_kg_m2: float  # before anything is learnt
    inertia_source: str
    size: EngineSize


def read_torque(
    window: Window, speeds: Speeds, vehicle: Vehicle, size: EngineSize
) -> SentTorque | None:
    """Return the engine's net torque, or None if the recording gives no usable torque in Nm.

        T_net = (indicated − friction − parasitic) % · reference torque

    These are J1939 SPN 513, 514, 2978 and 544. An unsent loss counts as accessory load.
    """
    assert speeds.engine_rpm is not None
    reference_nm = (
        vehicle.engine.reference_torque_nm
        or window.constant("reference_torque_nm")
        or size.reference_nm
    )
    if (sent := _usable(window, "engine_torque_nm", speeds)) is not None:
        ecu_nm, period_s = sent
        net_nm, source = ecu_nm, "net"
    elif reference_nm and (sent := _usable(window, "engine_torque_pct", speeds)) is not None:
        ecu_nm, period_s = sent[0] * (reference_nm / 100), sent[1]
        net_nm, source = ecu_nm, "indicated"
        if (friction_pct := window.linear("friction_torque_pct")) is not None:
            net_nm = ecu_nm - _smoothed_friction(friction_pct, speeds.engine_rpm) * (
                reference_nm / 100
            )
            source = "indicated_less_friction"
        if "parasitic_torque_pct" in window.channels:
            losses = window.channels["parasitic_torque_pct"]
            losses_pct = np.interp(window.time_s, losses.time_s, losses.values)
            net_nm = net_nm - losses_pct * (reference_nm / 100)
    else:
        return None
    # Both terms get the same two filters, or they would not cancel in a free rev.
    net_nm = smooth(smooth(net_nm, FINE_SMOOTHING_S), SMOOTHING_S)
    if np.isnan(net_nm[::FRAME]).all() or (not (net_nm > 0).any() and _gains_speed(speeds)):
        return None
    size = EngineSize(
        reference_nm,
        max(size.largest_nm, float(np.nanmax(net_nm[::FRAME]))),
        window.constant("engine_inertia_kg_m2") or size.bus_inertia_kg_m2,
    )
    inertia = vehicle.engine.inertia_kg_m2 or size.bus_inertia_kg_m2
    full_nm = reference_nm or max(
        size.largest_nm,
        vehicle.engine.peak_torque_nm or SMALLEST_ENGINE_NM,
        (inertia or 0) / HEAVY_INERTIA_PER_NM / 2,
    )
    inertia_source = "vehicle_file" if vehicle.engine.inertia_kg_m2 else "bus"
    if inertia is None:
        per_nm = HEAVY_INERTIA_PER_NM if full_nm >= HEAVY_FROM_NM else LIGHT_INERTIA_PER_NM
        inertia, inertia_source = per_nm * full_nm, "assumed"
    return SentTorque(
        ecu_nm=ecu_nm,
        net_nm=net_nm,
        distortions_nm=_distortions_nm(net_nm[::FRAME].copy(), full_nm, source, speeds),
        rise_rad_s2=slope(speeds.engine_rpm, SMOOTHING_S) * RAD_S_PER_RPM,
        full_nm=full_nm,
        source=source,
        period_s=period_s,
        inertia_kg_m2=inertia,
        inertia_source=inertia_source,
        size=size,
    )


def _distortions_nm(net_nm: Floats, full_nm: float, source: str, speeds: Speeds) -> Floats:
    """Return the four terms of `spare_torque` after T, each at a coefficient of 1."""
    unboosted_nm = _unboosted(net_nm, FRAME_S / SPOOLING_S)
    heavy_nm = np.clip(net_nm - (TYPICAL_ZERO[source] + LIGHT_LOAD) * full_nm, 0, unboosted_nm)
    uneven_nm = uneven_gain_nm(net_nm, full_nm, speeds)
    return np.stack([-unboosted_nm, unboosted_nm - heavy_nm, *uneven_nm])


def uneven_gain_nm(net_nm: Floats, full_nm: float, speeds: Speeds) -> list[Floats]:
    """Return T · (T / T_full − ½) and T · ln(n / n_usual): how load and speed may bend a torque."""
    return [net_nm * (net_nm / full_nm - 0.5), net_nm * speeds.revs]


@kernel
def _unboosted(torque_nm: Floats, rate: float) -> Floats:
    """Return max(T − B, 0), where the boost B follows the torque T by a first-order lag."""
    ahead_nm, boost_nm = np.zeros(len(torque_nm)), math.nan
    for i in range(len(torque_nm)):
        boost_nm = torque_nm[i] if math.isnan(boost_nm) else boost_nm
        rise_nm = rate * (torque_nm[i] - boost_nm)
        if rise_nm > 0:
            ahead_nm[i] = torque_nm[i] - (boost_nm + rise_nm / 2)
        boost_nm += rise_nm
    return ahead_nm


def _usable(window: Window, name: str, speeds: Speeds) -> tuple[Floats, float] | None:
    """Return the torque channel on the grid and its period, or None if it is slow or stuck."""
    series = window.channels.get(name)
    if series is None:
        return None
    if np.ptp(series.values) == 0 and _gains_speed(speeds):
        return None
    updates = updates_of(series)
    if updates.period_s <= SLOWEST_TORQUE_PERIOD_S:
        return window.resample(series, updates.time_s, updates.values), updates.period_s
    # It changes seldom. If it is sent often, it is steady between its steps.
    period_s = float(np.median(np.diff(series.time_s)))
    if period_s > SLOWEST_TORQUE_PERIOD_S:
        return None
    return window.resample(series, series.time_s, series.values), period_s


def _gains_speed(speeds: Speeds) -> bool:
    """Return whether the vehicle speeds up anywhere in the window."""
    kmh = speeds.road_kmh[::FRAME]
    return bool((kmh - np.fmin.accumulate(kmh) > STUCK_OVER_KMH).any())


def _smoothed_friction(friction_pct: Floats, engine_rpm: Floats) -> Floats:
    """Return the reported friction, smoothed to a parabola in engine speed plus a slow drift.

    It is sent in whole percent a few times a second, which is coarse against a light launch.
    """
    every = steps(FRICTION_EVERY_S)
    sent, rpm = friction_pct[::every], engine_rpm[::every]
    usable = np.isfinite(sent) & (rpm > RUNNING_RPM)
    box = round(FRICTION_DRIFT_S / FRICTION_EVERY_S) | 1
    if np.count_nonzero(usable) < box or np.ptp(rpm[usable]) < REV_RPM:
        return friction_pct
    thousands = rpm[usable] / 1000
    powers = np.stack([thousands * thousands, thousands, np.ones(len(thousands))])
    fitted = np.linalg.lstsq(powers @ powers.T, powers @ sent[usable], None)[0]
    square, linear, constant = fitted / (1e6, 1e3, 1)
    residual = np.where(usable, sent - (square * rpm + linear) * rpm - constant, 0)
    drift = _sums_of(residual, box) / np.maximum(_sums_of(usable, box), 1)
    steady_pct = (square * engine_rpm + linear) * engine_rpm
    return np.asarray(steady_pct + np.repeat(drift + constant, every)[: len(engine_rpm)])


def _sums_of(values: Floats | Mask, size: int) -> Floats:
    """Return the centred moving sum of `size` values."""
    running = np.pad(values, (size // 2 + 1, size // 2)).cumsum(dtype=np.float64)
    return np.asarray(running[size:] - running[:-size])
