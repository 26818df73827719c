"""Chooses and cleans the speeds: engine, input shaft, and the driveline behind the gearbox."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from clutchlog.signals.needs import (
    RUNNING_RPM as RUNNING_RPM,
    SLOWEST_ENGINE_PERIOD_S,
    SLOWEST_SPEED_PERIOD_S,
)
from clutchprof.base import Floats, Mask, quantile
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Window,
    slope,
    smooth,
    spans,
    steps,
    updates_of,
    widen,
)
from clutchprof.events.driveline._lag import Lag, without_lag
from clutchprof.vehicle import Vehicle

MOVING_KMH = 0.5  # a parked vehicle's speed signal flickers below this
LAUNCH_BELOW_KMH = 3.6  # 1 m/s, by the definition of a launch
UNDER_WAY_KMH = 5.0  # faster than inching
TURNING_RPM = 50  # above a shaft speed sensor's floor
TYPICAL_IDLE_RPM = 700
USUAL_IDLES = 2.0  # the engine's usual speed under load
STEADY_RPM_S = 100  # an idle governor hunts less than this
FINE_SMOOTHING_S = 0.08  # removes firing ripple and little else
COARSE_SMOOTHING_S = 0.4  # for road speed in whole km/h
COARSE_RESOLUTION_KMH = 0.3
HOLE_S = 5.0  # road speed is drawn straight across a silence this long, for its distance
WAKING_S = 0.3
WHEELSPIN = 0.1
TURN_ERROR = 0.35  # front against rear axle at full steering lock
ROAD_SPEEDS = ("vehicle_speed_kmh", "ground_speed_kmh", "front_axle_speed_kmh")  # the best first
TYPICAL_KMH_PER_OUTPUT_RPM = 0.04  # serves thresholds only, never a stored figure


@dataclass(frozen=True)
class SpeedFacts:
    """What the trip has shown of its speed signals."""

    kmh_per_output_rpm: float | None = None
    idle_rpm: float | None = None
    lag: Lag = field(default_factory=Lag)

    @property
    def likely_idle_rpm(self) -> float:
        """The idle speed, or a typical one until the engine has idled."""
        return self.idle_rpm or TYPICAL_IDLE_RPM


@dataclass(frozen=True)
class Speeds:
    """One window's speeds, with a value for each sample."""

    road_kmh: Floats  # as sent, with its short holes filled; NaN where unknown
    driveline_kmh: Floats  # smoothed, its lag taken out, and 0 inside the dead band
    resolution_kmh: float
    true_scale: bool  # false if km/h are only nominal, so that no distance follows
    source: str
    engine_rpm: Floats | None  # None if absent or too slow to show lock-up
    input_rpm: Floats | None
    facts: SpeedFacts
    axle_kmh: Floats | None = None  # of the front wheels, where they are not the speed above

    @cached_property
    def visible_kmh(self) -> Floats:
        """The road speed in each frame, and NaN inside the dead band."""
        kmh = self.driveline_kmh[::FRAME]
        return np.where(kmh > MOVING_KMH, kmh, np.nan)

    @cached_property
    def acceleration_kmh_s(self) -> Floats:
        """The vehicle's acceleration in each frame, in km/h per second."""
        return slope(self.visible_kmh, 4 * FRAME_S, FRAME_S)

    @cached_property
    def dead_band_kmh(self) -> float:
        """The lowest speed that the road speed signal shows."""
        return float(np.fmin.reduce(self.visible_kmh, initial=LAUNCH_BELOW_KMH))

    @property
    def spinning(self) -> Mask:
        """The mask of the frames in which the driven wheels clearly outrun the front ones."""
        if self.axle_kmh is None:
            return np.zeros(len(self.visible_kmh), np.bool_)
        return self.road_kmh[::FRAME] > (1 + WHEELSPIN) * self.axle_kmh[::FRAME] + MOVING_KMH

    @cached_property
    def engine_stopped(self) -> Mask:
        """The mask of the frames in which the engine stands, stalls or is cranked.

        An engine that is lugged below its running speed and recovers has not stopped.
        """
        assert self.engine_rpm is not None
        rpm = self.engine_rpm[::FRAME]
        stopped = rpm < RUNNING_RPM
        for start, end in spans(stopped):
            recovers = start > 0 and end < len(rpm)
            stopped[start:end] = not (recovers and rpm[start:end].min() > TURNING_RPM)
        return stopped

    @cached_property
    def revs(self) -> Floats:
        """ln(n / n_usual) in each frame, for the engine's speed n."""
        assert self.engine_rpm is not None
        usual_rpm = USUAL_IDLES * self.facts.likely_idle_rpm
        return np.asarray(np.log(np.maximum(self.engine_rpm[::FRAME], RUNNING_RPM) / usual_rpm))

    @cached_property
    def standing(self) -> Mask:
        """The mask of the frames in which the vehicle stands, and is not just about to move."""
        speed, least = self.driveline_kmh[::FRAME], MOVING_KMH
        if self.input_rpm is not None and np.isnan(speed).all():
            speed, least = self.input_rpm[::FRAME], TURNING_RPM
        return ~widen(speed > least, SLOWEST_SPEED_PERIOD_S, 0, FRAME_S) & (speed >= 0)


