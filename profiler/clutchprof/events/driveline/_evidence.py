"""Weighs what each signal says of the driveline's state, frame by frame.

No signal decides alone. A cost is the negative log of the odds that it gives against a state.
"""

import math

import numpy as np

from clutchprof.base import Floats, Mask, quantile
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Memory,
    or_zero,
    runs,
    slope,
    smooth,
    widen,
)
from clutchprof.events.driveline._controls import Controls
from clutchprof.events.driveline._lock_costs import derived_lock_costs, measured_lock_costs
from clutchprof.events.driveline._speeds import (
    LAUNCH_BELOW_KMH,
    MOVING_KMH,
    RUNNING_RPM,
    Speeds,
)
from clutchprof.events.driveline._states import ACCESSORY, WEIGHT, Evidence
from clutchprof.events.driveline._torque import LEAST_INERTIA_ERROR, NOISE, Torque

# Costs for each frame of 0.1 s.
NEARLY_NEVER = 3.0
SELDOM = 0.3
LESS_OFTEN = 0.12
# Costs for each change of state.
BITE_WITH_PEDAL_UP = 12.0
UNKNOWN_RATIO = 6.0
SWITCHED, SWITCHED_WITH_PTO = 90.0, 50.0  # for a load of full torque

WORK = 0.12  # of full torque: more than a fan and a compressor take
TYPICAL_ZERO = {"net": 0.0, "indicated_less_friction": 0.03, "indicated": 0.1}  # of full torque
REVVED = 1.15  # of idle speed: a driver who raises the revs means to use the clutch
HAND_THROTTLE = 1.8  # of idle speed
WORK_S = 8.0  # few drivers hold a vehicle on its clutch for longer
PEDAL_BEFORE_S = 3.0  # a slip follows a pressed pedal this closely
FLOORED = 0.9  # of the pedal's travel
AFTER_START_S = 1.5  # what starts an engine is no clutch torque
IDLE_BAND = 0.06  # of idle speed
CRUISING_S, CRUISING_KMH_S = 4.0, 0.1
PULLING_AWAY_KMH_S = 1.0  # a slope of 4 % gives as much
PTO_ENGAGING_PER_S = 0.02  # the change of its speed over the engine's
LEAST_RISE_ERROR = 2e-6  # of friction with speed, in full torques for each rpm
LEAST_TIMING_ERROR_S = 0.015


def weigh(
    speeds: Speeds,
    torque: Torque | None,
    controls: Controls,
    gears: tuple[Floats, Floats],
    wind_up: Floats,
    memory: Memory,
) -> Evidence:
    """`gears` are ln ratios with the time seen in each; `wind_up` is in km/h for a ratio of 1."""
    scales = _Scales(speeds)
    scales.add_motion(has_torque=torque is not None)
    if speeds.input_rpm is None:
        lock_costs, locking_costs = scales.add_ratios(gears, wind_up, memory.ratio_dwell_s.any())
    else:
        lock_costs, locking_costs = scales.add_shaft(speeds.input_rpm[::FRAME]), np.ones(1)
    starting = scales.add_starts()
    scales.add_controls(controls)
    scales.add_brake(controls)

    spare, noise, revving, friction_doubt = _torque_evidence(scales.rpm, torque)
    usual_zero = 0.0
    if torque is not None:
        usual_zero = _usual_zero_nm(torque, scales.standing & scales.idling, memory)
        usual_zero /= torque.sent.full_nm
        starts, ends = runs(scales.standing & (spare > usual_zero + WORK))
        longest_s = float((ends - starts).max(initial=0) * FRAME_S)
        memory.standing_work_s = max(memory.standing_work_s, longest_s)
    working = memory.standing_work_s > WORK_S
    scales.add_work(working, spare - usual_zero, controls)
    return Evidence(
        spare=np.where(starting, np.nan, spare),
        noise=noise,
        revving=revving,
        friction_doubt=friction_doubt,
        direction=scales.direction,
        small_load_cost=scales.small_load,
        long_load_cost=scales.long_load,
        idle_cost=scales.idle,
        open_cost=scales.open,
        bite_cost=scales.bite,
        slip_cost=scales.slip,
        lock_costs=lock_costs + scales.lock[:, None],
        locking_costs=locking_costs,
        usual_zero=usual_zero,
        working=working,
        switched=SWITCHED_WITH_PTO if working else SWITCHED,
    )


