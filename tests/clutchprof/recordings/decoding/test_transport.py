import random

import numpy as np
import pytest

from clutchlog.signals.j1939 import Transport
from clutchprof.recordings.decoding._transport import BulkTransport
from clutchprof.recordings.frames import EXTENDED, FrameChunk

WANTED = frozenset({65251, 65249})


def transfer(rng, address):
    pgn, size = rng.choice([*sorted(WANTED), 65226]), rng.choice([9, 14, 39, 1785])
    count = -(-size // 7)
    announce = bytes([32, *size.to_bytes(2, "little"), count, 255]) + pgn.to_bytes(3, "little")
    packets = [(0x1CEB0000 | address, bytes([n + 1]) + rng.randbytes(7)) for n in range(count)]
    return [(0x1CEC0000 | address, announce), *packets]


def mangled(rng, frames):
    at = rng.randrange(len(frames))
    can_id, data = frames[at]
    faults = (
        [],
        [frames[at]] * 2,
        [(can_id, data[: rng.randrange(8)])],
        [(can_id, rng.randbytes(8))],
        [(can_id & ~0x70000 | 0x40000, b"\xff" * 8)],
    )
    return frames[:at] + rng.choice(faults) + frames[at + 1 :] if rng.random() < 0.5 else frames


def traffic(rng):
    """Interleaved senders on two CAN buses: (time, bus, identifier, data)."""
    queues = [
        [(bus, *frame) for _ in range(20) for frame in mangled(rng, transfer(rng, address))]
        for bus in (0, 1)
        for address in (0xFF00, 0xF900, 0xFF03)
    ]
    frames, time_s = [], 0.0
    while queues := [queue for queue in queues if queue]:
        time_s += 2 if rng.random() < 0.001 else 0.01
        frames.append((time_s, *rng.choice(queues).pop(0)))
    return frames


@pytest.mark.parametrize("chunk_frames", [7, 100_000])
def test_agrees_with_the_logger_on_damaged_transfers_however_they_are_cut(chunk_frames):
    frames, live, expected = traffic(random.Random(1)), Transport(WANTED), []
    for row, (time_s, bus, can_id, data) in enumerate(frames):
        if whole := live.feed(time_s, can_id, data, bus):
            expected.append((row, bus, *whole))
    time_s, buses, can_ids, payloads = zip(*frames, strict=True)
    chunk = FrameChunk(
        np.zeros(len(frames), np.int64),
        np.array(buses, np.uint8),
        np.array(can_ids, np.uint32) | EXTENDED,
        np.array([len(data) for data in payloads], np.uint8),
        np.array([list(data.ljust(8, b"\0")) for data in payloads], np.uint8),
    )
    bulk, found = BulkTransport(WANTED), []
    for first in range(0, len(frames), chunk_frames):
        rows = slice(first, first + chunk_frames)
        for (bus, identifier), whole in bulk.feed(chunk[rows], np.array(time_s[rows])).items():
            found += [(first + row, bus, identifier - EXTENDED, data) for row, data in whole]
    assert {len(message[-1]) for message in expected} >= {9, 14, 39, 1785}
    assert sorted(found) == expected
