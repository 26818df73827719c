"""Works out what is known of the engine's load before any clutch state is decided."""

from dataclasses import dataclass, replace

import numpy as np

from clutchprof.base import Mask, quantile
from clutchprof.events.base import FRAME, FRAME_S, Window, steps
from clutchprof.events.driveline._calibration import calibrate
from clutchprof.events.driveline._controls import Controls
from clutchprof.events.driveline._engine import Torque, spare_torque
from clutchprof.events.driveline._learnt import Learnt
from clutchprof.events.driveline._speeds import Speeds
from clutchprof.events.driveline._standing import StandingWork, Standstills
from clutchprof.events.driveline._torque import TYPICAL_ZERO, SentTorque
from clutchprof.vehicle import Vehicle

IDLE_BAND = 0.06  # an engine within this share of its idle speed is idling


@dataclass(frozen=True)
class EngineLoad:
    """The engine's spare torque, and where its work went while the vehicle stood."""

    torque: Torque | None
    usual_zero: float  # the accessories that always run, as a share of full torque
    drives_pto: bool
    standing_work: list[StandingWork]
    held: Mask  # the frames in which the clutch holds a standing vehicle


def read_engine_load(
    window: Window,
    speeds: Speeds,
    sent: SentTorque | None,
    controls: Controls,
    vehicle: Vehicle,
    learnt: Learnt,
) -> tuple[EngineLoad, Learnt]:
    """Return the engine's load in this window, and what is known of the vehicle after it."""
    held = np.zeros(len(speeds.standing), np.bool_)
    if sent is None or (calibration := calibrate(vehicle, learnt)) is None:
        return EngineLoad(None, 0.0, learnt.drives_pto, [], held), learnt

    torque = spare_torque(sent, speeds, calibration.engine)
    idle_nm = _load_at_idle_nm(torque, speeds, learnt.usual_zero_nm)
    usual_zero = TYPICAL_ZERO[sent.source] if idle_nm is None else idle_nm / sent.full_nm
    load = torque.spare_nm[::FRAME] / sent.full_nm - usual_zero
    standstills = Standstills(window, speeds, controls, vehicle, load, sent.full_nm)
    standing_work = list(standstills)
    pto = learnt.drives_pto or vehicle.pto or any(work.sink == "pto" for work in standing_work)
    for work in standing_work:
        held[work.start : work.end] = work.sink == "clutch" and (work.sure or not pto)
        if work.sink == "nowhere" and not pto:
            _remove_false_load(torque, work, standstills.disengaged, usual_zero)

    learnt = replace(learnt, usual_zero_nm=idle_nm, drives_pto=pto)
    return EngineLoad(torque, usual_zero, pto, standing_work, held), learnt


def _load_at_idle_nm(torque: Torque, speeds: Speeds, before_nm: float | None) -> float | None:
    """Return the load of the accessories that always run, or `before_nm` if the engine never idles.

    It is a low quantile of the spare torque at idle, since everything else only adds load.
    """
    assert speeds.engine_rpm is not None
    idles = speeds.engine_rpm[::FRAME] / (speeds.facts.idle_rpm or np.nan)
    spare_nm = torque.spare_nm[::FRAME][speeds.standing & (np.abs(idles - 1) < IDLE_BAND)]
    spare_nm = spare_nm[np.isfinite(spare_nm)]
    return quantile(spare_nm, 0.2) if len(spare_nm) * FRAME_S >= 0.5 else before_nm


def _remove_false_load(
    torque: Torque, work: StandingWork, disengaged: Mask, usual_zero: float
) -> None:
    """Remove from the spare torque a load that was reported but never made, as on a limiter."""
    start, end = work.start * FRAME, work.end * FRAME
    near = slice(max(start - steps(1), 0), end + steps(1))
    if len(samples := near.start + np.flatnonzero(disengaged[near])):
        start, end = samples[0], samples[-1] + 1
    torque.spare_nm[start:end] = usual_zero * torque.sent.full_nm
