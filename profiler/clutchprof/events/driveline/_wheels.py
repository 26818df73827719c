"""Fits the vehicle's acceleration to the engine's torque, which gives the mass that it moved.

Over a few seconds the slope of the road hardly changes, so a change of tractive force must show
as a change of acceleration. With a known mass, the same fit gives the gain of the torque.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats, Mask
from clutchprof.events.base import (
    FRAME_S,
    Blocks,
    Estimate,
    blocks_of,
    or_zero,
    shifted,
    slope,
    weighted_mean,
)
from clutchprof.events.driveline._engine import Torque
from clutchprof.vehicle import RAD_S_PER_RPM, Vehicle

# A change of torque meets only the losses that grow with load: about 2.5 % in the gearbox and as
# much in the axle. Spinning up the wheels takes another 2 %.
EFFICIENCY = 0.93
# One pair of bevel gears reduces by about 7 at most. More takes a second stage, as in a tractor.
ONE_STAGE_UP_TO, SECOND_STAGE = 8.0, 0.98
MOST_FIT_ERROR = 0.2  # a mass known worse than this is not given
GEARBOX_INERTIA = 0.05  # as a share of the engine's, give or take as much
MOST_SPINNING = 0.8
# Three means of half a second each take out the driveline's ringing; the give is seen in it.
SMOOTHING_WEIGHTS = np.convolve(np.convolve(np.ones(5), np.ones(5)), np.ones(5)) / 125
DENOISING = np.ones(3) / 3
FOLLOWING = 0.7  # the correlation of speed with impulse
LEAST_CHANGE_M_S = 0.02
BLOCK_FRAMES = (20, 50)
SPRING_FRAMES = (12, 40)
NOISE_M_S = 0.004
REMAINING_FILTERS_S = np.linspace(0, 0.3, 3)
MASS_BINS = np.linspace(math.log(20), math.log(5e6), 1244)  # one for each percent
MISMATCH_BINS = np.linspace(0, 2, 401)
GRAVITY_M_S2 = 9.81
RAD_M_PER_RATIO = 3.6 * RAD_S_PER_RPM  # from rpm per km/h


class Mass(NamedTuple):
    """The mass that the reported torque accelerated. The last three fields are shares of it."""

    kg: float
    error: float  # of the fit
    scatter: float  # from block to block
    misfit: float  # how far the two torques differ within the median block


@dataclass(frozen=True)
class Motion:
    """The fit of the vehicle's speed to its tractive force, as `learn_motion` describes it."""

    whole_fit: Estimate
    coefficients: Floats  # of the engine's TERMS, that the force was worked out with
    gearbox_per_kg: float
    remaining_filter_s: float
    # Counts of the blocks over ln(mass), and over how far their two torques differ.
    masses: Floats
    mismatches: Floats

    @cached_property
    def fit(self) -> Estimate:
        """The first four coefficients, if the engine's torque is taken as it was worked out."""
        return self.whole_fit.in_terms_of(np.eye(len(self.whole_fit.weighted), 4))

    def with_coefficients(self, coefficients: Floats) -> "Motion":
        """Return the same fit, for a torque that is worked out with other coefficients."""
        rows = np.eye(len(self.whole_fit.weighted))
        rows[4:, 0] = coefficients - self.coefficients
        return replace(self, whole_fit=self.whole_fit.in_terms_of(rows), coefficients=coefficients)

    @cached_property
    def mass(self) -> Mass | None:
        """The fitted mass, or None while it is known no better than to 20 %."""
        per_kg, count = float(self.fit.values[0]), self.masses.sum()
        if count < 2 or not per_kg > 0:
            return None
        low, high = (_quantile(self.masses, MASS_BINS, share) for share in (0.25, 0.75))
        scatter = (high - low) / 1.35
        error = float(max(self.fit.errors[0] / per_kg, scatter / math.sqrt(count)))
        misfit = _quantile(self.mismatches, MISMATCH_BINS, 0.5)
        return Mass(1 / per_kg, error, scatter, misfit) if error < MOST_FIT_ERROR else None

    def spinning(self, ratio: Floats | float) -> Floats:
        """Return the share of a change of torque that accelerates the gearbox, not the vehicle."""
        spinning = self.gearbox_per_kg * (ratio * RAD_M_PER_RATIO) ** 2
        share = self.fit.values[3] / self.fit.values[0] * spinning / (1 + spinning)
        return np.asarray(np.clip(share, 0.0, MOST_SPINNING))


