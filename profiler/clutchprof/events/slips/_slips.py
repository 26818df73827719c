"""Turns each run of slipping frames into a launch, a creep or a shift."""

import math
from collections.abc import Iterator

import numpy as np

from clutchprof.base import Floats, kernel
from clutchprof.events.base import FRAME, Kind, Memory, Runs, known, steps
from clutchprof.events.driveline import (
    MOVING_KMH,
    RUNNING_RPM,
    SAME_GEAR,
    SLIPPING,
    UNDER_WAY_KMH,
    Driveline,
    Hindsight,
)
from clutchprof.events.slips._runs import (
    DERIVED_MET,
    HOLD,
    LOCK_REACH_S,
    MEASURED_MET,
    Run,
    bite,
    is_slow,
    length_to_lock,
    slipping_runs,
)
from clutchprof.events.slips._shaft import FIT_S, DerivedShafts, Shaft, measured_shaft
from clutchprof.events.slips._slip import Slip
from clutchprof.vehicle import Vehicle

MIN_CREEP_S = 0.2
MIN_HOLD_S = 0.7  # spinning the gearbox up in neutral takes less
RELEASE_S = 1.5  # a clutch that is being opened, or an engine that is lugged, slips no longer
LONGEST_INCHING_S = 8.0  # under way: a longer pull was in a gear that went unseen
# The least slip within one gear that is not noise, or wheelspin and bumps.
MIN_SLIP_RPM = 100
MIN_DERIVED_SLIP = 0.15  # of engine speed
# Errors of the shaft's speed, as shares of it.
SHAFT_ERROR = {"input_shaft": 0.005, "output_shaft": 0.02, "road_speed": 0.03}
ASSUMED_GEAR_ERROR = 0.5


