"""How fast a long J1939 log is read and decoded, against python-can with cantools.

    python tests/benchmarks/recordings_speed.py LOG [MILLION_FRAMES]

LOG, a candump log that may be gzipped, is repeated to the length asked for (default 15).
"""

import gzip
import itertools
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import can
import cantools

from clutchlog._j1939 import pgn_of
from clutchlog._signal_map import DEFAULT_DBC

BASELINE_FRAMES = 1_000_000  # frame by frame, time is proportional to length

READ = """
import sys
from pathlib import Path
from clutchlog._signal_map import load_signal_map
from clutchprof.recordings._find import find_trips
from clutchprof.recordings._read import read_trip

for _ in read_trip(find_trips([Path(sys.argv[1])]).trips[0], load_signal_map()):
    pass
"""


def repeat(source, target, frames):
    with (gzip.open if source.suffix == ".gz" else open)(source, "rb") as file:
        parts = (line[1:].split(b".", 1) for line in file)
        lines = [(int(seconds), rest) for seconds, rest in parts]
    span_s = lines[-1][0] - lines[0][0] + 1
    shifted = (b"(%d.%s" % (s + k * span_s, rest) for k in itertools.count() for s, rest in lines)
    with target.open("wb") as file:
        file.writelines(itertools.islice(shifted, frames))


def baseline_s(log, frames):
    by_pgn = {pgn_of(m.frame_id): m for m in cantools.database.load_file(DEFAULT_DBC).messages}
    timed = min(frames, BASELINE_FRAMES)
    start = time.perf_counter()
    with can.CanutilsLogReader(log) as reader:
        for frame in itertools.islice(reader, timed):
            if message := by_pgn.get(pgn_of(frame.arbitration_id)):
                message.decode(frame.data, decode_choices=False, allow_truncated=True)
    return (time.perf_counter() - start) * frames / timed


def process_s(log):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", READ, log], check=True)
    return time.perf_counter() - start


def main(source, millions="15"):
    frames = int(float(millions) * 1e6)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "long.log"
        process_s(source)  # compiles the kernels
        repeat(Path(source), log, frames)
        ours, theirs = process_s(log), baseline_s(log, frames)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"{frames:,} frames: {ours:.1f} s with start-up, at most {peak_mb:.0f} MB")
    print(f"python-can and cantools: {theirs:.0f} s, {theirs / ours:.1f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
