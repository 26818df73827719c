"""Simulated samples and routes with known distributions."""

import numpy as np
from scipy import signal, stats

from clutchprof.profiles._model import LaunchColumns, MinuteTemperatures

TRUTH = {
    "normal": {"mean": 0.6, "sd": 0.1},
    "lognormal": {"mu": 3.321, "sigma": 0.726},
    "weibull": {"shape": 1.8, "scale": 40.0},
    "gamma": {"shape": 2.5, "scale": 12.0},
    "exponential": {"scale": 0.4},
    "loglogistic": {"shape": 3.0, "scale": 25.0},
}


def scipy_distribution(family, p):
    if family == "normal":
        return stats.norm(p["mean"], p["sd"])
    if family == "lognormal":
        return stats.lognorm(p["sigma"], scale=np.exp(p["mu"]))
    if family == "exponential":
        return stats.expon(scale=p["scale"])
    law = {"weibull": stats.weibull_min, "gamma": stats.gamma, "loglogistic": stats.fisk}[family]
    return law(p["shape"], scale=p["scale"])


def draw(family, n, rng, censored_share=0.0):
    """Exact values and lower bounds, cut off independently of the values."""
    law = scipy_distribution(family, TRUTH[family])
    values = law.rvs(n, random_state=rng)
    if not censored_share:
        return values, np.empty(0)
    limit = law.isf(rng.random(n) ** (1 / censored_share - 1))
    return values[values <= limit], limit[values > limit]


def minutes(rng, trips, length, correlation=0.9, trip_sd=0.0):
    """Normal about 70 °C: an autoregression with an sd of 10 °C, plus a level for each trip."""
    noise = rng.normal(0, 10, (trips, length))
    noise[:, 1:] *= np.sqrt(1 - correlation**2)
    series = signal.lfilter([1], [1, -correlation], noise) + rng.normal(70, trip_sd, (trips, 1))
    return MinuteTemperatures(
        trip=np.repeat(np.arange(trips), length),
        offset_s=np.tile(60.0 * np.arange(length), trips),
        bellhousing_temp_c=series.ravel(),
    )


def launches(rng, n, mean_trip_km=6.0):
    """Lognormal launches and gamma distances; shifts add energy along the way."""
    energy = rng.lognormal(3.75, 0.7, n)
    distance = rng.gamma(3.0, 0.2, n)
    seen = np.minimum(distance, rng.exponential(mean_trip_km, n))
    cycle = energy + 15 * seen
    return LaunchColumns(
        energy_kj=energy,
        specific_energy_j_cm2=energy / 1.546,
        cycle_energy_kj=cycle,
        cycle_specific_energy_j_cm2=cycle / 1.546,
        bellhousing_temp_c=rng.normal(60, 8, n) + 0.1 * energy,
        distance_km=np.where(seen < distance, np.nan, distance),
        censored_distance_km=np.where(seen < distance, seen, np.nan),
    )