def efficiency_of(vehicle: Vehicle) -> float:
    """Return the driveline's efficiency: the vehicle file's, or else a usual one."""
    if "driveline_efficiency" in vehicle.launch.model_fields_set:
        return vehicle.launch.driveline_efficiency
    return EFFICIENCY * (SECOND_STAGE if (vehicle.final_drive or 0) > ONE_STAGE_UP_TO else 1)


def tractive_force_n(clutch_nm: Floats, ratio: Floats, vehicle: Vehicle) -> Floats:
    """Return the tractive force at the wheels, in N.

        F = T · i · η  while the engine drives, and  T · i / η  while it brakes

    T is in Nm, i is the input shaft's radians for each metre, and η the driveline's efficiency.
    """
    efficiency = efficiency_of(vehicle)
    return clutch_nm * ratio * RAD_M_PER_RATIO * np.where(clutch_nm > 0, efficiency, 1 / efficiency)


def learn_motion(
    pull: Floats,
    terms_n: Floats,
    kmh: Floats,
    ratio: Floats,
    valid: Mask,
    torque: Torque,
    before: Motion | None,
) -> Motion | None:
    """Return the fit of road speed to tractive force, updated with this window.

        v = ∫ F dt / m + a₁ · F + a₂ · dF/dt + ∫ (a₃ · F_gearbox + Σ b · F_term) dt
            + a parabola in time for each block

    v is in m/s and F in N. The estimate holds 1 / m, a₁ to a₃ and each b. The parabola takes up
    slope and air drag, and a₁ and a₂ take up lag, tyre slip and wind-up. F_gearbox is the part of F
    that accelerates the clutch disc and the gearbox, which is a third in a tractor's first gear.
    `terms_n` holds the force of each of the engine's TERMS, and b · m corrects its coefficient.
    """
    leverage = (or_zero(ratio) * RAD_M_PER_RATIO) ** 2

    def blocks(gearbox_per_kg: float, filter_s: float, *more: Floats) -> Blocks:
        lost = -pull * (1 - 1 / (1 + gearbox_per_kg * leverage))
        forces = [_filtered(force, filter_s) for force in (pull, lost, *more)]
        return _blocks(forces, kmh / 3.6, valid, SMOOTHING_WEIGHTS)

    before = before or _first_motion(blocks, torque)
    if before is None:
        return None
    found = blocks(before.gearbox_per_kg, before.remaining_filter_s, *terms_n)
    before = before.with_coefficients(torque.coefficients)
    after = replace(before, whole_fit=before.whole_fit.updated(found, NOISE_M_S))
    values = np.r_[after.fit.values, np.zeros(len(terms_n))]
    per_kg, *others = values.tolist()
    if per_kg <= 0 or not len(found.counts):
        return after
    impulses = found.products[:, 0]
    own_per_kg = (impulses[:, -1] - impulses[:, 1:-1] @ others) / impulses[:, 0]
    mismatches = np.sqrt(found.squared_errors(values) / (per_kg**2 * impulses[:, 0]))
    masses = np.histogram(-np.log(np.maximum(own_per_kg, 1e-9)), MASS_BINS)[0]
    counts = np.histogram(np.minimum(mismatches, MISMATCH_BINS[-1]), MISMATCH_BINS)[0]
    return replace(after, masses=before.masses + masses, mismatches=before.mismatches + counts)


def _first_motion(blocks: Callable[[float, float], Blocks], torque: Torque) -> Motion | None:
    """Return the first estimate, with the gearbox's inertia and the speed's filter chosen."""
    found = blocks(0.0, 0.0)
    if not len(found.counts):
        return None
    per_kg = float(np.median(found.products[:, 0, -1] / found.products[:, 0, 0]))
    usual = GEARBOX_INERTIA * torque.sent.inertia_kg_m2 * per_kg
    values, errors = (0.0, 0.0, 0.0, per_kg), (1.0, 1.0, 1.0, per_kg)
    prior = Estimate.prior(values, errors)
    filter_s = _remaining_filter_s([blocks(usual, s) for s in REMAINING_FILTERS_S.tolist()], prior)
    trial = prior.updated(blocks(usual, filter_s), NOISE_M_S).values
    gearbox_per_kg = usual * min(max(trial[3] / max(trial[0], per_kg / 2), 0.5), 4)
    # `calibrate` knows how large the TERMS may be, so this prior is too wide to say anything.
    wide = per_kg * np.r_[torque.inertia_kg_m2, np.ones(len(torque.coefficients) - 1)]
    prior = Estimate.prior((*values, *np.zeros(len(wide))), (*errors, *wide))
    counts = np.zeros(len(MASS_BINS) - 1), np.zeros(len(MISMATCH_BINS) - 1)
    return Motion(prior, torque.coefficients, gearbox_per_kg, filter_s, *counts)


