"""Turns each run of slipping frames into a launch, a creep or a shift."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clutchprof.base import Floats, kernel
from clutchprof.events.base import FRAME, STEP_S, Kind, Runs, known, steps
from clutchprof.events.driveline import (
    LAG_ERROR_S,
    LOADED,
    MOVING_KMH,
    RUNNING_RPM,
    SAME_GEAR,
    SLIP_S,
    SLIPPING,
    TURNING_RPM,
    UNDER_WAY_KMH,
    Driveline,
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
    without_coasting,
)
from clutchprof.events.slips._shaft import FIT_S, DerivedShafts, Shaft, measured_shaft
from clutchprof.events.slips._slip import Slip
from clutchprof.events.slips._zero_in_slip import ZeroInSlip
from clutchprof.vehicle import RAD_S_PER_RPM, Vehicle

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
STARTED_S = 5.0
UNSETTLED_ERROR = 0.03  # of the zero, so soon after an engine start or just after the clutch opened


class SlipFinder:
    """Yields a driveline's slips in time order, when it is iterated.

    Afterwards, `no_gear` holds the spans in which the engine pulled at no known gear's ratio.
    """

    def __init__(self, driveline: Driveline, vehicle: Vehicle) -> None:
        self._driveline, self._speeds = driveline, driveline.speeds
        self._derived = DerivedShafts(driveline, vehicle)
        self._zero_in_slip = ZeroInSlip(driveline, vehicle) if driveline.torque else None
        silent = (
            driveline.speed_silent | np.isnan(driveline.torque.spare_nm)
            if driveline.torque
            else driveline.speed_silent
        )
        self._gaps, self._under_load = Runs(silent), Runs(driveline.under_load)
        self._stopped = Runs(np.repeat(driveline.speeds.engine_stopped, FRAME))
        self._zero_known = driveline.learnt.usual_zero_nm is not None
        self._given_less_seen_nm = 0.0
        given_nm = vehicle.engine.accessory_torque_nm
        # Without a friction signal the zero holds friction too, which no file's value does.
        if (
            given_nm is not None
            and driveline.torque
            and driveline.torque.sent.source != "indicated"
        ):
            self._given_less_seen_nm, self._zero_known = given_nm - driveline.usual_zero_nm, True
        self.no_gear: list[tuple[int, int]] = []

    def __iter__(self) -> Iterator[Slip]:
        driveline = self._driveline
        for run in slipping_runs(driveline):
            zero_nm = float(driveline.zero_nm[max(run.start // FRAME - 1, 0)])
            run, zero_nm = without_coasting(driveline, run, zero_nm)
            start = bite(driveline, run, zero_nm)
            kind: Kind = "shift"
            if is_slow(driveline, start) or is_slow(driveline, min(run.start, run.end - 1)):
                kind = "creep" if run.lock_end is None else "launch"
            if (
                kind == "launch"
                and driveline.engine_rpm[run.end : run.end + steps(1)].min() < TURNING_RPM
            ):
                kind, run = "creep", run._replace(lock_end=None)  # it locked, and stalled
            if run.lock_end is None and self._speeds.input_rpm is None:
                if kind == "shift":
                    run = run._replace(ratio=self._gear_below(run))
                elif ratio := self._gear_reached(run):
                    kind, run = "launch", run._replace(ratio=ratio, lock_end=run.end)
            if run.lock_end is None and self._counts_without_lock(run, kind, start):
                slip = Slip(kind, start, run.end, gear_at=(start + run.end) // 2)
                if kind == "shift":
                    slip = slip._replace(
                        ratio_rpm_kmh=known(run.ratio_before if run.from_lock else run.ratio)
                    )
                yield self._measurable(slip, run, zero_nm)
            elif run.lock_end is not None and self._counts_into_lock(run, kind, start):
                # The gearbox may report a gear a message or two after the clutch has locked in it.
                at = min(run.end + steps(LOCK_REACH_S), (run.end + run.lock_end) // 2)
                slip = Slip(kind, start, run.end, ratio_rpm_kmh=known(run.ratio), gear_at=at)
                yield self._measurable(slip, run, zero_nm)

    def _gear_below(self, run: Run) -> float:
        """Return the ratio of the nearest gear that the engine stayed above, or NaN if none."""
        least = self._least_ratios(run.start, run.end)[-1]
        below = self._driveline.gears[self._driveline.gears < least * (1 + SAME_GEAR)]
        return float(below.max()) if len(below) else math.nan

    def _gear_reached(self, run: Run) -> float | None:
        """Return the ratio of the gear in which a start ended with its two speeds equal.

        That is a launch, even if the pedal goes down again at once, as it does in a queue.
        """
        end = slice(run.end - 2 * FRAME, run.end)
        kmh, gears = self._speeds.driveline_kmh[end], self._driveline.gears
        if run.end - run.start > steps(LONGEST_INCHING_S) or not (kmh > UNDER_WAY_KMH).all():
            return None
        met = np.abs(self._driveline.engine_rpm[end] / np.outer(gears, kmh) - 1) < SAME_GEAR
        return float(gears[met.any(axis=1)].max()) if met.any() else None

    def _least_ratios(self, start: int, end: int) -> Floats:
        """Return, for each sample, the lowest ratio so far. Short jolts are filtered out."""
        kmh = self._speeds.driveline_kmh[start:end]
        ratios = self._driveline.engine_rpm[start:end] / np.maximum(kmh, MOVING_KMH)
        half = min(steps(SLIP_S), (len(ratios) - 1) // 2)
        usual = np.median(sliding_window_view(ratios, 2 * half + 1)[::FRAME], axis=1)
        at = np.clip((np.arange(len(ratios)) - half) // FRAME, 0, len(usual) - 1)
        return np.asarray(np.fmin.accumulate(usual)[at])

    def _load(self, run: Run) -> float:
        """Return the run's mean clutch torque, as a share of full torque."""
        if (torque := self._driveline.torque) is None:
            return math.nan
        load_nm = (
            torque.spare_nm[run.start : run.end].mean()
            - self._driveline.zero_nm[run.start // FRAME]
        )
        return float(load_nm / torque.sent.full_nm)

    def _counts_without_lock(self, run: Run, kind: Kind, start: int) -> bool:
        """Return whether a run that never locks is a real slip, and not noise or a release."""
        driveline, length = self._driveline, run.end - run.start
        pulling = kind == "shift" and length >= steps(SLIP_S) and self._load(run) > LOADED
        if length < steps(RELEASE_S if run.from_lock else MIN_CREEP_S) and not pulling:
            return False
        after = slice(start, run.end + steps(MIN_HOLD_S))
        kmh = self._speeds.road_kmh[after]
        driving = np.count_nonzero(kmh > UNDER_WAY_KMH) > steps(LONGEST_INCHING_S)
        if self._speeds.input_rpm is None and (kind == "shift" or driving):
            if not (in_gear := pulling and not math.isnan(run.ratio)):
                self.no_gear.append((start, run.end))
            return in_gear
        if (
            kind == "shift"
            or ((kmh > MOVING_KMH) | (driveline.engine_rpm[after] < RUNNING_RPM)).any()
        ):
            return True
        # It moved nothing. At the recording's start, with no zero read yet, any load looks so.
        return start > 0 and length >= steps(MIN_HOLD_S) and self._load(run) >= HOLD

    def _counts_into_lock(self, run: Run, kind: Kind, start: int) -> bool:
        """Return whether a run that ends in a lock is a real slip, and not a bump in one gear."""
        speeds, span = self._speeds, slice(start, run.end)
        if start == 0 and kind == "shift":
            return False  # the recording began in gear
        if self._under_load.touch(run.start // FRAME, run.end // FRAME):
            return True
        if abs(math.log(run.ratio / run.ratio_before)) > 2 * SAME_GEAR:
            return True
        if (speeds.driveline_kmh[run.earliest : run.end] == 0).any():
            return True
        engine_rpm = self._driveline.engine_rpm[span]
        if speeds.input_rpm is not None:
            slip_rpm, least = engine_rpm - speeds.input_rpm[span], 0.0
        else:
            slip_rpm, least = engine_rpm - speeds.driveline_kmh[span] * run.ratio, MIN_DERIVED_SLIP
        if run.end - run.start >= steps(SLIP_S) and self._load(run) > LOADED:
            return bool(slip_rpm.mean() > 2 * SHAFT_ERROR[speeds.source] * engine_rpm.mean())
        return bool((np.abs(slip_rpm) > np.maximum(MIN_SLIP_RPM, least * engine_rpm)).any())

    def _measurable(self, slip: Slip, run: Run, zero_nm: float) -> Slip:
        """Return the slip with its shaft speed and torque, or with a flag that says why not."""
        driveline, start, length = self._driveline, slip.start, slip.end - slip.start
        slip = slip._replace(from_lock=run.from_lock)
        at_an_end = start == 0 or run.end == len(driveline.engine_rpm)
        if at_an_end or self._gaps.touch(start - 1, run.end + 1):
            return slip._replace(flags=("cut_by_gap",))
        if driveline.torque is None:
            return slip._replace(flags=("timed_from_speed",))

        zero_nm, zero_error_nm = self._zero_nm(slip, run, zero_nm)
        span = slice(start, min(run.end + steps(2 * FIT_S), run.lock_end or run.end))
        clutch_nm = driveline.torque.spare_nm[span] - zero_nm
        if (input_rpm := self._speeds.input_rpm) is None:
            shaft, met = self._derived.through(run, span, clutch_nm), DERIVED_MET
        elif slip.kind == "shift":
            shaft, met = Shaft(input_rpm[span]), MEASURED_MET
        else:
            shaft, met = measured_shaft(input_rpm[span], length), MEASURED_MET
        flags = shaft.flags
        if run.lock_end is not None:
            slip_rpm, met_rpm = (
                driveline.engine_rpm[span] - shaft.rpm,
                met * driveline.engine_rpm[run.end],
            )
            length = length_to_lock(slip_rpm, length, slip.kind == "launch", met_rpm)
        elif self._stopped.touch(run.end - 1, run.end + steps(1)):
            flags = (*flags, "stall")
        if not self._zero_known and not (driveline.states[: run.start // FRAME] < SLIPPING).any():
            flags = (*flags, "accessories_unknown")
        shaft_rpm, clutch_nm = shaft.rpm[:length], clutch_nm[:length]
        share = ASSUMED_GEAR_ERROR if "gear_assumed" in flags else SHAFT_ERROR[self._speeds.source]
        if "gear_assumed" in flags and slip.kind == "shift":
            # The nearer that the engine came to this gear's speed, the surer it is.
            nearest = 1 - (shaft_rpm / driveline.engine_rpm[start : start + length]).max()
            share = min(share, SHAFT_ERROR[self._speeds.source] + nearest)
        other_gear_j, late_s = 0.0, LAG_ERROR_S if input_rpm is None else 0.0
        if input_rpm is None and slip.kind == "shift":
            one_gear_rpm, shaft_rpm = shaft_rpm, self._through_gears(start, shaft_rpm, run)
            other_gear_j = float((shaft_rpm - one_gear_rpm) @ clutch_nm) * RAD_S_PER_RPM * STEP_S
        return slip._replace(
            end=start + length,
            shaft_rpm=shaft_rpm,
            clutch_nm=clutch_nm,
            other_gear_j=other_gear_j,
            zero_nm=zero_nm,
            zero_error_nm=zero_error_nm,
            shaft_error_rpm=math.hypot(
                shaft.error_rpm, _speed_error_rpm(shaft_rpm, clutch_nm, share, late_s)
            ),
            bridged=min(shaft.bridged, length),
            flags=flags,
        )

    def _through_gears(self, start: int, shaft_rpm: Floats, run: Run) -> Floats:
        """Return the shaft's speed through a long slip that may hold upshifts.

        While the engine stays at or above a lower gear's speed for long, that gear is taken to be
        in.
        """
        ratio, gears = run.ratio, np.sort(self._driveline.gears)
        lower = gears[
            (gears > ratio * (1 + SAME_GEAR)) & (gears < run.ratio_before * (1 + SAME_GEAR))
        ]
        if not len(lower) or len(shaft_rpm) < steps(RELEASE_S):
            return shaft_rpm
        gears = np.r_[ratio, lower]
        least = self._least_ratios(start, start + len(shaft_rpm))
        which = np.maximum(gears.searchsorted(least * (1 + SAME_GEAR)) - 1, 0)
        changed_rpm = shaft_rpm * gears[which] / ratio
        lasting = (which > 0) & (np.bincount(which)[which] >= steps(RELEASE_S))
        return np.where(lasting, changed_rpm, shaft_rpm)

    def _zero_nm(self, slip: Slip, run: Run, before_nm: float) -> tuple[float, float]:
        """Return the accessories' load during the slip and its error, in Nm.

        A shift is too short for that load to change, so it keeps `before_nm`.
        """
        driveline, first = self._driveline, slip.start // FRAME
        zero_nm, error_nm = (
            before_nm,
            driveline.zero_error_nm[(slip.start + slip.end) // 2 // FRAME],
        )
        if slip.kind != "shift" and self._zero_in_slip is not None:
            span = slice(first * FRAME, slip.end, FRAME)
            ratio = (known(run.ratio) or 0.0) if self._speeds.input_rpm is None else 1.0
            slip_rpm = np.abs(
                driveline.engine_rpm[span] - ratio * driveline.speed_behind_clutch[span]
            )
            zero_nm, error_nm = self._zero_in_slip.zero_nm(first, slip_rpm, zero_nm) or (
                zero_nm,
                error_nm,
            )
        started = self._stopped.touch(slip.start - steps(STARTED_S), slip.start)
        before = driveline.states[max(slip.start - steps(RELEASE_S), 0) // FRAME : first]
        hurried = slip.kind != "shift" and 2 * np.count_nonzero(before >= SLIPPING) > len(before)
        if driveline.torque and (started or hurried):
            error_nm = math.hypot(error_nm, UNSETTLED_ERROR * driveline.torque.sent.full_nm)
        return zero_nm + self._given_less_seen_nm, float(error_nm)


@kernel
def _speed_error_rpm(shaft_rpm: Floats, clutch_nm: Floats, share: float, late_s: float) -> float:
    """Return the error of the shaft's torque-weighted speed, from its scale and its timing."""
    speed, rise, weight = 0.0, 0.0, 1e-9
    for i in range(len(clutch_nm)):
        speed, weight = speed + shaft_rpm[i] * clutch_nm[i], weight + abs(clutch_nm[i])
        rise += (shaft_rpm[i] - shaft_rpm[max(i - 1, 0)]) / STEP_S * clutch_nm[i]
    return math.hypot(share * speed, late_s * rise) / weight
