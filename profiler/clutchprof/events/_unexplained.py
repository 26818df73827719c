"""The times in which the clutch may have taken energy that the recording does not show."""

from collections.abc import Sequence

import numpy as np

from clutchprof.events.base import FRAME, STEP_S, Reason, Unexplained, Window, spans
from clutchprof.events.driveline import MOVING_KMH, Driveline, Speeds

SILENT_S = 5.0  # an engagement inside a shorter silence shows in the states on either side
NO_GEAR_S = 1.5  # a shorter pull is a bump, or a wheel that spun
NO_GEAR_LOAD = 0.08  # of full torque


def unexplained_in(
    window: Window, speeds: Speeds, line: Driveline | None, no_gear: Sequence[tuple[int, int]]
) -> list[Unexplained]:
    silent = np.ones(len(window), np.bool_) if line is None else line.unwatched
    # A vehicle that stands with its engine's signals silent is switched off.
    found: list[tuple[int, int, Reason]] = [
        (start, end, "no_signal")
        for start, end in spans(silent)
        if (line is None or (end - start) * STEP_S > SILENT_S)
        and (speeds.road_kmh[start:end] > MOVING_KMH).any()
    ]
    if line is not None and line.torque is not None:
        spare_nm, least_nm = line.torque.spare_nm, NO_GEAR_LOAD * line.torque.sent.full_nm
        found += [
            (start, end, "no_gear")
            for start, end in no_gear
            if (end - start) * STEP_S > NO_GEAR_S
            and abs(spare_nm[start:end].mean() - line.zero_nm[start // FRAME]) > least_nm
        ]
    inside = [(max(a, window.core.start), min(b, window.core.stop), why) for a, b, why in found]
    return [
        Unexplained(float(window.time_s[start]), (end - start) * STEP_S, reason)
        for start, end, reason in inside
        if end > start
    ]