def learn_spring(pull: Floats, shaft_kmh: Floats, locked: Mask, fit: Estimate | None) -> Estimate:
    """Return the fit of the locked engine's speed to tractive force, updated with this window.

    The model is the first three terms of `learn_motion`. Here a₂ is the driveline's compliance.
    """
    fit = fit or Estimate.prior((0.0, 0.0, 0.0), (1.0, 1.0, 1.0))
    return fit.updated(_blocks([pull], shaft_kmh / 3.6, locked, DENOISING), NOISE_M_S)


def fitted_compliance(vehicle: Vehicle, spring: Estimate | None) -> float:
    """Return the driveline's compliance in km/h per Nm/s at a ratio of 1, or 0 if unknown."""
    if spring is None or spring.values[2] < 3 * spring.errors[2]:
        return 0.0
    return float(3.6 * RAD_M_PER_RATIO * efficiency_of(vehicle) * spring.values[2])


def _remaining_filter_s(tried: list[Blocks], prior: Estimate) -> float:
    """Return the time constant of the filter that is still left in the road speed signal.

    It is the mean of REMAINING_FILTERS_S, each weighted by how well it fits. Such a filter flattens
    each change of speed, so without this the vehicle would seem heavier than it is.
    """
    shared = reduce(np.intersect1d, (found.starts for found in tried))
    costs = np.zeros(len(tried))
    for index, found in enumerate(tried):
        found = found.where(np.isin(found.starts, shared))
        errors = found.squared_errors(prior.updated(found, NOISE_M_S).values)
        costs[index] = np.log(errors / found.counts + (NOISE_M_S / 2) ** 2).sum()
    return float(np.average(REMAINING_FILTERS_S, weights=np.exp(costs.min() - costs)))


def _filtered(force: Floats, filter_s: float) -> Floats:
    """Return the force through a first-order filter, with the filter's delay taken out."""
    if filter_s < FRAME_S / 10:
        return force
    weights = np.exp(-np.arange(6 * filter_s / FRAME_S + 1) * FRAME_S / filter_s)
    weights /= weights.sum()
    late = np.convolve(or_zero(force), weights)[: len(force)]
    return shifted(late, float(weights @ np.arange(len(weights)))) + 0 * force


def _blocks(forces: list[Floats], m_s: Floats, valid: Mask, weights: Floats) -> Blocks:
    """Return the regression blocks of speed on these forces, the first being the tractive one.

    With only that force they are the blocks of `learn_spring`, and otherwise of `learn_motion`.
    """

    def impulse(force: Floats) -> Floats:
        known = or_zero(force)
        return np.asarray((known.cumsum() - known / 2) * FRAME_S)

    pull, *others = forces
    columns = (impulse(pull), pull, slope(pull, 2 * FRAME_S, FRAME_S), *map(impulse, others), m_s)
    half, valid = len(weights) // 2, valid.copy()
    valid[:half] = valid[-half:] = False
    smoothed = np.stack([weighted_mean(column, weights) for column in columns])
    # Over the longer blocks the road's slope and the air's drag may change, at a steady rate.
    frames, degree = (BLOCK_FRAMES, 2) if others else (SPRING_FRAMES, 1)
    found = blocks_of(smoothed, valid, *frames, degree)
    # Where a governor holds the speed against a hill or a PTO, torque says nothing of mass.
    impulses, mixed, speeds = (found.products[:, i, j] for i, j in ((0, 0), (0, -1), (-1, -1)))
    following = mixed > FOLLOWING * np.sqrt(impulses * speeds)
    return found.where(following & (speeds > found.counts * LEAST_CHANGE_M_S**2))


def _quantile(counts: Floats, edges: Floats, share: float) -> float:
    """Return a quantile of the values that a histogram counts."""
    return float(np.interp(share * counts.sum(), np.r_[0, counts.cumsum()], edges))