class SlipFinder:
    """Iterate for the slips. `no_gear` then holds the spans in which the engine pulled at none."""

    def __init__(self, line: Driveline, vehicle: Vehicle, memory: Memory) -> None:
        self._line, self._speeds = line, line.speeds
        self._derived = DerivedShafts(line, vehicle, memory)
        self._hindsight = Hindsight(line, vehicle, memory) if line.torque else None
        silent = line.unwatched | np.isnan(line.torque.spare_nm) if line.torque else line.unwatched
        self._gaps = Runs(silent)
        self._zero_known = memory.usual_zero_nm is not None
        self._given_less_seen_nm = 0.0
        given_nm = vehicle.engine.accessory_torque_nm
        # Without a friction signal the zero holds friction too, which no file's value does.
        if given_nm is not None and line.torque and line.torque.sent.source != "indicated":
            self._given_less_seen_nm, self._zero_known = given_nm - line.usual_zero_nm, True
        self.no_gear: list[tuple[int, int]] = []

    def __iter__(self) -> Iterator[Slip]:
        line = self._line
        for run in slipping_runs(line):
            zero_nm = float(line.zero_nm[max(run.start // FRAME - 1, 0)])
            start = bite(line, run, zero_nm)
            kind: Kind = "shift"
            if is_slow(line, start) or is_slow(line, min(run.start, run.end - 1)):
                kind = "creep" if run.lock_end is None else "launch"
            if run.lock_end is None and self._counts_without_lock(run, kind, start):
                slip = Slip(kind, start, run.end, gear_at=(start + run.end) // 2)
                yield self._measurable(slip, run, zero_nm)
            elif run.lock_end is not None and self._counts_into_lock(run, kind, start):
                # The gearbox may report a gear a message or two after the clutch has locked in it.
                at = min(run.end + steps(LOCK_REACH_S), (run.end + run.lock_end) // 2)
                slip = Slip(kind, start, run.end, ratio_rpm_kmh=known(run.ratio), gear_at=at)
                yield self._measurable(slip, run, zero_nm)

    def _counts_without_lock(self, run: Run, kind: Kind, start: int) -> bool:
        line, length = self._line, run.end - run.start
        if length < steps(RELEASE_S if run.from_lock else MIN_CREEP_S):
            return False
        after = slice(start, run.end + steps(MIN_HOLD_S))
        kmh = self._speeds.road_kmh[after]
        driving = np.count_nonzero(kmh > UNDER_WAY_KMH) > steps(LONGEST_INCHING_S)
        if self._speeds.input_rpm is None and (kind == "shift" or driving):
            self.no_gear.append((start, run.end))
            return False
        if kind == "shift" or ((kmh > MOVING_KMH) | (line.engine_rpm[after] < RUNNING_RPM)).any():
            return True
        # It moved nothing. At the recording's start, with no zero read yet, any load looks so.
        if line.torque is None or start == 0 or length < steps(MIN_HOLD_S):
            return False
        spare_nm = line.torque.spare_nm[run.start : run.end].mean()
        return not spare_nm - line.zero_nm[run.start // FRAME] < HOLD * line.torque.sent.full_nm

    def _counts_into_lock(self, run: Run, kind: Kind, start: int) -> bool:
        speeds, span = self._speeds, slice(start, run.end)
        if run.earliest == 0 and kind == "shift" and start < steps(RELEASE_S):
            return False  # the recording began in gear
        if abs(math.log(run.ratio / run.ratio_before)) > 2 * SAME_GEAR:
            return True
        if (speeds.driveline_kmh[run.earliest : run.end] == 0).any():
            return True
        engine_rpm = self._line.engine_rpm[span]
        if speeds.input_rpm is not None:
            return bool((np.abs(engine_rpm - speeds.input_rpm[span]) > MIN_SLIP_RPM).any())
        slip_rpm = np.abs(engine_rpm - speeds.driveline_kmh[span] * run.ratio)
        return bool((slip_rpm > np.maximum(MIN_SLIP_RPM, MIN_DERIVED_SLIP * engine_rpm)).any())

    def _measurable(self, slip: Slip, run: Run, zero_nm: float) -> Slip:
        """With its shaft's speed and its torque, or else flagged with why it has none."""
        line, start, length = self._line, slip.start, slip.end - slip.start
        at_an_end = start == 0 or run.end == len(line.engine_rpm)
        if at_an_end or self._gaps.touch(start - 1, run.end + 1):
            return slip._replace(flags=("cut_by_gap",))
        if line.torque is None:
            return slip._replace(flags=("timed_from_speed",))

        zero_nm, zero_error_nm = self._zero_nm(slip, run, zero_nm)
        span = slice(start, min(run.end + steps(2 * FIT_S), run.lock_end or run.end))
        clutch_nm = line.torque.spare_nm[span] - zero_nm
        if (input_rpm := self._speeds.input_rpm) is None:
            shaft, met = self._derived.through(run, span, clutch_nm), DERIVED_MET
        elif slip.kind == "shift":
            shaft, met = Shaft(input_rpm[span]), MEASURED_MET
        else:
            shaft, met = measured_shaft(input_rpm[span], length), MEASURED_MET
        flags = shaft.flags
        if run.lock_end is not None:
            slip_rpm, met_rpm = line.engine_rpm[span] - shaft.rpm, met * line.engine_rpm[run.end]
            length = length_to_lock(slip_rpm, length, slip.kind == "launch", met_rpm)
        elif (line.engine_rpm[run.end - 1 : run.end + steps(1)] < RUNNING_RPM).any():
            flags = (*flags, "stall")
        if not self._zero_known and not (line.states[: run.start // FRAME] < SLIPPING).any():
            flags = (*flags, "accessories_unknown")
        shaft_rpm, clutch_nm = shaft.rpm[:length], clutch_nm[:length]
        share = ASSUMED_GEAR_ERROR if "gear_assumed" in flags else SHAFT_ERROR[self._speeds.source]
        return Slip(
            *(slip.kind, start, start + length, shaft_rpm, clutch_nm),
            ratio_rpm_kmh=slip.ratio_rpm_kmh,
            gear_at=slip.gear_at,
            zero_nm=zero_nm,
            zero_error_nm=zero_error_nm,
            shaft_error_rpm=math.hypot(shaft.error_rpm, share * _mean_by(shaft_rpm, clutch_nm)),
            bridged=min(shaft.bridged, length),
            flags=flags,
        )

    def _zero_nm(self, slip: Slip, run: Run, before_nm: float) -> tuple[float, float]:
        """Through the slip, and its error. A shift is too short for the zero to move."""
        line, first = self._line, slip.start // FRAME
        zero_nm, error_nm = before_nm, line.zero_error_nm[(slip.start + slip.end) // 2 // FRAME]
        if slip.kind != "shift" and self._hindsight is not None:
            span = slice(first * FRAME, slip.end, FRAME)
            ratio = (known(run.ratio) or 0.0) if self._speeds.input_rpm is None else 1.0
            slip_rpm = np.abs(line.engine_rpm[span] - ratio * line.behind[span])
            zero_nm, error_nm = self._hindsight.zero_nm(first, slip_rpm, zero_nm) or (
                zero_nm,
                error_nm,
            )
        return zero_nm + self._given_less_seen_nm, float(error_nm)


@kernel
def _mean_by(shaft_rpm: Floats, clutch_nm: Floats) -> float:
    product, weight = 0.0, 1e-9
    for i in range(len(clutch_nm)):
        product, weight = product + shaft_rpm[i] * clutch_nm[i], weight + abs(clutch_nm[i])
    return abs(product) / weight
