"""Scores the events stage on simulated drives: python -m tests.benchmarks.accuracy [SEEDS]"""

import sys

import numpy as np

from clutchprof.events import analyse_trip
from tests.support import drives

STOPS = 24
SMALL_KJ = 2.0  # a lighter launch's error is taken as a share of this
FIRST_SEED = 201  # the torque reads 7 % high on the odd seeds, and 7 % low on the even
ERRORS = ("energy_median", "energy_p95", "energy_total", "outside_interval")


def rough_drives(seeds):
    for machine in drives.MACHINES:
        for speed in drives.ROUGH_SENSORS:
            for seed in seeds:
                yield drives.rough_drive.__wrapped__(machine, speed, STOPS, seed)


def hard_drives(kind, seeds, parasitic):
    """A bus, a truck and a van for each seed, which take the sets of signals in turn."""
    speeds = tuple(drives.ROUGH_SENSORS)
    for seed in seeds:
        for index, machine in enumerate(("bus", "truck", "van")):
            speed, own_seed = speeds[(seed + index) % len(speeds)], seed + 11 * index
            yield drives.hard_drive.__wrapped__(kind, machine, speed, STOPS, own_seed, parasitic)


def score(run, vehicle_of):
    usage = analyse_trip([drives.stretch_of(run)], vehicle_of(run.machine))
    slips = drives.reported_slips(usage, run.events)
    result = drives.score(usage.engagements, run.events)
    errors = result["energy_errors"] * np.minimum(np.divide(result["true_kj"], SMALL_KJ), 1)
    return result | {
        "slips": (*slips, usage.logged_s / 3600),
        "energy_errors": errors,
        "energy_median": np.median(errors),
        "energy_p95": np.quantile(errors, 0.95, method="lower"),
    }


def print_row(name, scores):
    errors = np.array([[each[name] for name in ERRORS] for each in scores])
    launches = np.concatenate([each["energy_errors"] for each in scores])
    together = (*np.quantile(launches, [0.5, 0.95]), *errors[:, 2:].mean(axis=0))
    slips, reported, false, hours = np.sum([each["slips"] for each in scores], axis=0)
    cells = [
        name,
        *(sum(each[count] for each in scores) for count in ("launches", "missed", "false")),
        *(f"{100 * a:.1f} ({100 * b:.1f})" for a, b in zip(together, errors.max(0), strict=True)),
        f"{reported:.0f} of {slips:.0f}; {false:.0f} false in {hours:.1f} h",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def main(count):
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    print("Errors in %, of all drives together and (of the worst).")
    print("| Drives | Launches | Missed | False | Energy: median | 95th percentile ", end="")
    print("| total | Outside the 90 % interval | Slips under load reported |")
    print("|---" * 9 + "|")
    files = {
        "nominal mass, no inertia": lambda machine: drives.without_inertia(
            drives.vehicle_of(machine)
        ),
        "nominal mass, right inertia": drives.vehicle_of,
        "weighed": drives.weighed,
    }
    runs = list(rough_drives(seeds[:2]))
    for name, vehicle_of in files.items():
        print_row(f"rough, {name}", [score(run, vehicle_of) for run in runs])
    for parasitic, sent in ((False, ""), (True, ", with SPN 2978")):
        for kind, hardships in drives.HARDSHIPS.items():
            vehicle_of = drives.vehicle_of if hardships.changing_load else drives.weighed
            scores = [score(run, vehicle_of) for run in hard_drives(kind, seeds, parasitic)]
            print_row(kind + sent, scores)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