class _Scales:
    """The costs of `Evidence` for each frame, to which each signal adds its own."""

    def __init__(self, speeds: Speeds) -> None:
        assert speeds.engine_rpm is not None
        self._speeds = speeds
        self.rpm, self._kmh = speeds.engine_rpm[::FRAME].copy(), speeds.driveline_kmh[::FRAME]
        self._visible_kmh = np.where(self._kmh > MOVING_KMH, self._kmh, np.nan)
        self._gaining = slope(self._visible_kmh, 4 * FRAME_S, FRAME_S)
        self._slow = self._kmh < LAUNCH_BELOW_KMH
        self._idles = self.rpm / (speeds.idle_rpm or np.nan)
        self.standing = ~widen(self._kmh > MOVING_KMH, 0.6, 0, FRAME_S) & (self._kmh >= 0)
        self.idling = np.abs(self._idles - 1) < IDLE_BAND
        self.direction: Floats = self._slow.astype(np.float64)
        costs: list[Floats] = [np.zeros(len(self.rpm)) for _ in range(7)]
        self.open, self.bite, self.slip, self.lock, self.idle = costs[:5]
        self.small_load, self.long_load = costs[5:]

    def add_motion(self, has_torque: bool) -> None:
        pulling = self._gaining > PULLING_AWAY_KMH_S
        self.open += SELDOM * pulling + SELDOM * widen(self._slow & pulling, 1.0, 0, FRAME_S)
        self.slip += SELDOM * (self._slow & (self._gaining < -PULLING_AWAY_KMH_S))
        # Nothing coasts at one speed for long.
        cruising = smooth(np.abs(self._gaining), CRUISING_S, FRAME_S) < CRUISING_KMH_S
        self.open += SELDOM * cruising
        if self._speeds.input_rpm is None:
            self.idle += 2 * WEIGHT * (self.idling & ~cruising)
        self.small_load += SELDOM * self.standing
        self.long_load += SELDOM * self.standing
        if not has_torque:  # then movement is all that tells a slip
            self.slip += SELDOM * self.standing
            self.open *= 3

    def add_ratios(
        self, gears: tuple[Floats, Floats], wind_up: Floats, gears_seen: bool | np.bool_
    ) -> tuple[Floats, Floats]:
        ratios, seen_s = gears
        costs = derived_lock_costs(
            self.rpm, self._visible_kmh, self._gaining, wind_up, ratios, self._speeds
        )
        costs[np.isnan(self.rpm + self._kmh)] = 0
        # Once the gears are known, a ratio that drifts from one to the next is no lock.
        costs[:, -1] += SELDOM * gears_seen
        # A ratio that was seen only briefly may have been a slip's.
        return costs, np.append(1 + (UNKNOWN_RATIO - 1) * np.exp(-seen_s / 4), UNKNOWN_RATIO)

    def add_shaft(self, shaft_rpm: Floats) -> Floats:
        costs, together = measured_lock_costs(self.rpm, shaft_rpm)
        # In neutral the shaft turns with the engine while the vehicle stands.
        costs[~widen(self._kmh != 0, 1.5, 1.0, FRAME_S)] = NEARLY_NEVER
        self.slip += 2 * SELDOM * together
        self.open += SELDOM * (together & (self._kmh > MOVING_KMH))
        self.direction = or_zero(np.sign(self.rpm - shaft_rpm)) * ~together
        return costs

    def add_starts(self) -> Mask:
        """Returns the frames in which the engine stands or is being started."""
        stopped = self.rpm < RUNNING_RPM
        starting = widen(stopped, 0, AFTER_START_S, FRAME_S)
        self.lock += NEARLY_NEVER * stopped
        self.bite += BITE_WITH_PEDAL_UP * starting
        self.slip += NEARLY_NEVER * (self.rpm < RUNNING_RPM / 4)
        return starting

    def add_controls(self, controls: Controls) -> None:
        if controls.gear is not None:
            # A gearbox reports a gear a message or two late.
            neutral = ~widen(controls.gear[::FRAME] != 0, 0.3, 0, FRAME_S)
            self.slip += NEARLY_NEVER * neutral
            self.lock += NEARLY_NEVER * neutral
        if controls.pedal is not None:
            # A switch may open half way through a launch, or stay pressed long after it.
            up = controls.pedal[::FRAME] == 0
            long_up = ~widen(~up, 0.3, PEDAL_BEFORE_S, FRAME_S)
            self.bite += BITE_WITH_PEDAL_UP * np.where(self._slow, long_up, long_up / 4)
            self.slip += LESS_OFTEN * up + SELDOM * (long_up & self.standing)
            self.open += LESS_OFTEN * (up & ~self.standing)
            self.lock += LESS_OFTEN * (controls.pedal[::FRAME] == 1)
        if controls.travel is not None:
            floored = controls.travel[::FRAME] > FLOORED
            self.slip += NEARLY_NEVER / 2 * floored
            self.lock += NEARLY_NEVER / 2 * floored

    def add_brake(self, controls: Controls) -> None:
        if controls.brake is None:
            braking = widen(self._gaining < -2 * PULLING_AWAY_KMH_S, 0, 0.5, FRAME_S)
            self.small_load += 2 * SELDOM * braking
            return
        braking = controls.brake[::FRAME] == 1
        self.slip += LESS_OFTEN * braking
        self.small_load += 2 * SELDOM * (braking & ~(self._idles > REVVED))
        self.long_load += 3 * SELDOM * (braking & self.standing)
        if controls.pedal is not None:
            holding = self.standing & ~braking & (controls.pedal[::FRAME] == 1)
            self.long_load[holding] /= 10
            self.open += 1.5 * LESS_OFTEN * holding

    def add_work(self, working: bool, load: Floats, controls: Controls) -> None:
        """On a vehicle that drives a PTO, a load at high revs and a standstill is mostly that."""
        if controls.pto_rpm is not None:
            driven = controls.pto_rpm[::FRAME] / np.maximum(self.rpm, RUNNING_RPM)
            engaging = np.abs(slope(driven, 2.0, FRAME_S)) > PTO_ENGAGING_PER_S
            self.bite += BITE_WITH_PEDAL_UP * engaging
        if not working:
            self.long_load[~self.idling] /= 4
            # With no PTO, only the clutch takes more than the accessories from a revved engine.
            heavy = or_zero(np.clip(load / ACCESSORY - 1.5, 0, 1))
            self.open += SELDOM * heavy * (self.standing & (self._idles > REVVED))
            return
        revved = self._idles > HAND_THROTTLE
        braking = 0.7 * self.standing if controls.brake is None else controls.brake[::FRAME] == 1
        self.long_load[revved] *= 3
        self.slip += SELDOM * revved * braking


