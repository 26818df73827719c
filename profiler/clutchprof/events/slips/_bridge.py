"""Models a launch's road speed while the signal is still in its dead band and reads zero."""

import math
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats, kernel
from clutchprof.events.slips._start import Start

LOADS = 63
# Each load is tried twice: on a vehicle that a handbrake stops, and on one that may roll back.
FREE = np.arange(2 * LOADS) >= LOADS
STEEPEST = (-0.6, 0.95)  # as shares of peak torque: downhill, and a hill that is barely climbed
USUAL_LOAD = (0.15, 0.35)  # as such a share, and its spread, where nothing else is known
SPEED_ERROR_KMH, SPEED_ERROR = 0.03, 0.02
SAMPLES_PER_READING = 15  # errors of speed last this long
UNLIKELY_SIGMAS = 3


class Dynamics(NamedTuple):
    """What is known of the vehicle's motion before its speed shows."""

    dead_band_kmh: float
    kmh_per_impulse: float  # k, for one Nm and one sample; 0 if the mass is unknown
    error: float  # of k, as a share
    road_nm: float
    road_error_nm: float


def bridge_dead_band(
    kmh: Floats, clutch_nm: Floats, first_seen: int, start: Start, known: Dynamics, spinning: bool
) -> tuple[Floats, float]:
    """Return the speed before the sample `first_seen`, and the error of its torque-weighted mean.

        v(t) = v₀ + k · ∫ (T_clutch − T_road) dt                      (Newton's second law)

    Each of a range of road loads T_road is tried, with v₀ and k fitted to the speeds from
    `first_seen` on. The result is the mean of these curves, each weighted by how well it fits.
    Speeds are in km/h and torques in Nm.

    Spinning wheels say nothing of the vehicle's speed, so nothing is then fitted. They spin if
    `spinning` says so, or if they show up faster than the torque can have made the vehicle.
    """
    k, seen_kmh = known.kmh_per_impulse, float(kmh[first_seen])
    loads_nm, costs = _loads_to_try(max(clutch_nm[: first_seen + 1].max(), 1e-9), known)
    drifts_kmh = k * loads_nm * start.coasted
    starts_kmh = np.where(FREE, start.kmh - drifts_kmh, np.maximum(start.kmh - drifts_kmh, 0))
    floors = np.where(FREE, -np.inf, -starts_kmh / k if k else 0.0)
    impulses, gains = _impulses(clutch_nm, loads_nm, floors, start.released), np.full(2 * LOADS, k)
    stood = (start.kmh == 0) & (~FREE | (start.released > 0))
    stood |= (impulses.min(axis=1) <= floors) & (k > 0)
    errors_kmh = np.where(stood, SPEED_ERROR_KMH, np.hypot(start.error_kmh, drifts_kmh / 2))

    gained_kmh = k * impulses[:, first_seen]
    lacking_kmh = np.maximum(seen_kmh - starts_kmh - gained_kmh, 0)
    surprise = costs + (lacking_kmh / np.hypot(start.error_kmh, known.error * gained_kmh)) ** 2
    if not k or not (spinning or surprise.min() > UNLIKELY_SIGMAS**2):
        seen = kmh[first_seen:], impulses[:, first_seen:]
        starts_kmh, gains, misfits = _fitted(*seen, starts_kmh, errors_kmh, known)
        costs += misfits

    curves = np.minimum(starts_kmh[:, None] + gains[:, None] * impulses[:, :first_seen], seen_kmh)
    # Rolling back any faster would have shown.
    costs += (np.minimum(curves.min(axis=1) + known.dead_band_kmh, 0) / SPEED_ERROR_KMH) ** 2
    load_nm = np.abs(clutch_nm[:first_seen])
    means_kmh, chances = curves @ load_nm / (load_nm.sum() + 1e-9), _chances(costs)
    variance = chances @ (means_kmh - chances @ means_kmh) ** 2
    variance += max(chances @ errors_kmh**2, start.error_kmh**2) / 4
    return chances @ curves, math.sqrt(variance)


def _loads_to_try(peak_nm: float, known: Dynamics) -> tuple[Floats, Floats]:
    """Return the road loads in Nm, and the squared distance of each from what is expected."""
    usual_nm, error_nm = known.road_nm, known.road_error_nm
    if math.isinf(error_nm):
        usual_nm, error_nm = USUAL_LOAD[0] * peak_nm, USUAL_LOAD[1] * peak_nm
    least_nm = min(STEEPEST[0] * peak_nm, usual_nm - UNLIKELY_SIGMAS * error_nm)
    loads_nm = np.tile(np.linspace(least_nm, STEEPEST[1] * peak_nm, LOADS), 2)
    return loads_nm, ((loads_nm - usual_nm) / error_nm) ** 2


@kernel
def _impulses(clutch_nm: Floats, loads_nm: Floats, floors: Floats, released: int) -> Floats:
    """Return ∫ (T_clutch − T_road) for each load, kept above its floor, or 0 while braked."""
    impulses = np.empty((len(loads_nm), len(clutch_nm)))
    for row in range(len(loads_nm)):
        total = 0.0
        for i in range(len(clutch_nm)):
            total = max(total + clutch_nm[i] - loads_nm[row], 0.0 if i < released else floors[row])
            impulses[row, i] = total
    return impulses


def _fitted(
    kmh: Floats, impulses: Floats, starts_kmh: Floats, errors_kmh: Floats, known: Dynamics
) -> tuple[Floats, Floats, Floats]:
    """Return v₀, k and the sum of squared errors for each row of `impulses`, by least squares.

    What is known of v₀ and of k counts as one more reading of each.
    """
    noise_kmh = SPEED_ERROR_KMH + SPEED_ERROR * np.abs(kmh)
    weights = noise_kmh**-2 / min(SAMPLES_PER_READING, len(kmh))
    k, start_weights = known.kmh_per_impulse, errors_kmh**-2
    k_weight = (known.error * k) ** -2 if k else 1e-18
    ones, sums = start_weights + weights.sum(), impulses @ weights
    squares = impulses**2 @ weights + k_weight
    speeds = start_weights * starts_kmh + weights @ kmh
    mixed = impulses @ (weights * kmh) + k_weight * k
    fitted_kmh = (squares * speeds - sums * mixed) / (ones * squares - sums**2)
    most_kmh = UNLIKELY_SIGMAS * errors_kmh
    fitted_kmh = np.clip(fitted_kmh, starts_kmh - most_kmh, starts_kmh + most_kmh)
    gains = (mixed - sums * fitted_kmh) / squares
    if k:
        gains = np.clip(gains, k / (1 + UNLIKELY_SIGMAS * known.error), None)
    misfits = (fitted_kmh[:, None] + gains[:, None] * impulses - kmh) ** 2 @ weights
    misfits += start_weights * (fitted_kmh - starts_kmh) ** 2 + k_weight * (gains - k) ** 2
    return fitted_kmh, gains, misfits


def _chances(costs: Floats) -> Floats:
    """Return each row's probability. If even the best fits badly, the speeds are noisier."""
    least = costs.min()
    odds = np.exp((least - costs) / (2 + least / 2))
    return np.asarray(odds / odds.sum())
