"""Turns each signal into a cost for each clutch state, frame by frame.

A cost is the negative logarithm of the odds that a signal gives for a state. Costs add up, so no
signal decides alone.
"""

import math

import numpy as np

from clutchprof.base import Floats, Mask, quantile
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    or_zero,
    slope,
    smooth,
    spans,
    widen,
)
from clutchprof.events.driveline._controls import FLOORED, PEDAL_BEFORE_S, Controls
from clutchprof.events.driveline._engine import LEAST_INERTIA_ERROR, NOISE, Torque
from clutchprof.events.driveline._engine_load import IDLE_BAND, EngineLoad
from clutchprof.events.driveline._gears import may_be_reverse
from clutchprof.events.driveline._lock_costs import derived_lock_costs, measured_lock_costs
from clutchprof.events.driveline._speeds import (
    LAUNCH_BELOW_KMH,
    RUNNING_RPM,
    STEADY_RPM_S,
    TURNING_RPM,
    Speeds,
)
from clutchprof.events.driveline._standing import WORK
from clutchprof.events.driveline._states import ACCESSORY, WEIGHT, Evidence

# Costs for each frame of 0.1 s.
NEARLY_NEVER = 3.0
SELDOM = 0.3
LESS_OFTEN = 0.12
# Costs for each change of state.
BITE_WITH_PEDAL_UP = 12.0
UNKNOWN_RATIO = 6.0
SWITCHED, SWITCHED_WITH_PTO = 90.0, 50.0  # for a load of full torque

STEADY_SLIP = 0.25  # a clutch slips steadily by less, and under more load
REVVED = 1.1  # of idle speed: a driver who raises the revs means to use the clutch
HAND_THROTTLE = 1.8  # of idle speed
AFTER_START_S = 1.5  # what starts an engine is no clutch torque
SPIN_UP_S = 0.6
CRUISING_S, CRUISING_KMH_S = 4.0, 0.1
PULLING_AWAY_KMH_S = 1.0  # a slope of 4 % gives as much
LEAST_RISE_ERROR = 2e-6  # of friction with speed, in full torques for each rpm
LEAST_TIMING_ERROR_S = 0.015


def state_costs(
    speeds: Speeds,
    work: EngineLoad,
    controls: Controls,
    gears: tuple[Floats, Floats],
    wind_up: Floats,
) -> Evidence:
    """Return the costs of each state in each frame, from all the signals that the window has.

    `gears` are the ln ratios with the seconds seen in each. `wind_up` is in km/h for a ratio of 1.
    """
    costs = _StateCosts(speeds)
    spare, noise, revving, friction_error = _torque_evidence(costs.rpm, work.torque)
    load = spare - work.usual_zero
    costs.add_motion(has_torque=work.torque is not None)
    if speeds.input_rpm is None:
        lock_costs, locking_costs = costs.add_ratios(gears, wind_up, load)
        costs.add_lugging(load)
    else:
        lock_costs, locking_costs = costs.add_shaft(speeds.input_rpm[::FRAME]), np.ones(1)
    starting = costs.add_starts()
    costs.add_controls(controls)
    costs.add_brake(controls, work.drives_pto, load)
    costs.add_work(work, load, controls)
    return Evidence(
        spare=np.where(starting, np.nan, spare),
        noise=noise,
        revving=revving,
        friction_error=friction_error,
        direction=costs.direction,
        small_load_cost=costs.small_load,
        idle_cost=costs.idle,
        open_cost=costs.open,
        bite_cost=costs.bite,
        slip_cost=costs.slip,
        lock_costs=lock_costs + costs.lock[:, None],
        locking_costs=locking_costs,
        usual_zero=work.usual_zero,
        working=work.drives_pto,
        switched=SWITCHED_WITH_PTO if work.drives_pto else SWITCHED,
    )