def _torque_evidence(rpm: Floats, torque: Torque | None) -> tuple[Floats, Floats, Floats, Floats]:
    if torque is None:
        none = np.zeros(len(rpm))
        return none + np.nan, none + 1, none, none
    sent = torque.sent
    spare = torque.spare_nm[::FRAME] / sent.full_nm
    flicker = np.abs(spare[2:] - 2 * spare[1:-1] + spare[:-2])[::3]
    flicker = flicker[np.isfinite(flicker)]
    steady = max(NOISE, quantile(flicker, 0.5) if len(flicker) else 0.0)
    inertial = torque.inertial_nm[::FRAME] * math.hypot(torque.inertia_error, LEAST_INERTIA_ERROR)
    timing_s = math.hypot(torque.lead_error_s, sent.period_s / 4, LEAST_TIMING_ERROR_S)
    changing = slope(sent.net_nm[::FRAME], 2 * FRAME_S, FRAME_S) * timing_s
    noise = np.sqrt(steady**2 + or_zero(inertial**2 + changing**2) / sent.full_nm**2)
    change_rpm = or_zero(np.abs(slope(rpm, 2 * FRAME_S, FRAME_S))) * FRAME_S
    friction_doubt = change_rpm * (torque.rise_error_nm_rpm / sent.full_nm + LEAST_RISE_ERROR)
    return spare, noise, change_rpm / np.fmax(rpm, RUNNING_RPM), friction_doubt


def _usual_zero_nm(torque: Torque, idling: Mask, memory: Memory) -> float:
    """The accessories that always run. The low end, since all else only adds load."""
    spare_nm = torque.spare_nm[::FRAME][idling]
    spare_nm = spare_nm[np.isfinite(spare_nm)]
    if len(spare_nm) * FRAME_S >= 0.5:
        memory.usual_zero_nm = quantile(spare_nm, 0.2)
    if memory.usual_zero_nm is None:
        return TYPICAL_ZERO[torque.sent.source] * torque.sent.full_nm
    return memory.usual_zero_nm
