"""Reading entries of the timeline."""

import math
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np

from clutchprof.recordings import Series, Stretch
from clutchprof.recordings.sameness import Clock, Outline, Outliner, unpack
from clutchprof.store.core import Connection, Row, among, select
from clutchprof.store.timeline._model import Entry, PlacedFile, State
from clutchprof.store.trips import FileIdentity

_TRACES = """
    SELECT e.offset_s + t.from_s AS from_s, step_s, t.engine_speed_rpm, t.vehicle_speed_kmh
    FROM engagement_traces t JOIN engagements e USING (engagement_id)
    WHERE t.trip_id = $1 AND e.trip_id = $1 ORDER BY 1
"""


def load_entries(db: Connection, trip_ids: Collection[str]) -> list[Entry]:
    if not (states := states_of(db, trip_ids)):
        return []
    wanted = f"entry_id {among(states)}"
    files: defaultdict[str, list[PlacedFile]] = defaultdict(list)
    for row in select(db, f"FROM timeline_files WHERE {wanted} ORDER BY rowid"):
        files[row["entry_id"]].append(placed_file(row))
    rows = select(db, f"FROM timeline WHERE {wanted} ORDER BY entry_id")
    return [
        Entry(
            trip_id=row["entry_id"],
            state=states[row["entry_id"]],
            drive_id=row["drive_id"],
            drive_offset_s=row["drive_offset_s"],
            vehicle=row["vehicle_name"],
            settings_hash=row["settings_hash"],
            signals=row["signals_path"] and Path(row["signals_path"]),
            outline=_outline(db, row),
            files=tuple(files[row["entry_id"]]),
        )
        for row in rows
    ]


def states_of(db: Connection, trip_ids: Collection[str]) -> dict[str, State]:
    """A trip that another program deleted has none: it is as unknown as if it was never built."""
    ids = among(trip_ids)
    query = (
        f"SELECT trip_id, 'stored' FROM trips WHERE trip_id {ids} "
        f"UNION ALL SELECT removed_id, 'removed' FROM removed_trips WHERE removed_id {ids}"
    )
    return dict(db.execute(query).fetchall()) if trip_ids else {}


def placed_file(row: Row) -> PlacedFile:
    spans_s = row["spans_s"]
    return PlacedFile(
        identity=FileIdentity(
            path=Path(row["path"]),
            **{key: row[key] for key in ("size_bytes", "file_stamp", "file_hash", "head_hash")},
        ),
        spans=None if spans_s is None else tuple((start, end) for start, end in spans_s),
        **{key: row[key] for key in ("content_hash", "format", "source", "number", "grade")},
        **{key: row[key] for key in ("settings_hash", "shift_s", "used")},
    )


def _outline(db: Connection, row: Row) -> Outline:
    if row["outline_id"] is None:
        return _sketch(db, row["entry_id"])
    # One at a time: only for a plain comparison does DuckDB leave the other outlines unread.
    query = f"SELECT part, outline FROM timeline_outlines WHERE outline_id = {row['outline_id']:d}"
    return unpack(b"".join(part for _, part in sorted(db.execute(query).fetchall())))


def _sketch(db: Connection, trip_id: str) -> Outline:
    """An earlier release kept no outline, but it kept the speeds around each engagement."""
    [trip] = select(
        db, "SELECT covered_s, epoch(start_utc) AS start_s FROM trips WHERE trip_id = ?", [trip_id]
    )
    spans = tuple((start, end) for start, end in trip["covered_s"] or [(0.0, 0.0)])
    zero_s = None if trip["start_s"] is None else trip["start_s"] - spans[0][0]
    outliner, end_s = Outliner(), -math.inf
    for trace in select(db, _TRACES, [trip_id]):
        name = "engine_speed_rpm" if trace["engine_speed_rpm"] else "vehicle_speed_kmh"
        values = np.array(trace[name] or [], dtype=float)
        time_s = trace["from_s"] + trace["step_s"] * np.arange(len(values))
        if (new := time_s > end_s).any():
            end_s = float(time_s[-1])
            channels = {name: Series(time_s[new], values[new], 0.0)}
            outliner.add(Stretch(float(time_s[new][0]), end_s, channels, zero_s))
    return outliner.sketch(
        spans, () if zero_s is None else (Clock(spans[0][0], spans[-1][1], zero_s, True),)
    )
