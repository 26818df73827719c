"""Gives a trip's signals as the analysis saw them, for plotting."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import FRAME, Window, steps, windows
from clutchprof.events.driveline import (
    Driveline,
    Learnt,
    calibrate,
    number_gears,
    read_driveline,
    read_speeds,
    wheel_torque_nm,
    with_motion,
)
from clutchprof.events.slips import SlipFinder
from clutchprof.recordings import Stretch
from clutchprof.vehicle import Vehicle


@dataclass(frozen=True, kw_only=True, eq=False)
class AnalysedSeries:
    """Up to an hour of signals with no gap. The arrays have one length; unknown is NaN."""

    offset_s: Floats  # from the trip's start
    engine_speed_rpm: Floats
    shaft_speed_rpm: Floats  # measured, or road speed times the ratio of the gear in use
    vehicle_speed_kmh: Floats
    clutch_torque_nm: Floats  # from the engine's side
    wheel_torque_nm: Floats  # the same torque, from the wheels' side
    gear: Floats  # the gearbox's, or else told from the ratio; NaN while the clutch is open


def analysed_series(
    stretches: Iterable[Stretch], vehicle: Vehicle, step_s: float = 0.1
) -> Iterator[AnalysedSeries]:
    """Yield the trip's speeds, torques and gear, window by window, every `step_s` seconds."""
    learnt = Learnt()
    for window in windows(stretches):
        speeds = read_speeds(window, vehicle, learnt.speeds)
        if speeds is None:
            continue
        kept = slice(window.core.start, window.core.stop, max(steps(step_s), 1))
        unknown = np.full(len(window), np.nan)
        shaft_rpm = clutch_nm = wheel_nm = gear = unknown
        if speeds.engine_rpm is not None:
            driveline = with_motion(
                window, read_driveline(window, speeds, vehicle, learnt), vehicle
            )
            learnt = driveline.learnt
            shaft_rpm, clutch_nm, wheel_nm, gear = _of_driveline(window, driveline, vehicle)
        yield AnalysedSeries(
            offset_s=window.time_s[kept],
            engine_speed_rpm=(unknown if speeds.engine_rpm is None else speeds.engine_rpm)[kept],
            shaft_speed_rpm=shaft_rpm[kept],
            vehicle_speed_kmh=(speeds.road_kmh if speeds.true_scale else unknown)[kept],
            clutch_torque_nm=clutch_nm[kept],
            wheel_torque_nm=wheel_nm[kept],
            gear=gear[kept],
        )


def _of_driveline(
    window: Window, driveline: Driveline, vehicle: Vehicle
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the shaft's speed, the engine's and the wheels' torque, and the gear, by sample."""

    def on_grid(frames: Floats) -> Floats:
        return np.repeat(frames, FRAME)[: len(window)]

    learnt, shaft_rpm = driveline.learnt, driveline.speeds.input_rpm
    calibration = calibrate(vehicle, learnt)
    gain = calibration.gain if calibration and calibration.gain else 1.0
    if shaft_rpm is None:
        shaft_rpm = on_grid(driveline.gear_ratio) * driveline.speeds.driveline_kmh
        for slip in SlipFinder(driveline, vehicle):
            if slip.shaft_rpm is not None:
                shaft_rpm[slip.start : slip.end] = slip.shaft_rpm
    clutch_nm = np.full(len(window), np.nan)
    if driveline.torque is not None:
        clutch_nm = gain * (driveline.torque.spare_nm - on_grid(driveline.zero_nm))
    gear = driveline.controls.gear
    if gear is None:
        ratios, which = np.unique(
            np.nan_to_num(driveline.gear_ratio, nan=1e-9), return_inverse=True
        )
        numbers, _ = number_gears(ratios.tolist(), vehicle, learnt.speeds, learnt.ratio_dwell_s)
        gear = on_grid(np.array(numbers, float)[which])
    return shaft_rpm, clutch_nm, on_grid(wheel_torque_nm(driveline, vehicle, gain)), gear
