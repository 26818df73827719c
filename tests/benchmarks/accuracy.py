"""Scores the events stage on simulated vehicles: python -m tests.benchmarks.accuracy"""

from clutchprof.events._trip import analyse_trip
from tests.support.drives import MACHINES, SENSORS, drive, score, stretch_of, vehicle_of

STOPS = 40
SEEDS = (101, 102, 103)
COUNTS = ("launches", "missed", "false", "wrong_gear")
ERRORS = ("energy_median", "energy_p95", "energy_total", "distance_median")


def main():
    print("| Vehicle | Speed | Launches | Missed | False | Wrong gear ", end="")
    print("| Energy: median | 95th percentile | total | Distance: median |")
    print("|---" * 10 + "|")
    for machine in MACHINES:
        for sensors in SENSORS:
            scores = []
            for seed in SEEDS:
                run = drive(machine, sensors, STOPS, seed)
                usage = analyse_trip([stretch_of(run)], vehicle_of(run.machine))
                scores.append(score(usage.engagements, run.events))
            counts = [str(sum(s[name] for s in scores)) for name in COUNTS]
            errors = [f"{100 * max(s[name] for s in scores):.1f} %" for name in ERRORS]
            print("|", " | ".join([machine, sensors, *counts, *errors]), "|", flush=True)


if __name__ == "__main__":
    main()
