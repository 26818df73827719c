"""Are p-values uniform, and do intervals cover, on simulated samples of a known family?

Run from the project's root: python -m tests.benchmarks.profile_calibration [TRIALS]
"""

import sys

import numpy as np

from clutchprof.profiles._fit import fit_family
from clutchprof.profiles._sample import Samples
from clutchprof.profiles._serial import dependence
from clutchprof.profiles._variable import profile_variable
from tests.support.profile_samples import TRUTH, draw, launches, minutes


def summary(fits):
    p = np.array([fit.p_value for fit in fits if fit.p_value is not None])
    covered = [
        low <= TRUTH[fit.family][name] <= high
        for fit in fits
        for name, (low, high) in fit.intervals.items()
    ]
    shares = " | ".join(f"{np.mean(p <= level):.1%}" if p.size else "" for level in (0.05, 0.5))
    return f"{p.size} | {shares} | {np.mean(covered):.1%}"


def independent(rng, trials):
    for n, share in [(15, 0), (100, 0), (2000, 0), (30, 0.1), (100, 0.4), (2000, 0.1)]:
        everything = []
        for family in TRUTH:
            samples = (Samples.single(*draw(family, n, rng, share)) for _ in range(trials))
            fits = [fit_family(family, sample) for sample in samples]
            print(f"| n = {n}, {share:.0%} censored, {family} | {summary(fits)} |")
            everything += fits
        print(f"| n = {n}, {share:.0%} censored, ALL | {summary(everything)} |", flush=True)


def autocorrelated(rng, trials):
    for trips, length, trip_sd in [(1, 60, 0), (1, 960, 0), (20, 120, 0), (20, 120, 8)]:
        fits, naive = [], []
        for _ in range(trials):
            m = minutes(rng, trips, length, trip_sd=trip_sd)
            # Scaled back to the normal of TRUTH.
            values = 0.6 + 0.1 * (m.bellhousing_temp_c - 70) / np.hypot(10, trip_sd)
            sample = Samples.single(values)
            fits.append(fit_family("normal", sample, dependence(m.trip, m.offset_s, values)))
            naive.append(fit_family("normal", sample))
        name = f"{trips} × {length} minutes, sd between trips {trip_sd} °C"
        print(
            f"| {name} | {summary(fits)} |\n| the same, taken as independent | {summary(naive)} |"
        )


def cut_off_cycles(rng):
    route = launches(rng, 200_000)
    cut_off, energy = np.isnan(route.distance_km), route.cycle_energy_kj
    truth = route.energy_kj.mean() + 15 * 0.6
    sample = Samples.single(energy[~cut_off], energy[cut_off])
    kaplan_meier = -np.diff(sample.survival()[0], prepend=1) @ sample.values[0]
    print(
        f"\nMean cycle energy with {cut_off.mean():.0%} of cycles cut off: "
        f"{energy[~cut_off].mean() / truth - 1:+.1%} from whole cycles, "
        f"{kaplan_meier / truth - 1:+.1%} with the rest as censored"
    )


def recovery(rng, trials):
    for n in (30, 100, 1000):
        right = [
            profile_variable("x", *draw(family, n, rng)).chosen.family == family
            for family in TRUTH
            for _ in range(trials)
        ]
        print(f"The true family is chosen from {n} values in {np.mean(right):.0%} of trials")


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    generator = np.random.default_rng(2010)
    print("| Samples | Tested | p ≤ 0.05 | p ≤ 0.5 | 95 % interval covers |\n|---|---|---|---|---|")
    independent(generator, count)
    autocorrelated(generator, 3 * count)
    cut_off_cycles(generator)
    recovery(generator, count // 3)
