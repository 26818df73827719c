"""Learns how a speed signal lags, as a delay and a first-order filter, and takes that out."""

from dataclasses import dataclass, field

import numpy as np

from clutchprof.base import Floats, Ints, kernel
from clutchprof.events.base import RATE_HZ, shifted, slope, steps, widen

# Gateways delay and filter road speed by up to half a second; engine speed may lag a little too.
DELAYS_S = np.linspace(-0.06, 0.4, 24)
FILTERS_S = np.linspace(0, 0.5, 21)
SPAN_S = 0.5  # the shortest lock-up that is common
SLOPE_S = 0.2  # two periods of the usual road speed message
MIN_CHANGE = 0.03  # only a changing speed shows a lag
MOST_SPANS = 1200  # more add time and no accuracy
RATIO_NOISE = 0.008


@dataclass(frozen=True)
class Lag:
    """How well each pair of a delay and a filter has fitted so far, and on how many spans."""

    scores: Floats = field(default_factory=lambda: np.zeros((len(DELAYS_S), len(FILTERS_S))))
    spans: int = 0

    @property
    def delay_and_filter_s(self) -> tuple[float, float]:
        """The best pair so far, in seconds."""
        row, column = np.unravel_index(self.scores.argmax(), self.scores.shape)
        return (float(DELAYS_S[row]), float(FILTERS_S[column])) if self.spans else (0.0, 0.0)


def without_lag(speed_kmh: Floats, engine_rpm: Floats, lag: Lag) -> tuple[Floats, Lag]:
    """Return the road speed with its lag taken out, and what is now known of that lag.

        v(t) = v_sent(t + delay) + τ · dv_sent/dt

    This undoes a delay and a first-order filter of time constant τ. The dead band's 0 stays 0. At
    its edge the slope is unknown, and the filter is taken for a further delay of τ.
    """
    rise = slope(np.where(speed_kmh == 0, np.nan, speed_kmh), SLOPE_S)
    sloped = np.isfinite(rise) & (speed_kmh > 0)
    if lag.spans < MOST_SPANS:
        lag = _scored(np.where(sloped, speed_kmh, 0), np.where(sloped, rise, 0), engine_rpm, lag)
    delay_s, filter_s = lag.delay_and_filter_s
    sooner_kmh = np.where(sloped, speed_kmh + filter_s * rise, shifted(speed_kmh, steps(filter_s)))
    sooner_kmh[widen(np.isnan(speed_kmh), SLOPE_S, SLOPE_S)] = np.nan
    return shifted(np.maximum(sooner_kmh, 0), steps(delay_s)), lag


def sooner_by(speed_kmh: Floats, seconds: float) -> Floats:
    """Return the speed that comes this much later, with the dead band's edge still a step."""
    asleep = shifted(1.0 * (speed_kmh == 0), seconds * RATE_HZ) > 0
    return np.where(asleep, 0, shifted(speed_kmh, seconds * RATE_HZ))


def _scored(speed_kmh: Floats, rise: Floats, engine_rpm: Floats, lag: Lag) -> Lag:
    """Return the scores, raised for the lags that keep the ratio steady while the speeds change."""
    span, reach = steps(SPAN_S), steps(float(DELAYS_S[-1]))
    at = np.arange(reach, len(engine_rpm) - span - reach, steps(0.1))
    at = at[(speed_kmh[at] > 0) & (speed_kmh[at + span] > 0) & (engine_rpm[at] > 0)]
    engine_change = engine_rpm[at + span] / engine_rpm[at] - 1
    road_change = speed_kmh[at + span] / speed_kmh[at] - 1
    shared = np.where(engine_change * road_change > 0, np.abs(road_change), 0)
    best = np.argsort(-shared, kind="stable")[:MOST_SPANS]
    best = best[shared[best] > MIN_CHANGE]
    at, engine_change = at[best], engine_change[best]
    delays = np.array([steps(delay_s) for delay_s in DELAYS_S])
    scores = _steadiness(speed_kmh, rise, at, 1 + engine_change, delays, span)
    return Lag(lag.scores + scores, lag.spans + len(at))


@kernel
def _steadiness(
    speed_kmh: Floats, rise: Floats, at: Ints, engine_gain: Floats, delays: Ints, span: int
) -> Floats:
    """Count, for each delay and filter, the spans over which both speeds gain alike."""
    scores = np.zeros((len(delays), len(FILTERS_S)))
    for row in range(len(delays)):
        for i in range(len(at)):
            first, last = at[i] + delays[row], at[i] + delays[row] + span
            for column in range(len(FILTERS_S)):
                expected = (speed_kmh[first] + FILTERS_S[column] * rise[first]) * engine_gain[i]
                drift = speed_kmh[last] + FILTERS_S[column] * rise[last] - expected
                noise = (RATIO_NOISE * expected) ** 2
                if noise > 0 and not np.isnan(drift):
                    scores[row, column] += noise / (noise + drift**2)
    return scores
