"""Accounts for all of the engine's work, and lists the spans whose reading is in doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    STEP_S,
    Balance,
    Doubt,
    DoubtReason,
    Engagement,
    Window,
    or_zero,
    smooth,
    spans,
)
from clutchprof.events.driveline import RUNNING_RPM, WORK, Driveline
from clutchprof.events.slips import HOLD, Slip
from clutchprof.vehicle import RAD_S_PER_RPM

LASTING_S = 2.0  # what is left over for less is the signals' timing
INTERVAL_SIGMAS = 1.645  # either way, for 90 %


def balance_of(
    window: Window, driveline: Driveline, slips: Sequence[Slip]
) -> tuple[Balance, list[Doubt]]:
    """Return the window's energy balance and its doubtful spans, before the gain is applied.

        ∫ T_spare · ω_engine dt = motion + accessories + PTO + clutch heat + left over

    Motion is ∫ T_clutch · ω_input dt, and clutch heat is ∫ T_clutch · (ω_engine − ω_input) dt. The
    accessories and the PTO share the rest of the torque. All are in kJ. Each part is worked out
    by itself, so work that the analysis has missed shows up as left over.
    """
    assert driveline.torque is not None
    full_nm, rpm = driveline.torque.sent.full_nm, driveline.engine_rpm[::FRAME]
    spare_nm, zero_nm = driveline.torque.spare_nm[::FRAME], driveline.zero_nm.copy()
    shaft_rpm, slip_rpm = _locked_shaft_rpm(driveline), np.zeros(len(rpm))
    for slip in slips:
        if slip.shaft_rpm is not None:
            frames, turning_rpm = slip.by_frame()
            zero_nm[frames], shaft_rpm[frames] = slip.zero_nm, turning_rpm
            slip_rpm[frames] = rpm[frames] - shaft_rpm[frames]
    above_nm = zero_nm - driveline.usual_zero_nm
    beyond_nm = np.where(above_nm > WORK * full_nm, above_nm, 0.0)  # more than accessories take
    pto_nm, clutch_nm = beyond_nm * driveline.learnt.drives_pto, spare_nm - zero_nm
    parts = clutch_nm * shaft_rpm, (zero_nm - beyond_nm) * rpm, pto_nm * rpm, clutch_nm * slip_rpm
    counted = np.isfinite(spare_nm) & (rpm > RUNNING_RPM) & window.core_frames
    parts_kj = np.where(counted, or_zero(np.array([*parts, spare_nm * rpm])), 0.0)
    parts_kj *= RAD_S_PER_RPM * FRAME_S / 1000
    left_kj = parts_kj[-1] - parts_kj[:-1].sum(axis=0)

    least_kj = HOLD * full_nm * rpm * (RAD_S_PER_RPM * FRAME_S / 1000)
    found: list[tuple[int, int, DoubtReason, float]] = [
        (start * FRAME, end * FRAME, "left_over", float(left_kj[start:end].sum()))
        for start, end in spans(smooth(left_kj, LASTING_S / 2, FRAME_S) > least_kj)
        if (end - start) * FRAME_S >= LASTING_S
    ]
    found += _two_readings(driveline, slips)
    doubts = [
        Doubt(float(window.time_s[start]), (end - start) * STEP_S, reason, energy_kj)
        for start, end, reason, energy_kj in found
        if window.core.start <= start < window.core.stop
    ]
    nowhere_kj = sum(doubt.energy_kj for doubt in doubts if doubt.reason == "not_transmitted")
    sums_kj = [*parts_kj[:-1].sum(axis=1).tolist(), float(left_kj.sum()) + nowhere_kj]
    return Balance(*sums_kj), doubts


def _locked_shaft_rpm(driveline: Driveline) -> Floats:
    """Return the input shaft's speed in each locked frame, and 0 in the others."""
    speeds, rpm = driveline.speeds, driveline.engine_rpm[::FRAME]
    seen_rpm = (
        driveline.ratio * speeds.visible_kmh
        if speeds.input_rpm is None
        else speeds.input_rpm[::FRAME]
    )
    return np.where(driveline.locked, np.where(np.isnan(seen_rpm), rpm, seen_rpm), 0.0)


def _two_readings(
    driveline: Driveline, slips: Sequence[Slip]
) -> Iterator[tuple[int, int, DoubtReason, float]]:
    """Yield the start, end, reason and energy in kJ of each span that can be read in two ways."""
    for work in driveline.standing_work:
        start, end = work.start * FRAME, work.end * FRAME
        if work.sink == "nowhere" and not driveline.learnt.drives_pto:
            yield start, end, "not_transmitted", work.energy_j / 1000
        elif not work.sure:
            yield start, end, "hold_or_pto", work.energy_j / 1000
    for slip in slips:
        if slip.other_gear_j > 0:
            yield slip.start, slip.end, "gear_unsure", slip.other_gear_j / 1000


def with_doubts(engagements: Sequence[Engagement], doubts: Sequence[Doubt]) -> list[Engagement]:
    """Return the engagements, each with its interval widened to cover any doubt that touches it."""
    result = list(engagements)
    starts_s = np.array([event.offset_s for event in result])
    ends_s = starts_s + [event.duration_s for event in result]
    for doubt in doubts:
        if doubt.reason == "not_transmitted":
            continue
        from_s, to_s = doubt.offset_s - FRAME_S, doubt.offset_s + doubt.duration_s + LASTING_S / 2
        for index in np.flatnonzero((starts_s < to_s) & (ends_s > from_s))[:1].tolist():
            event = result[index]
            if event.energy_uncertainty_kj is not None:
                sigma_kj = event.energy_uncertainty_kj + doubt.energy_kj / INTERVAL_SIGMAS
                flags = tuple(dict.fromkeys((*event.flags, "two_readings")))
                result[index] = event._replace(energy_uncertainty_kj=sigma_kj, flags=flags)
    return result
