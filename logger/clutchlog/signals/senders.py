"""Choose one sender for each channel. The logger and the profiler both use this rule.

A sender is one signal, from one source address, on one CAN bus. The chosen sender is called the
holder. The state of a channel's senders is one flat list with `SLOT` numbers for each, so that
`numba.njit` can compile `hear` unchanged. A sender is identified by the index at which its numbers
start.
"""

import math
from typing import Any

NOBODY = -1
(
    RANK,
    TRUSTED,  # 1 once it has given ENOUGH valid samples in a row
    LIVELY,  # 1 once its value has clearly changed, and 0 again if it is found to be stuck
    VALID_S,  # the time of its last valid sample
    VALUE,  # of that sample
    _STREAK,  # valid samples in a row
    SAME_SINCE_S,  # when it first gave that value
    _BASELINE,  # the value from which it must differ to become lively
    _CHANGES,  # samples in a row that differ from that value
    _CONFLICTS,  # samples in a row that are far from the holder's value
    _WOKE_S,  # when it became lively
    SLOT,
) = range(12)

# One frame in a row may be corrupt, and two by rare chance.
ENOUGH = 3
# Long enough that a passing fault does not splice two sensors into one launch.
HANDOVER_S = 5.0
# A sender whose samples are further apart than this cannot displace a working holder.
STREAM_S = 1.5
# A working sensor follows a change within this time, despite its lag and dead band.
_STUCK_S = 2.0
# When a vehicle first moves, one working speed signal may wake this much later than another.
_WAKING_S = 1.0


def rank_of(alternative: int, source_address: int, bus: int) -> int:
    """Return a sender's rank, lowest best: by the map's order, source address and CAN bus.

    The engine's address is 0. Frames that are not J1939 also pass 0.
    """
    return (alternative << 16) | (source_address << 8) | bus


def unheard(rank: int) -> list[float]:
    """Return the initial numbers of a new sender."""
    slot = [0.0] * SLOT
    slot[RANK], slot[VALID_S], slot[VALUE], slot[_BASELINE] = rank, -math.inf, math.nan, math.nan
    return slot


def hear(
    known: Any,
    held: int,
    sender: int,
    time_s: float,
    value: float,
    stale_s: float,
    least_change: float,
    most_disagreement: float,
) -> int:
    """Take one sample, NaN if missing, and return the sender that holds the channel after it.

    The caller keeps the holder's samples, missing ones too, and no others. `held` is NOBODY at
    first. The last three arguments are the `Channel`'s values.

    A sender takes over from a trusted holder once it has given ENOUGH valid samples in a row, if
    the holder has been silent for HANDOVER_S, or is stuck while the sender is not, or ranks worse.
    """
    if math.isnan(value):
        known[sender + _STREAK] = known[sender + _CHANGES] = known[sender + _CONFLICTS] = 0
        return held
    patience_s = max(HANDOVER_S, stale_s)
    vacant = held == NOBODY or time_s - known[held + VALID_S] > patience_s
    longest_s = patience_s if vacant or sender == held else max(STREAM_S, stale_s)
    if time_s - known[sender + VALID_S] > longest_s:
        known[sender + _STREAK] = known[sender + _CHANGES] = known[sender + _CONFLICTS] = 0
    streak = known[sender + _STREAK] = known[sender + _STREAK] + 1
    if value != known[sender + VALUE]:
        known[sender + SAME_SINCE_S] = time_s
    known[sender + VALID_S], known[sender + VALUE] = time_s, value

    if not known[sender + TRUSTED] or math.isnan(known[sender + _BASELINE]):
        known[sender + TRUSTED] = max(known[sender + TRUSTED], 1.0 * (streak >= ENOUGH))
        known[sender + _BASELINE] = value
    elif not known[sender + LIVELY]:
        has_changed = abs(value - known[sender + _BASELINE]) > least_change
        known[sender + _CHANGES] = known[sender + _CHANGES] + 1 if has_changed else 0
        known[sender + LIVELY] = known[sender + _CHANGES] >= ENOUGH
        known[sender + _WOKE_S] = time_s

    if held == NOBODY or sender == held:
        return sender
    preferred = known[sender + RANK] < known[held + RANK]
    if not known[held + TRUSTED]:
        lead = streak - (0 if vacant else known[held + _STREAK])
        return sender if lead > 0 or (lead == 0 and preferred) else held
    if streak < ENOUGH:
        return held

    # A holder that stands still, far from a sender that keeps changing, is stuck.
    disagrees = (
        abs(value - known[held + VALUE]) > most_disagreement
        and known[sender + SAME_SINCE_S] > known[held + SAME_SINCE_S] + _STUCK_S
    )
    known[sender + _CONFLICTS] = known[sender + _CONFLICTS] + 1 if disagrees else 0
    if known[sender + _CONFLICTS] >= ENOUGH and least_change < most_disagreement:
        known[held + LIVELY], known[held + _CHANGES] = 0, 0
        known[held + _BASELINE] = known[held + VALUE]

    lead = known[sender + LIVELY] - known[held + LIVELY]
    if lead > 0 and time_s - known[sender + _WOKE_S] < _WAKING_S:
        lead = 0
    return sender if vacant or lead > 0 or (lead == 0 and preferred) else held
