"""Calibrates the reported torque against two known things: the engine's inertia and the mass.

Free revs show the torque at a light load, and the wheels show it at a heavy one. A launch lies
between the two, so one fit takes in both. Its unknowns are the engine's coefficients, as
`learn_engine` names them, the wheels' own, and the scale: reported over true torque.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clutchprof.base import Floats
from clutchprof.events.base import Estimate
from clutchprof.events.driveline._agreement import GAIN_LIMIT, torque_agreement
from clutchprof.events.driveline._engine import DISTORTION_ERRORS, DISTORTIONS, INERTIA, TERMS
from clutchprof.events.driveline._learnt import Learnt
from clutchprof.events.driveline._wheels import Motion
from clutchprof.vehicle import Vehicle

# The unknowns that follow the engine's. MASS is a share of the mass that the wheels alone show.
SCALE, MASS, DELAY, COMPLIANCE, GEARBOX = range(TERMS.stop, TERMS.stop + 5)
UNKNOWNS = np.eye(GEARBOX + 1)

OVER_LIMIT, OVER_LIMIT_ERROR = 0.05, 0.12  # the share of engines that GAIN_LIMIT does not hold for
SCALES = np.linspace(0.5, 1.8, 1300)
GAIN_WANDER = 0.03  # what differs from launch to launch, and no term describes
FORM_ERROR = 0.3  # of each distortion: its true form is not quite the fitted one
DISTORTED = 0.3  # the share of engines that report a request, and not the torque made
# A given inertia may leave out the clutch's cover, and now and then it is only a guess.
INERTIA_ERROR, GUESSED, GUESS_ERROR = 0.07, 0.1, 0.4
MOST_BLOCKS_WORTH = 25  # hills and air drag mislead all of the wheels' blocks alike


@dataclass(frozen=True)
class Calibration:
    """What turns the reported torque into the true one."""

    engine: Estimate  # the coefficients for `spare_torque`
    gain: float | None  # of the spare torque, if the wheels and a known mass show it
    covariance: Floats  # of ln(gain) and the engine's TERMS

    @property
    def gain_error(self) -> float:
        return math.sqrt(self.covariance[0, 0])


class _Case(NamedTuple):
    """One way in which things may be, with the fit that follows from it."""

    log_odds: float
    fit: Estimate


def calibrate(vehicle: Vehicle, learnt: Learnt) -> Calibration | None:
    """Return the calibration from all that is known so far, or None if there is no torque.

        fitted inertia = scale · known inertia,    fitted mass = scale · known mass

    Each equation counts as far as its known value can be trusted, and the gain is 1 / scale.
    """
    if learnt.engine is None:
        return None
    torques = torque_agreement(vehicle, learnt)
    fit = learnt.engine.in_terms_of(UNKNOWNS[:SCALE])
    others = Estimate.prior((1.0, 1.0, 0.0, 0.0, 0.0), (OVER_LIMIT_ERROR, 1.0, 1.0, 1.0, 10.0))
    fit += others.in_terms_of(UNKNOWNS[SCALE:])
    if learnt.motion and learnt.mass:
        fit += _from_the_wheels(learnt.motion)
    if torques.reading:
        known_share, error = torques.reading
        row = UNKNOWNS[MASS] - known_share * UNKNOWNS[SCALE]
        fit += Estimate.prior((0.0,), (error,)).in_terms_of(row[None])
    inertia = vehicle.engine.inertia_kg_m2 or learnt.size.bus_inertia_kg_m2
    cases = _with_and_without_distortions(fit)
    if inertia:
        cases = [each for case in cases for each in _with_inertia(case, inertia)]
    values, covariance = _within_the_limit(*_averaged(cases))

    # An inertia alone is too often a guess to correct every energy by.
    gain = 1 / float(values[SCALE]) if torques.reading else None
    rows = np.vstack([-UNKNOWNS[SCALE] / values[SCALE], UNKNOWNS[TERMS]])
    wanted = rows @ covariance @ rows.T
    wanted[0, 0] += GAIN_WANDER**2 + torques.doubt**2 + ((gain or 1) * values[SCALE] - 1) ** 2
    wanted[2:, 2:] += np.diag((FORM_ERROR * values[DISTORTIONS]) ** 2)
    engine = Estimate.from_moments(values[:SCALE], covariance[:SCALE, :SCALE])
    return Calibration(engine, gain, wanted)


def _from_the_wheels(motion: Motion) -> Estimate:
    """Return what the fit of `learn_motion` says of the unknowns, to first order."""
    per_kg = float(motion.fit.values[0])
    # With too few blocks, the TERMS could fit any error of the speeds.
    per_term = per_kg * (motion.whole_fit.blocks > len(motion.whole_fit.values))
    own = UNKNOWNS[[MASS, DELAY, COMPLIANCE, GEARBOX]] * np.c_[[-per_kg, 1, 1, per_kg]]
    fit = motion.whole_fit.in_terms_of(
        np.vstack([own, per_term * UNKNOWNS[TERMS]]),
        np.r_[2 * per_kg, 0, 0, 0, -per_term * motion.coefficients],
    )
    worth = 1 / (1 + fit.blocks / MOST_BLOCKS_WORTH)
    return Estimate(worth * fit.information, worth * fit.weighted)


def _with_and_without_distortions(fit: Estimate) -> list[_Case]:
    """Return the fit for an engine with DISTORTIONS, and for one that reports what it makes.

    Most engines have none, and must not be given the fit's noise for some.
    """
    errors = np.array(DISTORTION_ERRORS)
    none = _read_as_zero(_Case(math.log(1 - DISTORTED), fit), UNKNOWNS[DISTORTIONS], errors / 100)
    # The fit holds their prior, whose own density at zero is no evidence (Savage and Dickey).
    none = none._replace(log_odds=none.log_odds + float(np.log(errors).sum()))
    return [_Case(math.log(DISTORTED), fit), none]


def _with_inertia(case: _Case, kg_m2: float) -> list[_Case]:
    """Return the case with a given inertia that is about right, and with one that is a guess."""
    row = UNKNOWNS[[INERTIA]] / kg_m2 - UNKNOWNS[SCALE]
    guess_error = GUESS_ERROR * max(case.fit.values[INERTIA] / kg_m2, 1)  # of the larger of the two
    return [
        _read_as_zero(_Case(case.log_odds + math.log(share), case.fit), row, np.array([error]))
        for share, error in ((1 - GUESSED, INERTIA_ERROR), (GUESSED, guess_error))
    ]


def _read_as_zero(case: _Case, rows: Floats, errors: Floats) -> _Case:
    """Return the case given that rows · unknowns = 0 ± `errors`, with its odds after that."""
    apart = rows @ case.fit.values
    spread = rows @ case.fit.covariance @ rows.T + np.diag(errors**2)
    surprise = apart @ np.linalg.solve(spread, apart) + np.linalg.slogdet(spread)[1]
    reading = Estimate(np.diag(errors**-2), np.zeros(len(errors))).in_terms_of(rows)
    return _Case(case.log_odds - float(surprise) / 2, case.fit + reading)


def _averaged(cases: list[_Case]) -> tuple[Floats, Floats]:
    """Return the unknowns and their covariance over all cases, each weighted by its odds."""
    log_odds = np.array([case.log_odds for case in cases])
    odds = np.exp(log_odds - log_odds.max())
    values = np.average([case.fit.values for case in cases], axis=0, weights=odds)
    spreads = [fit.covariance + np.outer(*[fit.values - values] * 2) for _, fit in cases]
    return values, np.average(spreads, axis=0, weights=odds)


def _within_the_limit(values: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """Return the unknowns and their covariance, given that most scales are within GAIN_LIMIT.

    The fit has assumed the wide spread of the other engines.
    """
    within = np.abs(SCALES - 1) < GAIN_LIMIT
    over = np.exp(-(((SCALES - 1) / OVER_LIMIT_ERROR) ** 2) / 2)
    odds = OVER_LIMIT + (1 - OVER_LIMIT) * (within / within.sum()) / (over / over.sum())
    variance = covariance[SCALE, SCALE]
    squares = (SCALES - values[SCALE]) ** 2 / variance
    odds *= np.exp((squares.min() - squares) / 2)
    mean = np.average(SCALES, weights=odds)
    spread = np.average((SCALES - mean) ** 2, weights=odds)
    follow = covariance[SCALE] / variance
    return (
        values + follow * (mean - values[SCALE]),
        covariance + np.outer(follow, follow) * (spread - variance),
    )
