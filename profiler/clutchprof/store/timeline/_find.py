"""Looking up the few entries that a build concerns, however many the route holds."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from clutchprof.recordings.sameness import ZONE_ERROR_S, Span, spans
from clutchprof.store.core import Connection, among, literal, select
from clutchprof.store.timeline._load import load_entries, placed_file, states_of
from clutchprof.store.timeline._model import Entry, KnownFile
from clutchprof.store.trips import path_text

# Without a date, a drive is looked for among the trips whose files were written nearest in time:
# this many in another format, where it would be merged, and in the same, where it is a doubt.
_OTHER_FORMAT_TRIPS, _SAME_FORMAT_TRIPS = 200, 4
_MAY_BE_OURS = "(vehicle_name IS NULL OR vehicle IS NULL OR vehicle_name = vehicle)"
_NEAR = f"""
    SELECT entry_id FROM timeline_files WHERE route_name = $1 AND used
        AND (content_hash {{contents}} OR source {{sources}} OR head_hash {{heads}})
    UNION SELECT entry_id FROM timeline JOIN {{times}}
        ON clock_from_s <= to_s AND clock_to_s >= from_s
        WHERE route_name = $1 AND {_MAY_BE_OURS} AND clock_to_s >= $2
    UNION (SELECT entry_id FROM timeline JOIN {{kinds}} ON NOT (dated AND is_dated)
        WHERE route_name = $1 AND {_MAY_BE_OURS} AND NOT (dated AND $3)
        QUALIFY row_number() OVER (
            PARTITION BY vehicle, kind, is_dated, format = kind
            ORDER BY greatest(from_s - written_s, written_s - to_s), entry_id
        ) <= if(format = kind, {_SAME_FORMAT_TRIPS}, {_OTHER_FORMAT_TRIPS}))
"""


def files_like(db: Connection, route: str, sizes: Mapping[Path, int]) -> list[KnownFile]:
    """Those at one of these paths, or of a size that a file at another path has."""
    known = _known(db, route, f"path {among(map(path_text, sizes))}")
    seen = {(str(each.file.path), each.file.identity.size_bytes) for each in known}
    others = {size for path, size in sizes.items() if (path_text(path), size) not in seen}
    return [
        *_known(db, route, f"size_bytes IN (SELECT unnest('{sorted(others)}'::BIGINT[]))"),
        *known,
    ]


def unplaced_segments(db: Connection, route: str, runs: Iterable[str]) -> list[KnownFile]:
    """Those of these runs of the logger whose time an earlier release did not note."""
    return _known(db, route, f"spans_s IS NULL AND source {among(map(path_text, runs))}")


def entries_near(
    db: Connection, route: str, new: Sequence[Entry], trip_ids: Collection[str]
) -> list[Entry]:
    """The trips with these ids, all that may share a drive with a new one, and their drives."""
    files = [file for entry in new for file in entry.files]
    times = list(_times(new))
    query = _NEAR.format(
        contents=among(file.content_hash for file in files),
        sources=among({path_text(file.source) for file in files if file.number is not None}),
        heads=among(file.identity.head_hash for file in files),
        times=_table(times, vehicle="VARCHAR", from_s="DOUBLE", to_s="DOUBLE"),
        kinds=_table(
            _kinds(new),
            vehicle="VARCHAR",
            kind="VARCHAR",
            is_dated="BOOLEAN",
            from_s="DOUBLE",
            to_s="DOUBLE",
        ),
    )
    # These only let DuckDB skip most of the timeline unread.
    bounds = min((each[1] for each in times), default=0.0), all(e.outline.dated for e in new)
    near = {trip_id for (trip_id,) in db.execute(query, [route, *bounds]).fetchall()}
    return load_entries(db, _whole_drives(db, route, {*near, *trip_ids}))


def _known(db: Connection, route: str, condition: str) -> list[KnownFile]:
    query = f"FROM timeline_files WHERE route_name = ? AND {condition} ORDER BY used, rowid"
    rows = select(db, query, [route])
    drives = _whole_drives(db, route, {row["entry_id"] for row in rows})
    states = states_of(db, drives)
    stored = Counter(drives[trip_id] for trip_id, state in states.items() if state == "stored")
    return [
        KnownFile(key, states[key] == "removed", stored[drives[key]] > 1, placed_file(row))
        for row in rows
        if (key := row["entry_id"]) in states
    ]


def _whole_drives(db: Connection, route: str, trip_ids: Collection[str]) -> dict[str, str]:
    """These trips and the others of their drives, each with its drive's id."""
    if not trip_ids:
        return {}
    query = (
        "SELECT entry_id, drive_id FROM timeline WHERE route_name = ? "
        f"AND drive_id IN (SELECT drive_id FROM timeline WHERE entry_id {among(trip_ids)})"
    )
    return dict(db.execute(query, [route]).fetchall())


def _times(new: Iterable[Entry]) -> Iterator[tuple[str | None, float, float]]:
    ranges: defaultdict[str | None, list[Span]] = defaultdict(list)
    for entry in new:
        margin_s = ZONE_ERROR_S if entry.outline.dated else 60
        ranges[entry.vehicle] += [
            (clock.zero_s + clock.from_s - margin_s, clock.zero_s + clock.to_s + margin_s)
            for clock in entry.outline.clocks
        ]
    for vehicle, each in ranges.items():
        yield from ((vehicle, *span) for span in spans.merged(each))


def _kinds(new: Iterable[Entry]) -> Iterator[tuple[object, ...]]:
    written = defaultdict(list)
    for entry in new:
        written[entry.vehicle, entry.format, entry.outline.dated].append(entry.written_s)
    return ((*kind, min(times_s), max(times_s)) for kind, times_s in written.items())


def _table(rows: Iterable[tuple[object, ...]], **types: str) -> str:
    text = literal(json.dumps([dict(zip(types, row, strict=True)) for row in rows]))
    return f"(SELECT unnest(from_json({text}, '{json.dumps([types])}'), recursive := true))"
