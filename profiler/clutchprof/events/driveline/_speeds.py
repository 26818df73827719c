"""Chooses and cleans the speeds: engine, input shaft, and the driveline behind the gearbox."""

import math
from dataclasses import dataclass

import numpy as np

from clutchlog.signals.needs import SLOWEST_ENGINE_PERIOD_S, SLOWEST_SPEED_PERIOD_S
from clutchprof.base import Floats, Mask, quantile
from clutchprof.events.base import (
    Memory,
    Window,
    renewals,
    slope,
    smooth,
    spans,
    steps,
    widen,
)
from clutchprof.events.driveline._lag import without_lag
from clutchprof.vehicle import Vehicle

MOVING_KMH = 0.5  # a parked vehicle's speed signal flickers below this
LAUNCH_BELOW_KMH = 3.6  # 1 m/s, by the definition of a launch
UNDER_WAY_KMH = 5.0  # faster than inching
RUNNING_RPM = 300  # above cranking, below any idle
STEADY_RPM_S = 100  # an idle governor hunts less than this
FINE_SMOOTHING_S = 0.08  # removes firing ripple and little else
COARSE_SMOOTHING_S = 0.4  # for road speed in whole km/h
COARSE_RESOLUTION_KMH = 0.3
HOLE_S = 5.0  # road speed is drawn straight across a silence this long, for its distance
WAKING_S = 0.3
TURN_ERROR = 0.35  # front against rear axle at full steering lock
ROAD_SPEEDS = ("vehicle_speed_kmh", "ground_speed_kmh", "front_axle_speed_kmh")  # the best first
TYPICAL_KMH_PER_OUTPUT_RPM = 0.04  # serves thresholds only, never a stored figure


@dataclass(frozen=True)
class Speeds:
    road_kmh: Floats  # as sent, with its short holes filled; NaN where unknown
    driveline_kmh: Floats  # smoothed, its lag taken out, and 0 inside the dead band
    resolution_kmh: float
    true_scale: bool  # false if km/h are only nominal, so that no distance follows
    source: str
    engine_rpm: Floats | None  # None if absent or too slow to show lock-up
    input_rpm: Floats | None
    idle_rpm: float | None

    @property
    def standing(self) -> Mask:
        return self.road_kmh < MOVING_KMH


def read_speeds(window: Window, vehicle: Vehicle, memory: Memory) -> Speeds | None:
    """None where the window has no speed behind the engine."""
    engine_rpm = input_rpm = None
    if not window.is_scrap:
        engine_rpm = _fast_speed(window, "engine_speed_rpm")
        input_rpm = _fast_speed(window, "input_shaft_speed_rpm")
    choice = _driveline_channel(window, vehicle, memory)
    if choice is None:
        if input_rpm is None or engine_rpm is None:
            return None
        unknown = np.full(len(window), np.nan)
        idle_rpm = _idle_rpm(engine_rpm, np.isfinite(engine_rpm), memory)
        return Speeds(unknown, unknown, 0.0, False, "input_shaft", engine_rpm, input_rpm, idle_rpm)

    name, scale = choice
    series = window.channels[name]
    renewed = renewals(series)
    factor = scale or TYPICAL_KMH_PER_OUTPUT_RPM
    road_kmh = np.abs(window.resample(series, renewed.time_s, renewed.values, HOLE_S)) * factor
    resolution_kmh = renewed.resolution * factor
    if input_rpm is not None:
        # Some gateways pad a missing input shaft speed with zeros, or send it now and then.
        turning = input_rpm[road_kmh > UNDER_WAY_KMH] > 0
        input_rpm = None if len(turning) and turning.mean() < 0.5 else input_rpm
    if engine_rpm is None or (input_rpm is None and renewed.period_s > SLOWEST_SPEED_PERIOD_S):
        return Speeds(
            road_kmh, road_kmh, resolution_kmh, scale is not None, "speed_only", None, None, None
        )

    seen_kmh = np.where(window.silent(series), np.nan, road_kmh)
    driveline_kmh = _smoothed(seen_kmh, renewed.period_s, resolution_kmh)
    driveline_kmh = without_lag(driveline_kmh, engine_rpm, memory)
    if input_rpm is None and (axle := window.channels.get("front_axle_speed_kmh")):
        early = renewals(axle)
        axle_kmh = window.resample(axle, early.time_s, early.values)
        axle_kmh = _smoothed(axle_kmh, early.period_s, early.resolution)
        _narrow_dead_band(driveline_kmh, axle_kmh)
    derived = "output_shaft" if name == "output_shaft_speed_rpm" else "road_speed"
    return Speeds(
        road_kmh=road_kmh,
        driveline_kmh=driveline_kmh,
        resolution_kmh=resolution_kmh,
        true_scale=scale is not None,
        source=derived if input_rpm is None else "input_shaft",
        engine_rpm=engine_rpm,
        input_rpm=input_rpm,
        idle_rpm=_idle_rpm(engine_rpm, road_kmh < MOVING_KMH, memory),
    )


