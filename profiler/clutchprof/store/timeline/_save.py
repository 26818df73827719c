"""Writing entries of the timeline."""

from base64 import b64encode
from collections.abc import Collection, Iterator, Sequence

from clutchprof.recordings.sameness import pack
from clutchprof.store.core import Connection, Row, among, insert
from clutchprof.store.timeline._model import Entry, PlacedFile
from clutchprof.store.trips import path_text

# Rows are kept small, as schema_3.sql explains. Smaller ones DuckDB would try to pack again.
PART_BYTES = 4096
_INSERT_PARTS = """
    INSERT INTO timeline_outlines (outline_id, part, outline)
    SELECT fields[1], fields[2], from_base64(fields[3]) FROM (
        SELECT unnest(text.string_split(',')).string_split(' ') AS fields
        FROM (SELECT unnest(?) AS text)
    )
"""


def save_entries(db: Connection, route: str, entries: Sequence[Entry]) -> None:
    """Each takes the place of what was known under its id."""
    if not entries:
        return
    drop_entries(db, [entry.trip_id for entry in entries])
    [(last,)] = db.execute("SELECT coalesce(max(outline_id), 0) FROM timeline_outlines").fetchall()
    parts = (part for n, e in enumerate(entries, last + 1) for part in _parts(n, pack(e.outline)))
    db.execute(_INSERT_PARTS, [[",".join(parts)]])
    insert(db, "timeline", (_row(route, e, n) for n, e in enumerate(entries, last + 1)))
    _insert_files(db, route, [(entry.trip_id, file) for entry in entries for file in entry.files])


def drop_entries(db: Connection, trip_ids: Collection[str]) -> None:
    wanted = f"entry_id {among(trip_ids)}"
    if trip_ids and db.execute(f"SELECT 1 FROM timeline WHERE {wanted}").fetchall():
        db.execute(
            "DELETE FROM timeline_outlines "
            f"WHERE outline_id IN (SELECT outline_id FROM timeline WHERE {wanted}); "
            f"DELETE FROM timeline WHERE {wanted}; DELETE FROM timeline_files WHERE {wanted}; "
            f"DELETE FROM repeated_files WHERE trip_id {among(trip_ids)}"
        )


def add_files(db: Connection, route: str, files: Sequence[tuple[str, PlacedFile]]) -> None:
    """Note further files that hold nothing but what the trip with that id has."""
    if files:
        keys = among(f"{trip_id}{path_text(file.path)}" for trip_id, file in files)
        db.execute(
            f"DELETE FROM timeline_files WHERE NOT used AND entry_id || path {keys}; "
            f"DELETE FROM repeated_files WHERE trip_id || path {keys}"
        )
        _insert_files(db, route, files)


def _parts(outline_id: int, packed: bytes) -> Iterator[str]:
    for part, start in enumerate(range(0, len(packed), PART_BYTES)):
        yield f"{outline_id} {part} {b64encode(packed[start : start + PART_BYTES]).decode()}"


def _insert_files(db: Connection, route: str, files: Sequence[tuple[str, PlacedFile]]) -> None:
    insert(db, "timeline_files", (_file_row(route, trip_id, file) for trip_id, file in files))
    repeats = (
        {
            "route": route,
            "trip_id": trip_id,
            "path": path_text(file.path),
            "file_stamp": file.identity.file_stamp,
            "settings_hash": file.settings_hash,
        }
        for trip_id, file in files
        if not file.used
    )
    insert(db, "repeated_files", repeats)


def _row(route: str, entry: Entry, outline_id: int) -> Row:
    from_s, to_s = entry.clock_range_s or (None, None)
    return {
        "route_name": route,
        "entry_id": entry.trip_id,
        "drive_id": entry.drive_id,
        "drive_offset_s": entry.drive_offset_s,
        "vehicle_name": entry.vehicle,
        "settings_hash": entry.settings_hash,
        "signals_path": entry.signals and path_text(entry.signals),
        "format": entry.format,
        "dated": entry.outline.dated,
        "clock_from_s": from_s,
        "clock_to_s": to_s,
        "written_s": entry.written_s,
        "outline_id": outline_id,
    }


def _file_row(route: str, trip_id: str, file: PlacedFile) -> Row:
    return vars(file.identity) | {
        "route_name": route,
        "entry_id": trip_id,
        "path": path_text(file.path),
        "content_hash": file.content_hash,
        "format": file.format,
        "source": path_text(file.source),
        "number": file.number,
        "settings_hash": file.settings_hash,
        "grade": file.grade,
        "spans_s": file.spans,
        "shift_s": file.shift_s,
        "used": file.used,
    }
