"""Estimates the accessories' load during a slip, from what came before and after the slip.

That load, the torque's zero, cannot be read while the clutch carries torque. Three things tell
whether a fan or a compressor switched meanwhile. The zero is read again when the clutch next
opens. The wheels show any load that the engine carried and they did not receive. And a switch is
more sudden than a foot on the pedal. Torques here are shares of the engine's full torque.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from clutchprof.base import Floats, Ints, Mask, quantile
from clutchprof.events.base import (
    FRAME,
    FRAME_S,
    Readings,
    estimate_with_step,
    or_zero,
    shifted,
    smooth,
    smooth_correlation,
    spans,
    widen,
)
from clutchprof.events.driveline import (
    ACCESSORY,
    DRIFT,
    LEAST_INERTIA_ERROR,
    MOST_ZERO_ERROR,
    PTO_S,
    RUNNING_RPM,
    SLIPPING,
    SWITCHING,
    TO_SWITCHING,
    WORK,
    Driveline,
    tractive_force_n,
    zero_readable,
)
from clutchprof.vehicle import Vehicle

NEAR_FRAMES = 30  # readings on either side span no more, or a second switch may fall among them
MOST_FRAMES = 300  # from the slip's start: the cost grows with the cube
READINGS_AFTER = 8
UNMOVED = 0.008  # a zero that comes back within this has not switched: no load is so small
# The odds of a switch in any one frame, and its size: an accessory's, or a PTO's.
SWITCHES = ((0.9 * math.exp(-TO_SWITCHING), ACCESSORY), (0.1 * math.exp(-TO_SWITCHING), 0.25))
MORE_SWITCHES = 1.5  # widens the error of a fit that allows for one switch only
WANDER, WANDER_S = 0.12, 3.0  # a PTO's work varies by this share of itself, within this time
ROAD_M_S2, ROAD_M = 0.35, 200.0  # what slopes take, and the length of a hill's side
SHAKE_M_S2 = 0.02
DRAG, DRAG_S = 0.03, 0.3
SMOOTHING_WEIGHTS = np.array([1, 2, 3, 2, 1]) / 9  # the wheels are read as such means,
STRIDE = 3  # this many frames apart
# How a foot moves the clutch's torque, in shares of it: by the launch, and by its tremor.
RAMP_S, TREMOR, TREMOR_S = 1.0, 0.07, 0.3
KINK_PER_S, KINK_FRAMES = 0.25, 2  # at the bite it begins to rise at once
LETTING_GO_FRAMES = 4  # a slip's end is as sudden as a switch
STEADY_S, SWITCH_S = 1.5, 0.9  # in a hold, a switch is a step this quick between levels this long
SMEARED = 0.2  # the share of a frame's torque that its filters take from each neighbour


class ZeroInSlip:
    """Estimates the torque's zero during each slip of one driveline."""

    def __init__(self, driveline: Driveline, vehicle: Vehicle) -> None:
        assert driveline.torque is not None
        self._driveline, self._torque, self._vehicle = driveline, driveline.torque, vehicle
        self._spare, self._noise = driveline.evidence.spare, driveline.evidence.noise
        self._full_nm = driveline.torque.sent.full_nm
        known = np.isfinite(self._spare)
        # Spinning up the gearbox loads the engine for a moment, and is no slip.
        dragged = self._spare - driveline.zero_nm / self._full_nm > DRAG + 2 * self._noise
        steady = zero_readable(driveline.states) & (driveline.states < SWITCHING)
        self._steady = np.flatnonzero(known & steady & ~widen(dragged, DRAG_S, DRAG_S, FRAME_S))
        # A shift is too brief to keep far from its edges.
        self._open = np.flatnonzero(
            known & ~widen(driveline.states >= SLIPPING, FRAME_S, FRAME_S, FRAME_S)
        )

    def zero_nm(self, first: int, weights: Floats, before_nm: float) -> tuple[float, float] | None:
        """Return the zero's mean over the frames from `first`, by `weights`, and the error of that.

        It returns None if the zero was not read just before, so that `before_nm` must do.
        """
        if not weights.sum() > 0:
            return None
        end, zero = first + len(weights), before_nm / self._full_nm
        work = zero - self._driveline.evidence.usual_zero
        work *= work > WORK
        held_s = np.count_nonzero(self._driveline.speeds.standing[first:end]) * FRAME_S
        if len(weights) >= MOST_FRAMES or (held_s > PTO_S and not work):
            return self._through_long(first, weights, zero)
        before = _between(self._steady, first - NEAR_FRAMES, first)
        after = _between(self._open, end, first + MOST_FRAMES)[:READINGS_AFTER]
        after = after[after < after[:1] + NEAR_FRAMES]
        if not len(before):
            return None
        if not work and not self._has_moved(zero, after):
            error_nm = self._driveline.zero_error_nm[(first + end) // 2]
            return before_nm, math.hypot(error_nm, UNMOVED * self._full_nm)
        # Only since the last switch or engagement.
        before = before[np.flatnonzero(np.r_[2, np.diff(before)] > 1)[-1] :]
        last = after[-1] + 1 if len(after) else min(end + NEAR_FRAMES, len(self._spare))
        span = slice(before[0], last)
        wanted = np.zeros(last - span.start)
        wanted[first - span.start : end - span.start] = weights / weights.sum()
        readings = [self._read_open(np.r_[before, after], span, zero)]
        readings += self._read_wheels(end, span, zero)
        if not work:  # a PTO's work varies as a foot does
            readings += self._read_slip(np.arange(before[-1] + 1, end), first, span, zero)
        rpm = self._driveline.engine_rpm[::FRAME]
        revs = or_zero(rpm[span] / max(rpm[first], RUNNING_RPM) - 1)
        # A pump takes the same torque at any speed, and a fan's grows with its square.
        expected = work * revs
        readings = [each._replace(values=each.values - each.rows @ expected) for each in readings]
        wandering = self._wandering(revs, float(rpm[first]), work)
        change, error = estimate_with_step(readings, wandering, SWITCHES, wanted)
        change += float(wanted @ expected)
        error *= MORE_SWITCHES
        return (zero + change) * self._full_nm, error * self._full_nm

    def _through_long(self, first: int, weights: Floats, zero: float) -> tuple[float, float]:
        """Return the zero in a long hold or crawl, in which several loads may switch.

        A step of torque that does not move the vehicle is such a switch. Any other change of the
        zero by the next reading may have come at any time at which no step would have shown.
        """
        end = first + len(weights)
        after = _between(self._open, end, end + MOST_FRAMES)[:READINGS_AFTER]
        span = slice(first, after[0] if len(after) else end)
        sizes, watched = _steps_at_rest(self._spare[span], self._driveline.speeds.standing[span])
        # The share of the slip that a switch in each frame would affect.
        reach = np.zeros(len(sizes))
        reach[: len(weights)] = weights[::-1].cumsum()[::-1] / weights.sum()
        unseen = float(np.median(self._spare[after])) - zero - sizes.sum() if len(after) else 0.0
        unseen *= abs(unseen) < WORK
        change = sizes @ reach + unseen * reach[~watched].mean()
        error = math.hypot(unseen * reach[~watched].std(), MOST_ZERO_ERROR)
        return (zero + change) * self._full_nm, error * self._full_nm

    def _has_moved(self, zero: float, frames: Ints) -> bool:
        """Return whether the spare torque in these open frames differs from `zero`."""
        weights = self._noise[frames] ** -2
        return bool(abs((self._spare[frames] - zero) @ weights) > UNMOVED * weights.sum())

    def _wandering(self, revs: Floats, rpm: float, work: float) -> Floats:
        """Return the zero's covariance if no load switches, as the speed departs from `rpm`."""
        frames = np.arange(len(revs))
        friction = self._torque.rise_error_nm_rpm * rpm / self._full_nm
        covariance = MOST_ZERO_ERROR**2 + DRIFT**2 * np.minimum.outer(frames, frames)
        covariance += math.hypot(friction, work) ** 2 * np.outer(revs, revs)
        if work:
            covariance += (WANDER * work) ** 2 * smooth_correlation(frames * FRAME_S / WANDER_S)
        return np.asarray(covariance)

    def _read_open(self, frames: Ints, span: slice, zero: float) -> Readings:
        """Return the direct readings of the zero, from frames in which the clutch is open."""
        error = math.hypot(self._torque.inertia_error, LEAST_INERTIA_ERROR) / self._full_nm
        inertial = self._torque.inertial_nm[frames * FRAME] * error
        return Readings(
            1.0 * np.equal.outer(frames, np.arange(span.start, span.stop)),
            self._spare[frames] - zero,
            np.diag(self._noise[frames] ** 2) + np.outer(inertial, inertial),
        )

    def _read_slip(self, frames: Ints, first: int, span: slice, zero: float) -> list[Readings]:
        """Return the readings of the zero during the slip itself.

        They include the clutch's torque, which is unknown but smooth, so only a sudden step shows.
        """
        frames = frames[frames > first - NEAR_FRAMES // 3][:-LETTING_GO_FRAMES]
        load = self._spare[frames] - zero
        if len(frames) < len(SMOOTHING_WEIGHTS) or np.isnan(load).any():
            return []
        peak, apart_s = max(load.max(), ACCESSORY), np.subtract.outer(frames, frames) * FRAME_S
        kinks = np.arange(max(first - KINK_FRAMES, frames[0] - 1), first + KINK_FRAMES + 1)
        ramps = np.maximum(np.subtract.outer(frames, kinks), 0) * (FRAME_S * KINK_PER_S * peak)
        tremor = TREMOR * np.maximum(load, 0)
        covariance = ramps @ ramps.T + peak**2 * np.exp(-((apart_s / RAMP_S) ** 2) / 2)
        covariance += np.outer(tremor, tremor) * np.exp(-((apart_s / TREMOR_S) ** 2) / 2)
        # A jerky foot or a grabbing clutch makes steps all through the slip, and then none counts.
        jerks = quantile(np.abs(np.diff(load, 2)), 0.5)
        covariance += np.diag(np.maximum(self._noise[frames], jerks) ** 2 / 2)
        away = np.abs(np.subtract.outer(frames, np.arange(span.start, span.stop)))
        return [Readings((away == 0) * (1 - 2 * SMEARED) + (away == 1) * SMEARED, load, covariance)]

    def _read_wheels(self, end: int, span: slice, zero: float) -> list[Readings]:
        """Return the readings from the wheels: the acceleration that is missing, in m/s²."""
        driveline, mass = self._driveline, self._driveline.learnt.mass
        if mass is None or span.stop - span.start < len(SMOOTHING_WEIGHTS):
            return []
        clutch, m_s = self._spare[span] - zero, driveline.speeds.visible_kmh[span] / 3.6
        lever = self._force_at_full_torque_n(span, clutch) / mass.kg
        pull = lever * clutch
        lacking = pull - np.gradient(m_s, FRAME_S)
        valid = driveline.unbraked[span] & np.isfinite(lacking)
        # Speed has no sign, and before it last read zero the vehicle may have rolled back.
        valid[: np.flatnonzero(np.r_[True, np.isnan(m_s[: end - span.start])])[-1]] = False
        starts = np.flatnonzero(sliding_window_view(valid, len(SMOOTHING_WEIGHTS)).all(axis=1))[
            ::STRIDE
        ]
        if not len(starts):
            return []
        means = np.zeros((len(starts), len(valid)))
        np.put_along_axis(
            means, starts[:, None] + np.arange(len(SMOOTHING_WEIGHTS)), SMOOTHING_WEIGHTS, axis=1
        )
        lever, pull, lacking, m_s = map(or_zero, (lever, pull, lacking, m_s))
        values, pulls = means @ lacking, means @ pull
        # Bumps and ringing show as readings that differ from their neighbours.
        rough = np.convolve(np.diff(np.pad(values, 1, "edge"), 2) ** 2, SMOOTHING_WEIGHTS)[2:-2] / 3
        covariance = np.diag(SHAKE_M_S2**2 + (mass.misfit * pulls) ** 2 + rough)
        covariance += ROAD_M_S2**2 * smooth_correlation(means @ m_s.cumsum() * FRAME_S / ROAD_M)
        mass_error = math.hypot(mass.error, mass.scatter, mass.misfit)
        covariance += mass_error**2 * np.outer(pulls, pulls)
        return [Readings(means * lever, values, covariance)]

    def _force_at_full_torque_n(self, span: slice, clutch: Floats) -> Floats:
        """Return the tractive force that full torque would give in each frame."""
        engaged, ratio = self._driveline.states[span] >= SLIPPING, self._driveline.gear_ratio[span]
        way = np.where(clutch > 0, 1.0, -1.0)
        lever_n = way * tractive_force_n(way * self._full_nm, ratio, self._vehicle)
        motion = self._driveline.learnt.motion
        assert motion is not None
        return np.where(engaged, lever_n * (1 - motion.spinning(ratio)), 0)


def _steps_at_rest(spare: Floats, standing: Mask) -> tuple[Floats, Mask]:
    """Return the size of each frame's step between steady torques, and where one would show."""
    away = round((STEADY_S + SWITCH_S) / 2 / FRAME_S)
    level = smooth(spare, STEADY_S, FRAME_S)
    ripple = np.sqrt(np.abs(smooth(spare**2, STEADY_S, FRAME_S) - level**2))
    change = shifted(level, away) - shifted(level, -away)
    watched = np.maximum(shifted(ripple, away), shifted(ripple, -away)) < UNMOVED
    watched &= ~widen(~standing, 2 * STEADY_S, 0, FRAME_S)
    watched[: 2 * away] = False
    sizes = np.zeros(len(spare))
    for start, end in spans(watched & (np.abs(change) > 2 * UNMOVED) & (np.abs(change) < WORK)):
        middle = (start + end) // 2
        sizes[middle] = change[middle]
    return sizes, watched


def _between(frames: Ints, first: int, end: int) -> Ints:
    """Return those of the sorted frames that lie from `first` up to `end`."""
    return frames[frames.searchsorted(first) : frames.searchsorted(end)]