def read_speeds(window: Window, vehicle: Vehicle, facts: SpeedFacts) -> Speeds | None:
    """Return the window's speeds, or None if it has no road speed and no gearbox speed."""
    engine_rpm = input_rpm = None
    if not window.is_too_short:
        engine_rpm = _fast_speed(window, "engine_speed_rpm")
        input_rpm = _fast_speed(window, "input_shaft_speed_rpm")
    choice = _driveline_channel(window, vehicle, facts)
    if choice is None:
        if input_rpm is None or engine_rpm is None:
            return None
        unknown = np.full(len(window), np.nan)
        facts = _with_idle(facts, engine_rpm, np.isfinite(engine_rpm))
        return Speeds(unknown, unknown, 0.0, False, "input_shaft", engine_rpm, input_rpm, facts)

    name, scale = choice
    if name == "output_shaft_speed_rpm":
        facts = replace(facts, kmh_per_output_rpm=scale)
    series = window.channels[name]
    updates = updates_of(series)
    factor = scale or TYPICAL_KMH_PER_OUTPUT_RPM
    road_kmh = np.abs(window.resample(series, updates.time_s, updates.values, HOLE_S)) * factor
    resolution_kmh = updates.resolution * factor
    if input_rpm is not None:
        # Some gateways pad a missing input shaft speed with zeros, or send it now and then.
        turning = input_rpm[road_kmh > UNDER_WAY_KMH] > 0
        input_rpm = None if len(turning) and turning.mean() < 0.5 else input_rpm
    if engine_rpm is None or (input_rpm is None and updates.period_s > SLOWEST_SPEED_PERIOD_S):
        return Speeds(
            road_kmh, road_kmh, resolution_kmh, scale is not None, "speed_only", None, None, facts
        )

    seen_kmh = np.where(window.silent(series), np.nan, road_kmh)
    driveline_kmh = _smoothed(seen_kmh, updates.period_s, resolution_kmh)
    driveline_kmh, lag = without_lag(driveline_kmh, engine_rpm, facts.lag)
    axle_kmh, axle = None, window.channels.get("front_axle_speed_kmh")
    if axle is not None and axle is not series and axle.values.any():
        early = updates_of(axle)
        axle_kmh = window.resample(axle, early.time_s, early.values)
        if input_rpm is None:
            _narrow_dead_band(driveline_kmh, _smoothed(axle_kmh, early.period_s, early.resolution))
    derived = "output_shaft" if name == "output_shaft_speed_rpm" else "road_speed"
    return Speeds(
        road_kmh=road_kmh,
        driveline_kmh=driveline_kmh,
        resolution_kmh=resolution_kmh,
        true_scale=scale is not None,
        source=derived if input_rpm is None else "input_shaft",
        engine_rpm=engine_rpm,
        input_rpm=input_rpm,
        facts=_with_idle(replace(facts, lag=lag), engine_rpm, road_kmh < MOVING_KMH),
        axle_kmh=axle_kmh,
    )


