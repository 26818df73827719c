"""Turns one window's slips into engagements, each with its energy and its trace."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats
from clutchprof.events._balance import balance_of
from clutchprof.events._context import contexts
from clutchprof.events._energy import Leverage, leverage_of, slip_energy
from clutchprof.events._misuse import checkable, misuse_in, riding
from clutchprof.events._trace import trace_of
from clutchprof.events._unexplained import unexplained_in
from clutchprof.events.base import (
    FRAME,
    STEP_S,
    Balance,
    Doubt,
    Engagement,
    Misuse,
    MisuseKind,
    TorqueMethod,
    Trace,
    Unexplained,
    Window,
    or_zero,
    steps,
)
from clutchprof.events.driveline import (
    Driveline,
    Speeds,
    clutch_torque_nm,
    known_mass,
    torque_terms_nm,
    torques_apart_nm,
)
from clutchprof.events.slips import Slip, SlipFinder, find_rises, from_the_wheels, slow_launches
from clutchprof.vehicle import Vehicle

SEAM_S = 5.0  # two windows may time the same engagement a little differently
BITE_S = 2.0  # a launch begins this long before speed shows


class Event(NamedTuple):
    """An engagement, with what the later steps need to know of it."""

    engagement: Engagement  # without the figures of a whole cycle
    trace: Trace
    misuse: tuple[MisuseKind, ...] = ()
    leverage: Leverage | None = None  # for an energy that rests on the engine's torque


@dataclass(frozen=True)
class Findings:
    """What one window shows, or all windows so far, in time order."""

    events: list[Event]
    unexplained: list[Unexplained]
    riding: list[Misuse] = field(default_factory=list)
    checked: set[MisuseKind] = field(default_factory=set)
    measurable: bool = False  # whether an engagement would have had an energy
    balances: list[Balance] = field(default_factory=list)  # one for each window that has a torque
    doubts: list[Doubt] = field(default_factory=list)
    # The sums of squares of the engine's torque less the wheels', and of the engine's torque.
    torque_squares: tuple[float, float] = (0.0, 0.0)

    def followed_by(self, later: "Findings", window: Window) -> "Findings":
        """Return these findings with those of the next window, less what lies in its margins."""
        first_s, last_s = window.time_s[window.core][[0, -1]]
        from_s = first_s - SEAM_S
        if self.events:
            last = self.events[-1].engagement
            from_s = max(from_s, last.offset_s + last.duration_s / 2)
        events = [e for e in later.events if from_s < e.engagement.offset_s <= last_s]
        ridden = [case for case in later.riding if first_s <= case.offset_s <= last_s]
        apart, total = np.add(self.torque_squares, later.torque_squares).tolist()
        return Findings(
            events=self.events + events,
            unexplained=self.unexplained + later.unexplained,
            riding=self.riding + ridden,
            checked=self.checked | later.checked,
            measurable=self.measurable or later.measurable,
            balances=self.balances + later.balances,
            doubts=self.doubts + later.doubts,
            torque_squares=(apart, total),
        )


def find_by_speed(window: Window, speeds: Speeds, trip_km: Floats, vehicle: Vehicle) -> Findings:
    """Find the launches from road speed alone, where the signals cannot show a lock-up."""
    slips = [] if window.is_too_short else slow_launches(window, speeds, vehicle)
    events = _events(slips, window, speeds, None, trip_km, vehicle, "clutch")
    return Findings(events, unexplained_in(window, speeds, None, ()))


def find_engagements(
    window: Window, driveline: Driveline, trip_km: Floats, vehicle: Vehicle, method: TorqueMethod
) -> Findings:
    """Find and measure the engagements in a window whose clutch states are decided."""
    speeds, finder = driveline.speeds, SlipFinder(driveline, vehicle)
    slips = _with_launches_in_silences(list(finder), driveline)
    mass = known_mass(vehicle, driveline.learnt) if speeds.true_scale else None
    if driveline.torque is None and mass is not None:
        slope_pct = window.at("grade_pct", window.time_s[[slip.start for slip in slips]]).tolist()
        # Without torque a creep shows too little to be told from rolling.
        slips = [
            from_the_wheels(slip, driveline, mass[0], slope, vehicle)
            for slip, slope in zip(slips, slope_pct, strict=True)
            if slip.kind != "creep"
        ]
    ridden = [
        Misuse(float(window.time_s[start]), "riding_pedal", (end - start) * STEP_S)
        for start, end in riding(driveline)
    ]
    events = _events(slips, window, speeds, driveline, trip_km, vehicle, method)
    unexplained = unexplained_in(window, speeds, driveline, finder.no_gear)
    if driveline.torque is None:
        return Findings(events, unexplained, ridden, checkable(driveline), mass is not None)
    apart_nm, clutch_nm = torques_apart_nm(driveline, vehicle), clutch_torque_nm(driveline)
    both = np.isfinite(apart_nm) & window.core_frames
    balance, doubts = balance_of(window, driveline, slips)
    return Findings(
        [_with_mismatch(e, slip, apart_nm) for e, slip in zip(events, slips, strict=True)],
        unexplained,
        ridden,
        checkable(driveline),
        measurable=True,
        balances=[balance],
        doubts=doubts,
        torque_squares=(float((apart_nm[both] ** 2).sum()), float((clutch_nm[both] ** 2).sum())),
    )


def _with_mismatch(event: Event, slip: Slip, apart_nm: Floats) -> Event:
    """Return the event with a wider uncertainty, where the engine's and the wheels' torque differ.

    Either torque may be the right one, so half of their relative difference is added.
    """
    found = event.engagement
    if not (found.energy_kj and found.energy_uncertainty_kj and found.peak_torque_nm):
        return event
    apart = [
        nm for nm in apart_nm[slip.start // FRAME : slip.end // FRAME].tolist() if math.isfinite(nm)
    ]
    if len(apart) < FRAME:
        return event
    share = sum(apart) / len(apart) / found.peak_torque_nm
    sigma_kj = math.hypot(found.energy_uncertainty_kj, share / 2 * found.energy_kj)
    return event._replace(engagement=found._replace(energy_uncertainty_kj=sigma_kj))


def _with_launches_in_silences(slips: list[Slip], driveline: Driveline) -> list[Slip]:
    """Return the slips, plus the launches that road speed shows while other signals are silent."""
    silent = driveline.speed_silent
    if not silent.any():
        return slips
    for rise in find_rises(driveline.speeds.road_kmh):
        if not silent[rise.start : rise.end + 1].any():
            continue
        touching = [s for s in slips if s.start <= rise.end and s.end >= rise.start - steps(BITE_S)]
        if not any(slip.kind == "launch" for slip in touching):
            slips = [s for s in slips if not any(s is other for other in touching)]
            slips.append(rise._replace(flags=(*rise.flags, "cut_by_gap")))
    return sorted(slips, key=lambda slip: slip.start)


def _events(
    slips: Sequence[Slip],
    window: Window,
    speeds: Speeds,
    driveline: Driveline | None,
    trip_km: Floats,
    vehicle: Vehicle,
    method: TorqueMethod,
) -> list[Event]:
    """Measure each slip, and return it as an engagement with its trace and its misuse."""
    if not slips:
        return []
    torque = driveline.torque if driveline else None
    source = "wheels" if torque is None else method if method == "ecu" else torque.sent.source
    traced_nm = (
        None if torque is None else torque.sent.ecu_nm if method == "ecu" else torque.spare_nm
    )
    area_cm2 = vehicle.clutch.area_cm2
    events = []
    terms_nm = or_zero(torque_terms_nm(driveline)) if driveline and torque else None
    around = contexts(slips, window, speeds, driveline, trip_km)
    for slip, context in zip(slips, around, strict=True):
        speed_only = "speed_only" in slip.flags
        engine_rpm = None if speed_only else speeds.engine_rpm
        heat = None if engine_rpm is None else slip_energy(slip, engine_rpm, torque, method)
        zeroed = heat is not None and source not in ("ecu", "wheels")
        offset_s, flags = context.offset_s, slip.flags
        if heat and torque and torque.inertia_source == "assumed":
            flags = (*flags, "inertia_assumed")
        engagement = Engagement(
            kind=slip.kind,
            offset_s=offset_s,
            start_unix_s=None if window.epoch_unix_s is None else window.epoch_unix_s + offset_s,
            duration_s=(slip.end - slip.start) * STEP_S,
            energy_kj=heat.energy_kj if heat else None,
            energy_uncertainty_kj=heat.uncertainty_kj if heat else None,
            specific_energy_j_cm2=heat.energy_kj * 1000 / area_cm2 if heat and area_cm2 else None,
            peak_power_kw=heat.peak_power_kw if heat else None,
            peak_slip_speed_rpm=heat.peak_slip_speed_rpm if heat else None,
            peak_torque_nm=heat.peak_torque_nm if heat else None,
            mean_torque_nm=heat.mean_torque_nm if heat else None,
            accessory_torque_nm=(
                slip.zero_nm if zeroed and "accessories_unknown" not in flags else None
            ),
            mean_engine_speed_rpm=context.mean_engine_speed_rpm,
            start_speed_kmh=context.start_speed_kmh,
            gear=context.gear,
            gear_source=None if context.gear is None else "bus",
            gear_ratio_rpm_kmh=slip.ratio_rpm_kmh,
            bellhousing_temp_c=context.bellhousing_temp_c,
            latitude_deg=context.latitude_deg,
            longitude_deg=context.longitude_deg,
            altitude_m=context.altitude_m,
            slope_pct=context.slope_pct,
            trip_distance_km=context.trip_distance_km,
            speed_source="speed_only" if speed_only else speeds.source,
            torque_source=source if heat else None,
            flags=flags,
        )
        misuse = tuple(misuse_in(slip, driveline)) if heat and driveline else ()
        trace = trace_of(slip if zeroed else slip._replace(zero_nm=0.0), speeds, traced_nm, heat)
        leverage = None
        if zeroed and driveline and terms_nm is not None:
            leverage = leverage_of(slip, driveline, terms_nm)
        events.append(Event(engagement, trace, misuse, leverage))
    return events
