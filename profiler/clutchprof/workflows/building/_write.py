"""Writing one route's changes to a draft of the database."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from clutchprof import store
from clutchprof.store.timeline import Entry, PlacedFile
from clutchprof.store.trips import AnalysedTrip, UnstorableError
from clutchprof.workflows.analysis import fault
from clutchprof.workflows.building._doubts import doubts_of
from clutchprof.workflows.building._recipe import source_of
from clutchprof.workflows.building._spool import Key, Spool

if TYPE_CHECKING:  # DuckDB loads once the reading is under way
    from clutchprof.store.core import Connection

# Trips are inserted together until they have this many engagements, which bounds memory.
BATCH_ENGAGEMENTS = 10_000
_ENGAGEMENTS_PER_TRIP = 50  # what a trip's other rows weigh


class NewTrip(NamedTuple):
    entry: Entry
    key: Key
    replaces: dict[str, float]  # the ids of stored trips, and the new one's time at their time 0


@dataclass
class Changes:
    near: list[Entry] = field(default_factory=list)  # the stored trips that were looked at
    trips: list[NewTrip] = field(default_factory=list)
    tied: list[Entry] = field(default_factory=list)  # stored ones that were found to be one drive
    copies: dict[str, list[PlacedFile]] = field(default_factory=dict)  # by their trip's id
    matter: bool = False  # mere copies are noted only along with a change

    def __bool__(self) -> bool:
        return bool(self.trips or self.tied or self.matter)


def write(db: Connection, route: str, changes: Changes, spool: Spool) -> None:
    new = [trip.entry for trip in changes.trips]
    replaced = {trip_id for trip in changes.trips for trip_id in trip.replaces}
    near = store.timeline.entries_near(db, route, new, ()) if replaced else changes.near
    store.timeline.forget(db, replaced)
    for trip in changes.trips:
        for old_id, shift_s in trip.replaces.items():
            store.exclusions.carry_over(db, old_id, trip.entry.trip_id, shift_s)
    trip_of = {trip.key: trip.entry for trip in changes.trips}
    for batch in _batches(changes.trips, spool):
        try:
            store.trips.insert_trips(db, route, list(batch.values()))
        except UnstorableError as error:
            for key, rows in batch.items():
                if rows.record.source == error.source:
                    spool.fail(key, fault(source_of(trip_of[key].used), error.cause))
            raise
    store.timeline.save_entries(db, route, [*new, *changes.tied])
    copies = [(key, file) for key, files in changes.copies.items() for file in files]
    store.timeline.add_files(db, route, [copy for copy in copies if copy[0] not in replaced])
    tied = {entry.trip_id: entry for entry in changes.tied}
    others = [tied.get(e.trip_id, e) for e in near if e.trip_id not in replaced]
    store.timeline.insert_doubts(db, route, doubts_of(new, others))
    if new:
        store.trips.refresh_route(db, route, after_build=True)


def _batches(trips: Sequence[NewTrip], spool: Spool) -> Iterator[dict[Key, AnalysedTrip]]:
    batch, weight = {}, 0
    for trip in trips:
        rows = batch[trip.key] = spool.rows(trip.key)
        weight += _ENGAGEMENTS_PER_TRIP + len(rows.usage.engagements)
        if weight >= BATCH_ENGAGEMENTS or trip is trips[-1]:
            yield batch
            batch, weight = {}, 0
