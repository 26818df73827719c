"""Corrects each engagement for the scale of the engine's torque, which the whole trip shows."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from clutchprof.events._engagements import Event
from clutchprof.events.driveline import (
    GAIN_ERROR,
    TERMS,
    Calibration,
    Learnt,
    TorqueAgreement,
    known_mass,
    torque_agreement,
)
from clutchprof.vehicle import Vehicle

WHEEL_ERROR = 0.2  # a torque drawn from speeds misses wind-up, and all before the vehicle moves
_SCALED = (
    "energy_kj",
    "specific_energy_j_cm2",
    "peak_power_kw",
    "peak_torque_nm",
    "mean_torque_nm",
    "accessory_torque_nm",
)


def with_gain(
    events: Sequence[Event], calibration: Calibration | None, vehicle: Vehicle, learnt: Learnt
) -> list[Event]:
    """Return the events with their torque and energy multiplied by the torque's gain.

        gain = trip's gain · exp(Σ (c − c_used) · ∂E/∂c / E)

    c are the engine's coefficients as the whole trip shows them, and c_used those that the event's
    energy E was worked out with. The gain's uncertainty is added to that of each energy.
    """
    torques, mass = torque_agreement(vehicle, learnt), known_mass(vehicle, learnt)
    by_source: dict[str | None, tuple[float, float]] = {
        "ecu": (1.0, max(GAIN_ERROR, torques.doubt)),
        "wheels": (1.0, math.hypot(WHEEL_ERROR, mass[1] if mass else 0.0)),
    }
    gains = [by_source.get(event.engagement.torque_source, (1.0, 0.0)) for event in events]
    if calibration:
        levered = [index for index, event in enumerate(events) if event.leverage]
        own = _own_gains([events[index] for index in levered], calibration)
        for index, gain_and_error in zip(levered, own, strict=True):
            gains[index] = gain_and_error
    return [_scaled(event, torques, *gain) for event, gain in zip(events, gains, strict=True)]


def _own_gains(events: Sequence[Event], calibration: Calibration) -> Iterable[tuple[float, float]]:
    """Return each event's gain and its relative error."""
    if not events:
        return []
    used, kj = np.array([event.leverage for event in events]).transpose(1, 0, 2)
    # An energy that is smaller than its uncertainty is no measure of its size.
    sizes_kj = [
        max(abs(event.engagement.energy_kj or 0), event.engagement.energy_uncertainty_kj or 1)
        for event in events
    ]
    shares = kj / np.c_[sizes_kj]
    changes = (shares * (calibration.engine.values[TERMS] - used)).sum(axis=1)
    rows = np.c_[np.ones(len(events)), shares]
    errors = np.sqrt(((rows @ calibration.covariance) * rows).sum(axis=1))
    return zip(((calibration.gain or 1) * np.exp(changes)).tolist(), errors.tolist(), strict=True)


def _scaled(event: Event, torques: TorqueAgreement, gain: float, error: float) -> Event:
    """Return the event scaled by `gain`, or without any energy if the two torques cannot agree."""
    engagement, trace = event.engagement, event.trace
    if engagement.energy_kj is None or engagement.energy_uncertainty_kj is None:
        return event
    flags = (*engagement.flags, "torques_disagree") if torques.disagree else engagement.flags
    if torques.irreconcilable:
        unknown: dict[str, Any] = dict.fromkeys(
            (*_SCALED, "energy_uncertainty_kj", "torque_source")
        )
        trace = trace._replace(clutch_torque_nm=None, energy_j=None)
        return event._replace(engagement=engagement._replace(flags=flags, **unknown), trace=trace)
    values = {name: getattr(engagement, name) for name in _SCALED}
    values = {name: None if value is None else gain * value for name, value in values.items()}
    own_kj, common_kj = engagement.energy_uncertainty_kj, error * engagement.energy_kj
    values["energy_uncertainty_kj"] = gain * math.hypot(own_kj, common_kj)
    for samples in (trace.clutch_torque_nm, trace.energy_j):
        if samples is not None:
            samples *= gain
    return event._replace(engagement=engagement._replace(flags=flags, **values))