def file_kmh_per_output_rpm(vehicle: Vehicle) -> float | None:
    """Return the road speed for each rpm of the output shaft, by the vehicle file, or None."""
    if vehicle.final_drive is None or vehicle.tyre_radius_m is None:
        return None
    return math.tau * vehicle.tyre_radius_m * 60 / 1000 / vehicle.final_drive


def _smoothed(speed_kmh: Floats, period_s: float, resolution_kmh: float) -> Floats:
    """Return the road speed smoothed, with the dead band's edges set to 0."""
    width_s = COARSE_SMOOTHING_S if resolution_kmh > COARSE_RESOLUTION_KMH else FINE_SMOOTHING_S
    result = smooth(speed_kmh, width_s)
    # Next to a zero, interpolation and smoothing show the dead band's step, not the vehicle.
    edge_s = min(period_s, SLOWEST_SPEED_PERIOD_S) + width_s / 2
    result[widen(speed_kmh == 0, edge_s, edge_s) & np.isfinite(speed_kmh)] = 0
    return result


def _narrow_dead_band(driveline_kmh: Floats, axle_kmh: Floats) -> None:
    """Fill the dead band of `driveline_kmh` from the front axle's speed, where that shows sooner.

    The axle's speed is scaled to meet the other, since it reads high in a turn.
    """
    for start, end in spans((driveline_kmh == 0) & (axle_kmh > 0)):
        # A speed signal that has just woken is still catching up.
        woken = slice(end + steps(WAKING_S), end + 2 * steps(WAKING_S))
        if woken.stop < len(axle_kmh) and (axle_kmh[end : woken.stop] > 0).all():
            scale = driveline_kmh[woken].sum() / axle_kmh[woken].sum()
            if abs(scale - 1) < TURN_ERROR:
                driveline_kmh[start : woken.start] = scale * axle_kmh[start : woken.start]


def _fast_speed(window: Window, name: str) -> Floats | None:
    """Return a shaft's speed on the grid, or None if it is sent too seldom to show a lock-up."""
    series = window.channels.get(name)
    if series is None:
        return None
    updates = updates_of(series)
    if updates.period_s > SLOWEST_ENGINE_PERIOD_S:
        return None
    return smooth(np.abs(window.resample(series, updates.time_s, updates.values)), FINE_SMOOTHING_S)


def _driveline_channel(
    window: Window, vehicle: Vehicle, facts: SpeedFacts
) -> tuple[str, float | None] | None:
    """Return the name of the best channel for road speed, and its km/h per unit if that is known.

    The output shaft's speed is preferred, as it has a smaller dead band and less lag.
    """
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
        measured = road_kmh[moving][both].sum() / output_rpm[both].sum()
        return "output_shaft_speed_rpm", float(measured)
    scale = facts.kmh_per_output_rpm or file_kmh_per_output_rpm(vehicle)
    if output is not None and (road is None or (not road.values.any() and output.values.any())):
        return "output_shaft_speed_rpm", scale
    if road is not None:
        return name, 1.0
    return ("gps_speed_kmh", 1.0) if "gps_speed_kmh" in window.channels else None


def _with_idle(facts: SpeedFacts, engine_rpm: Floats, standing: Mask) -> SpeedFacts:
    """Return the facts with the engine's idle speed, if the window shows it."""
    rpm = engine_rpm[::FRAME]
    steady = np.abs(slope(rpm, 6 * FRAME_S, FRAME_S)) < STEADY_RPM_S
    idling_rpm = rpm[standing[::FRAME] & (rpm > RUNNING_RPM) & steady]
    if len(idling_rpm) * FRAME_S < 1:
        return facts
    # A low quantile, since revving, hill holds and PTO work only raise the speed.
    return replace(facts, idle_rpm=quantile(idling_rpm, 0.1))
