"""From one window of channels to its engagements."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from clutchprof.base import Floats
from clutchprof.events._context import contexts
from clutchprof.events._measure import measure
from clutchprof.events._misuse import checkable, misuse_in, riding
from clutchprof.events._trace import trace_of
from clutchprof.events._unexplained import unexplained_in
from clutchprof.events.base import (
    STEP_S,
    Engagement,
    Memory,
    Misuse,
    MisuseKind,
    TorqueMethod,
    Trace,
    Unexplained,
    Window,
    steps,
)
from clutchprof.events.driveline import (
    Driveline,
    Speeds,
    converter_evidence,
    known_mass,
    observe_converter,
    observe_motion,
    read_driveline,
)
from clutchprof.events.slips import Slip, SlipFinder, find_rises, from_the_wheels, slow_launches
from clutchprof.vehicle import Vehicle

BITE_S = 2.0  # a launch begins this long before speed shows


class Event(NamedTuple):
    engagement: Engagement  # without the figures of a whole cycle
    trace: Trace
    misuse: tuple[MisuseKind, ...]


@dataclass(frozen=True)
class Findings:
    """In time order. Events and riding include the window's margins."""

    events: list[Event]
    unexplained: list[Unexplained]
    riding: list[Misuse] = field(default_factory=list)
    checked: set[MisuseKind] = field(default_factory=set)
    measurable: bool = False  # whether an engagement would have had an energy


def find_engagements(
    window: Window,
    speeds: Speeds,
    trip_km: Floats,
    vehicle: Vehicle,
    method: TorqueMethod,
    memory: Memory,
) -> Findings:
    line = None
    if window.is_scrap:
        return Findings([], unexplained_in(window, speeds, None, ()))
    if speeds.engine_rpm is not None:
        line = read_driveline(window, speeds, vehicle, memory)
    observe_converter(window, line, memory)
    if line is None or converter_evidence(vehicle, memory):
        slips = slow_launches(window, speeds, vehicle)
        events = _events(slips, window, speeds, None, trip_km, vehicle, method)
        return Findings(events, unexplained_in(window, speeds, None, ()))

    observe_motion(window, line, vehicle, memory)
    finder = SlipFinder(line, vehicle, memory)
    slips = _with_unwatched_launches(list(finder), line)
    mass = known_mass(vehicle, memory) if speeds.true_scale else None
    if line.torque is None and mass is not None:
        slope_pct = window.at("grade_pct", window.time_s[[slip.start for slip in slips]]).tolist()
        # Without torque a creep shows too little to be told from rolling.
        slips = [
            from_the_wheels(slip, line, mass[0], slope, vehicle)
            for slip, slope in zip(slips, slope_pct, strict=True)
            if slip.kind != "creep"
        ]
    ridden = [
        Misuse(float(window.time_s[start]), "riding_pedal", (end - start) * STEP_S)
        for start, end in riding(line)
    ]
    return Findings(
        _events(slips, window, line.speeds, line, trip_km, vehicle, method),
        unexplained_in(window, speeds, line, finder.no_gear),
        ridden,
        checkable(line),
        measurable=line.torque is not None or mass is not None,
    )


def _with_unwatched_launches(slips: list[Slip], line: Driveline) -> list[Slip]:
    """Road speed still shows the launches that fell in a silence of the engine's."""
    silent = line.unwatched
    if not silent.any():
        return slips
    for rise in find_rises(line.speeds.road_kmh):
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
    line: Driveline | None,
    trip_km: Floats,
    vehicle: Vehicle,
    method: TorqueMethod,
) -> list[Event]:
    if not slips:
        return []
    torque = line.torque if line else None
    source = "wheels" if torque is None else method if method == "ecu" else torque.sent.source
    traced_nm = (
        None if torque is None else torque.sent.ecu_nm if method == "ecu" else torque.spare_nm
    )
    area_cm2 = vehicle.clutch.area_cm2
    events = []
    for slip, context in zip(slips, contexts(slips, window, speeds, line, trip_km), strict=True):
        speed_only = "speed_only" in slip.flags
        engine_rpm = None if speed_only else speeds.engine_rpm
        heat = None if engine_rpm is None else measure(slip, engine_rpm, torque, method)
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
        misuse = tuple(misuse_in(slip, line)) if heat and line else ()
        trace = trace_of(slip if zeroed else slip._replace(zero_nm=0.0), speeds, traced_nm, heat)
        events.append(Event(engagement, trace, misuse))
    return events