def file_kmh_per_output_rpm(vehicle: Vehicle) -> float | None:
    if vehicle.final_drive is None or vehicle.tyre_radius_m is None:
        return None
    return math.tau * vehicle.tyre_radius_m * 60 / 1000 / vehicle.final_drive


def _smoothed(speed_kmh: Floats, period_s: float, resolution_kmh: float) -> Floats:
    width_s = COARSE_SMOOTHING_S if resolution_kmh > COARSE_RESOLUTION_KMH else FINE_SMOOTHING_S
    result = smooth(speed_kmh, width_s)
    # Next to a zero, interpolation and smoothing show the dead band's step, not the vehicle.
    edge_s = min(period_s, SLOWEST_SPEED_PERIOD_S) + width_s / 2
    result[widen(speed_kmh == 0, edge_s, edge_s) & np.isfinite(speed_kmh)] = 0
    return result


def _narrow_dead_band(driveline_kmh: Floats, axle_kmh: Floats) -> None:
    """Fills in what the front axle saw first, scaled to meet, since it reads high in a turn."""
    for start, end in spans((driveline_kmh == 0) & (axle_kmh > 0)):
        # A speed signal that has just woken is still catching up.
        woken = slice(end + steps(WAKING_S), end + 2 * steps(WAKING_S))
        if woken.stop < len(axle_kmh) and (axle_kmh[end : woken.stop] > 0).all():
            scale = driveline_kmh[woken].sum() / axle_kmh[woken].sum()
            if abs(scale - 1) < TURN_ERROR:
                driveline_kmh[start : woken.start] = scale * axle_kmh[start : woken.start]


def _fast_speed(window: Window, name: str) -> Floats | None:
    series = window.channels.get(name)
    if series is None:
        return None
    renewed = renewals(series)
    if renewed.period_s > SLOWEST_ENGINE_PERIOD_S:
        return None
    return smooth(np.abs(window.resample(series, renewed.time_s, renewed.values)), FINE_SMOOTHING_S)


def _driveline_channel(
    window: Window, vehicle: Vehicle, memory: Memory
) -> tuple[str, float | None] | None:
    """The best channel and its km/h per unit. The output shaft has less dead band and lag."""
    output = window.channels.get("output_shaft_speed_rpm")
    sent = [name for name in ROAD_SPEEDS if name in window.channels]
    # One that never moves while another does is padding.
    name = next((n for n in sent if window.channels[n].values.any()), (sent or ROAD_SPEEDS)[0])
    road = window.channels.get(name)
    if output is not None and road is not None and np.abs(road.values).max() > UNDER_WAY_KMH:
        seconds = window.time_s[:: steps(1)]
        road_kmh = np.abs(window.at(name, seconds))
        moving = road_kmh > UNDER_WAY_KMH
        output_rpm = np.abs(window.at("output_shaft_speed_rpm", seconds[moving]))
        if not moving.any() or np.mean(output_rpm > 0) < 0.98:
            return name, 1.0
        both = output_rpm > 0
        memory.kmh_per_output_rpm = float(road_kmh[moving][both].sum() / output_rpm[both].sum())
        return "output_shaft_speed_rpm", memory.kmh_per_output_rpm
    scale = memory.kmh_per_output_rpm or file_kmh_per_output_rpm(vehicle)
    if output is not None and (road is None or (not road.values.any() and output.values.any())):
        return "output_shaft_speed_rpm", scale
    if road is not None:
        return name, 1.0
    return ("gps_speed_kmh", 1.0) if "gps_speed_kmh" in window.channels else None


def _idle_rpm(engine_rpm: Floats, standing: Mask, memory: Memory) -> float | None:
    steady = standing & (engine_rpm > RUNNING_RPM) & (np.abs(slope(engine_rpm, 0.5)) < STEADY_RPM_S)
    if np.count_nonzero(steady) >= steps(1):
        # The lower quartile, since revving and PTO work only raise the speed.
        memory.idle_rpm = quantile(engine_rpm[steady][:: steps(0.1)], 0.25)
        memory.learnt["idle_speed_rpm"] = round(memory.idle_rpm)
    return memory.idle_rpm
