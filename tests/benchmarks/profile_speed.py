"""Time a whole route profile against scipy's bootstrap test of a single fit.

Run from the project's root: python -m tests.benchmarks.profile_speed
"""

import time

import numpy as np
from scipy import stats

from clutchprof.profiles._bootstrap import _uncensored
from clutchprof.profiles._route import profile_route
from tests.support.profile_samples import launches, minutes


def seconds(function, *args, **kwargs):
    start = time.perf_counter()
    function(*args, **kwargs)
    return time.perf_counter() - start


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    reference = seconds(
        stats.goodness_of_fit,
        stats.weibull_min,
        launches(rng, 100).energy_kj,
        known_params={"loc": 0},
        n_mc_samples=999,
    )
    print(f"scipy.stats.goodness_of_fit, one Weibull fit of 100 values: {reference:.2f} s")
    for n, trip_km in [(30, 6), (100, 6), (1000, 6), (1000, 0.8), (1_000_000, 6)]:
        route, temperatures = launches(rng, n, trip_km), minutes(rng, max(n // 100, 1), 100)
        _uncensored.cache_clear()
        taken = seconds(profile_route, route, temperatures)
        print(
            f"{n:>9,} launches, {np.isnan(route.distance_km).mean():3.0%} censored, 36 fits: "
            f"{taken:.2f} s, {taken / reference:.3f} of that"
        )
