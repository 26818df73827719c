"""Runs the events stage over a whole trip, one window at a time."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from clutchlog.base import InputError
from clutchprof.base import Floats
from clutchprof.events._balance import with_doubts
from clutchprof.events._cycles import totals_of
from clutchprof.events._described import learnt_summary
from clutchprof.events._distance import Odometer
from clutchprof.events._engagements import Event, Findings, find_by_speed, find_engagements
from clutchprof.events._gain import with_gain
from clutchprof.events._misuse import high_gear_starts
from clutchprof.events._modelled import with_modelled_energy
from clutchprof.events._needs import NO_SPEED
from clutchprof.events._notes import balance_notes, lost_notes, no_clutch_notes, trip_notes
from clutchprof.events._release import release_positions
from clutchprof.events.base import (
    STEP_S,
    Balance,
    Engagement,
    Misuse,
    MisuseKind,
    ReleasePosition,
    TorqueMethod,
    TripFigures,
    TripUsage,
    Unexplained,
    Window,
    windows,
)
from clutchprof.events.driveline import (
    TURBO_LAG,
    Calibration,
    Learnt,
    NoClutch,
    Speeds,
    TransmissionSigns,
    add_signs,
    calibrate,
    learnt_ratios,
    number_gears,
    read_driveline,
    read_speeds,
    torque_agreement,
    why_no_clutch,
    with_motion,
)
from clutchprof.recordings import Stretch
from clutchprof.vehicle import Vehicle

TEMPERATURE_EVERY_S = 60


def analyse_trip(
    stretches: Iterable[Stretch], vehicle: Vehicle, torque_method: TorqueMethod = "clutch"
) -> TripUsage:
    """Return a trip's engagements, with their energies, cycles and totals.

    `stretches` are the trip's signals in time order. With `torque_method="ecu"`, the torque is
    integrated as the engine reports it, with nothing subtracted.
    """
    trip = _Trip(vehicle, torque_method)
    for window in windows(stretches):
        trip.add(window)
        del window  # the next one then takes its memory
    return trip.usage()


class _Trip:
    """Collects what each window of a trip shows, and then totals it."""

    def __init__(self, vehicle: Vehicle, method: TorqueMethod) -> None:
        self._vehicle, self._method = vehicle, method
        self._learnt, self._signs = Learnt(), TransmissionSigns()
        self._learnt_summary: dict[str, object] = {}
        self._odometer = Odometer()
        self._found = Findings([], [])
        self._release: list[ReleasePosition] = []
        self._temperatures: list[tuple[float, float]] = []
        self._channels: set[str] = set()
        self._logged_s, self._spikes = 0.0, 0
        self._has_speed = False
        self._shows_lock_up: bool | None = None  # whether any window's speeds were fast enough

    def add(self, window: Window) -> None:
        """Analyse the next window, and keep what lies in its core."""
        self._channels.update(window.channels)
        self._logged_s += window.logged_s
        self._spikes += window.spikes_dropped
        self._add_temperatures(window)
        self._release += release_positions(window)
        speeds = read_speeds(window, self._vehicle, self._learnt.speeds)
        if speeds is None:
            self._odometer.add_without_speed(window)
            return
        self._has_speed = True
        trip_km = self._odometer.add(window, speeds)
        self._found = self._found.followed_by(self._find(window, speeds, trip_km), window)

    def _find(self, window: Window, speeds: Speeds, trip_km: Floats) -> Findings:
        """Return the window's engagements, and keep what it taught of the vehicle."""
        vehicle, driveline = self._vehicle, None
        self._learnt = replace(self._learnt, speeds=speeds.facts)
        if speeds.engine_rpm is not None:
            driveline = with_motion(
                window, read_driveline(window, speeds, vehicle, self._learnt), vehicle
            )
            self._learnt = driveline.learnt
            self._learnt_summary |= learnt_summary(driveline, vehicle)
        if not window.is_too_short:
            self._shows_lock_up = self._shows_lock_up or driveline is not None
            self._signs = add_signs(self._signs, window, speeds, driveline)
        if driveline is None or why_no_clutch(vehicle, self._signs):
            return find_by_speed(window, speeds, trip_km, vehicle)
        return find_engagements(window, driveline, trip_km, vehicle, self._method)

    def _add_temperatures(self, window: Window) -> None:
        """Keep the bellhousing's temperature at each whole minute of the window."""
        core_s = window.time_s[window.core]
        first = math.ceil(core_s[0] / TEMPERATURE_EVERY_S) * TEMPERATURE_EVERY_S
        minutes_s = np.arange(first, core_s[-1] + STEP_S / 2, TEMPERATURE_EVERY_S, dtype=np.float64)
        values_c = window.at("bellhousing_temp_c", minutes_s)
        fresh = np.isfinite(values_c)
        self._temperatures += zip(minutes_s[fresh].tolist(), values_c[fresh].tolist(), strict=True)

    def usage(self) -> TripUsage:
        """Return the result for all the windows that were added."""
        if not self._has_speed:
            raise InputError(NO_SPEED)
        if why := why_no_clutch(self._vehicle, self._signs):
            launches = [e for e in self._found.events if e.engagement.kind == "launch"]
            events = [_without_clutch_energy(launch, why) for launch in launches]
            usage = self._totalled(events, [event.engagement for event in events], [], False)
            notes = no_clutch_notes(self._channels, self._vehicle, why) + usage.notes
            return replace(usage, learnt=self._learnt_summary | {why.kind: True}, notes=notes)
        return self._with_clutch()

    def _with_clutch(self) -> TripUsage:
        """Return the result for a vehicle with a dry clutch, with the torque's gain applied."""
        vehicle, learnt = self._vehicle, self._learnt
        torques = torque_agreement(vehicle, learnt)
        calibration = calibrate(vehicle, learnt)
        found_gain = calibration.gain if calibration else None
        gain = found_gain or 1.0
        events = with_gain(self._found.events, calibration, vehicle, learnt)
        doubts = [d._replace(energy_kj=gain * d.energy_kj) for d in sorted(self._found.doubts)]
        engagements = with_doubts(self._numbered([event.engagement for event in events]), doubts)
        misuse, checked = self._misuse(engagements)
        engagements = with_modelled_energy(engagements, vehicle)
        # Where no slip would be measured, all of the trip is unexplained, and the notes say why.
        unexplained = sorted(self._found.unexplained) if self._found.measurable else []
        if torques.irreconcilable:
            unexplained = [Unexplained(0.0, self._odometer.breaks[-1].offset_s, "torques_disagree")]
            doubts = []
        measurable = self._found.measurable and not torques.irreconcilable
        usage = self._totalled(events, engagements, unexplained, measurable)
        balance = self._balance(engagements, gain) if measurable else None
        too_slow = self._shows_lock_up is False
        notes = trip_notes(engagements, self._channels, vehicle, learnt, torques, too_slow)
        differing, pulling = self._found.torque_squares
        figures = replace(
            usage.figures,
            estimated_mass_kg=torques.mass_kg,
            torque_gain=None if self._method == "ecu" else found_gain,
            torque_mismatch_pct=100 * math.sqrt(differing / pulling) if pulling else None,
        )
        return replace(
            usage,
            figures=figures,
            doubts=tuple(doubts),
            balance=balance,
            misuse=tuple(sorted(misuse)),
            misuse_checked=tuple(sorted(checked)),
            learnt=self._with_gears_and_gain(calibration),
            notes=notes + balance_notes(unexplained, doubts, balance) + usage.notes,
        )

    def _balance(self, engagements: list[Engagement], gain: float) -> Balance | None:
        """Return the sum of the windows' energy balances, corrected by the gain."""
        if not self._found.balances or self._method == "ecu":
            return None
        balance = Balance(*(gain * np.sum(self._found.balances, axis=0)).tolist())
        # Each engagement has a gain of its own.
        return balance._replace(clutch_kj=sum(event.energy_kj or 0.0 for event in engagements))

    def _with_gears_and_gain(self, calibration: Calibration | None) -> dict[str, object]:
        """Return what was learnt of the vehicle, as the column `trips.learnt` stores it."""
        found = dict(self._learnt_summary)
        if calibration:
            found["torque_gain_uncertainty_pct"] = round(100 * calibration.gain_error, 1)
            found["turbo_lag_pct"] = round(100 * calibration.engine.values[TURBO_LAG])
        seen = np.exp(learnt_ratios(self._learnt.ratio_dwell_s)[0][::-1])
        if self._odometer.has_distance and len(seen):
            found["gear_ratios_rpm_kmh"] = seen.round(1).tolist()
        return found

    def _totalled(
        self,
        events: list[Event],
        engagements: list[Engagement],
        unexplained: list[Unexplained],
        measurable: bool,
    ) -> TripUsage:
        """Return the part of the result that every trip has, with a clutch or without."""
        distance_km = self._odometer.distance_km if self._odometer.has_distance else None
        totals = totals_of(
            engagements,
            self._odometer.breaks,
            unexplained,
            self._vehicle.clutch.area_cm2,
            distance_km=distance_km,
            measurable=measurable,
        )
        return TripUsage(
            energy_kj=totals.energy_kj,
            breaks=tuple(sorted(self._odometer.breaks)),
            figures=TripFigures(
                rated_energy_kj=totals.rated_energy_kj,
                rated_distance_km=totals.rated_distance_km,
                spikes_dropped=self._spikes,
                lost_s=self._odometer.lost_s,
            ),
            unexplained=tuple(unexplained),
            engagements=tuple(totals.engagements),
            logged_s=self._logged_s,
            moving_s=self._odometer.moving_s if self._odometer.has_distance else None,
            distance_km=distance_km,
            temperatures=tuple(self._temperatures),
            traces=tuple(event.trace for event in events),
            track=tuple(self._odometer.track),
            odometer=tuple(self._odometer.readings),
            release_positions=tuple(self._release),
            cycle_sums=self._odometer.sums if self._odometer.has_distance else None,
            notes=lost_notes(self._odometer.lost_s, self._spikes),
        )

    def _misuse(self, engagements: list[Engagement]) -> tuple[list[Misuse], set[MisuseKind]]:
        """Return the trip's cases of misuse, and the kinds that its signals could show."""
        found = [(i, kind) for i, event in enumerate(self._found.events) for kind in event.misuse]
        checked = set(self._found.checked)
        if (high := high_gear_starts(engagements, self._vehicle)) is not None:
            found += [(index, "high_gear_start") for index in high]
            checked.add("high_gear_start")
        cases = [
            Misuse(engagements[index].offset_s, kind, engagements[index].duration_s, index)
            for index, kind in found
        ]
        return cases + self._found.riding, checked

    def _numbered(self, engagements: list[Engagement]) -> list[Engagement]:
        """Return the engagements with a gear number from their ratio, where none was sent."""
        ratios = {e.gear_ratio_rpm_kmh for e in engagements if e.gear is None} - {None}
        wanted = [ratio for ratio in ratios if ratio is not None]
        numbers, source = number_gears(
            wanted, self._vehicle, self._learnt.speeds, self._learnt.ratio_dwell_s
        )
        gears: dict[float | None, int | None] = dict(zip(wanted, numbers, strict=True))
        result = []
        for event in engagements:
            if event.gear is None and (gear := gears.get(event.gear_ratio_rpm_kmh)):
                event = event._replace(gear=gear, gear_source=source)
            if not self._odometer.has_distance:
                event = event._replace(gear_ratio_rpm_kmh=None)
            result.append(event)
        return result


def _without_clutch_energy(event: Event, why: NoClutch) -> Event:
    """Return the launch with its time and place only, as no clutch slipped in it."""
    launch = event.engagement
    engagement = Engagement(
        kind="launch",
        offset_s=launch.offset_s,
        start_unix_s=launch.start_unix_s,
        duration_s=launch.duration_s,
        start_speed_kmh=launch.start_speed_kmh,
        bellhousing_temp_c=launch.bellhousing_temp_c,
        latitude_deg=launch.latitude_deg,
        longitude_deg=launch.longitude_deg,
        altitude_m=launch.altitude_m,
        slope_pct=launch.slope_pct,
        trip_distance_km=launch.trip_distance_km,
        speed_source="speed_only",
        flags=("speed_only", why.kind),
    )
    return Event(engagement, event.trace._replace(clutch_torque_nm=None, energy_j=None))