class _StateCosts:
    """The costs of `Evidence` for each frame, to which each signal adds its own."""

    def __init__(self, speeds: Speeds) -> None:
        assert speeds.engine_rpm is not None
        self._speeds = speeds
        self.rpm, self._kmh = speeds.engine_rpm[::FRAME].copy(), speeds.driveline_kmh[::FRAME]
        self._visible_kmh, self._acceleration = speeds.visible_kmh, speeds.acceleration_kmh_s
        self._slow = self._kmh < LAUNCH_BELOW_KMH
        self._idles = self.rpm / (speeds.facts.idle_rpm or np.nan)
        self.standing = speeds.standing
        self.idling = np.abs(self._idles - 1) < IDLE_BAND
        self.direction: Floats = self._slow.astype(np.float64)
        costs = np.zeros((6, len(self.rpm)))
        self.open, self.bite, self.slip, self.lock, self.idle, self.small_load = costs

    def add_motion(self, has_torque: bool) -> None:
        """Add the costs from road speed: a vehicle that speeds up or cruises is being driven."""
        pulling = self._acceleration > PULLING_AWAY_KMH_S
        self.open += SELDOM * pulling + SELDOM * widen(self._slow & pulling, 1.0, 0, FRAME_S)
        # Nothing coasts at one speed for long.
        cruising = smooth(np.abs(self._acceleration), CRUISING_S, FRAME_S) < CRUISING_KMH_S
        self.open += SELDOM * cruising
        if self._speeds.input_rpm is None:
            self.idle += 2 * WEIGHT * (self.idling & ~cruising)
        self.small_load += SELDOM * self.standing
        if not has_torque:  # then movement is all that tells a slip
            self.slip += SELDOM * self.standing
            self.open *= 3

    def add_ratios(
        self, gears: tuple[Floats, Floats], wind_up: Floats, load: Floats
    ) -> tuple[Floats, Floats]:
        """Return the costs of being locked in each gear, and those of locking into each."""
        ratios, seen_s = gears
        costs = derived_lock_costs(
            self.rpm, self._visible_kmh, self._acceleration, wind_up, ratios, self._speeds
        )
        costs[np.isnan(self.rpm + self._kmh)] = 0
        # Once the gears are known, a ratio that drifts from one to the next is no lock.
        costs[:, -1] += SELDOM * bool(len(ratios))
        listed = np.sort(ratios[np.isinf(seen_s)])
        if len(listed):
            seen = np.log(np.maximum(self.rpm, 1) / self._visible_kmh)
            below = listed[np.maximum(listed.searchsorted(seen) - 1, 0)]
            # A loaded engine that runs a little ahead of a listed gear slips, however steadily.
            slipping = (seen > below) & (seen < below + STEADY_SLIP) & (load > STEADY_SLIP)
            slipping &= ~may_be_reverse(seen, listed)
            costs[:, -1] += NEARLY_NEVER * (slipping | (seen > listed[-1] + STEADY_SLIP))
        # A ratio that was seen only briefly may have been a slip's.
        return costs, np.append(1 + (UNKNOWN_RATIO - 1) * np.exp(-seen_s / 4), UNKNOWN_RATIO)

    def add_shaft(self, shaft_rpm: Floats) -> Floats:
        """Return the cost of being locked, from the input shaft's measured speed."""
        costs, together = measured_lock_costs(self.rpm, shaft_rpm)
        # In neutral the shaft turns with the engine while the vehicle stands.
        costs[~widen(self._kmh != 0, 1.5, 1.0, FRAME_S)] = NEARLY_NEVER
        if np.isnan(self._kmh).all():
            # With no road speed, neutral shows by how the shaft got there: no vehicle is so quick.
            stood = widen(shaft_rpm < TURNING_RPM, 0, SPIN_UP_S, FRAME_S)
            for start, end in spans(together, join_s=FRAME_S):
                costs[start:end] += 2 * NEARLY_NEVER * stood[start]
        self.slip += 2 * SELDOM * together
        self.direction = or_zero(np.sign(self.rpm - shaft_rpm)) * ~together
        return costs

    def add_starts(self) -> Mask:
        """Add the costs of a stopped engine, and return the frames in which it stands or starts."""
        stopped = self._speeds.engine_stopped
        starting = widen(stopped, 0, AFTER_START_S, FRAME_S)
        self.lock += NEARLY_NEVER * stopped
        self.bite += BITE_WITH_PEDAL_UP * starting
        return starting

    def add_lugging(self, load: Floats) -> None:
        """Add the costs that show a lock inside the dead band, from a lugged engine.

        An engine that is too slow to run, and yet slows no further, is tied to the wheels. It stays
        so for as long as it pulls.
        """
        slowing = slope(self.rpm, 2 * FRAME_S, FRAME_S) < -STEADY_RPM_S
        pulling = (self._kmh == 0) & (load > WORK) & ~self._speeds.engine_stopped
        carried = pulling & (self.rpm < RUNNING_RPM) & ~slowing
        for start, end in spans(pulling):
            carried[start:end] = np.logical_or.accumulate(carried[start:end])
        self.slip += NEARLY_NEVER * carried
        self.open += NEARLY_NEVER * carried

    def add_controls(self, controls: Controls) -> None:
        """Add the costs from the gear, the clutch pedal's switch and the pedal's travel."""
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

    def add_brake(self, controls: Controls, drives_pto: bool, load: Floats) -> None:
        """Add the costs from braking: a light load under the brakes is seldom the clutch's."""
        if controls.brake is None:
            braking = widen(self._acceleration < -2 * PULLING_AWAY_KMH_S, 0, 0.5, FRAME_S)
            self.small_load += 2 * SELDOM * braking
            return
        braking = controls.brake[::FRAME] == 1
        self.small_load += 2 * SELDOM * (braking & ~(self._idles > REVVED))
        ready = pulling = (self._idles > REVVED) & (load > ACCESSORY / 2) & (not drives_pto)
        if controls.pedal is not None:
            ready = ready | (controls.pedal[::FRAME] == 1)
        elif controls.gear is not None:
            ready = np.abs(controls.gear[::FRAME]) > 0
        # Off the brake and ready to go, the clutch holds the vehicle or crawls, however long.
        holding = self._slow & ~braking & ready
        self.small_load[holding & pulling] = 0
        self.open += 1.5 * LESS_OFTEN * holding * (self.standing + pulling * 1.0)

    def add_work(self, work: EngineLoad, load: Floats, controls: Controls) -> None:
        """Add the costs from what was judged of the work at a standstill, and from a PTO."""
        self.open += NEARLY_NEVER * work.held
        if work.drives_pto:
            braking = self.standing if controls.brake is None else controls.brake[::FRAME] == 1
            waiting = ~widen(~self.standing, PEDAL_BEFORE_S, 0, FRAME_S) & (load > WORK)
            revved = (self._idles > HAND_THROTTLE) & ~work.held
            self.slip += SELDOM * revved * (braking + 2.0 * waiting)
        else:  # only the clutch takes so much more than the accessories
            self.open += SELDOM * (load > 2 * WORK)


def _torque_evidence(rpm: Floats, torque: Torque | None) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the four torque fields of `Evidence`: spare, noise, revving and friction_doubt."""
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
    friction_error = change_rpm * (torque.rise_error_nm_rpm / sent.full_nm + LEAST_RISE_ERROR)
    return spare, noise, change_rpm / np.fmax(rpm, RUNNING_RPM), friction_error
