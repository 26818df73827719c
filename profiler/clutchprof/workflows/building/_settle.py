"""Putting what was read into a route, each drive once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from clutchprof import store
from clutchprof.recordings.sameness import spans
from clutchprof.store.timeline import Entry, PlacedFile
from clutchprof.workflows.analysis import Join, Settings, TripTask, is_intact, name_of
from clutchprof.workflows.building._drives import Drive, drives_of
from clutchprof.workflows.building._job import Outcome
from clutchprof.workflows.building._plan import Notes, precedence
from clutchprof.workflows.building._recipe import Recipe, placed, recipe_of, source_of
from clutchprof.workflows.building._spool import Key, Spool, key_of
from clutchprof.workflows.building._tally import Tally
from clutchprof.workflows.building._write import Changes, NewTrip

if TYPE_CHECKING:  # DuckDB loads once the reading is under way
    from clutchprof.store.core import Connection


@dataclass(frozen=True, eq=False)
class Piece:
    """A recording that was read, and is not yet in the database."""

    task: TripTask
    entry: Entry
    error: str | None  # why it is no trip by itself


@dataclass
class Settlement:
    """Nothing of it holds until the changes are saved."""

    changes: Changes = field(default_factory=Changes)
    waiting: list[Piece] = field(default_factory=list)
    still_split: dict[str, Settings] = field(default_factory=dict)
    wanted: list[tuple[Key, TripTask, list[Piece]]] = field(default_factory=list)  # joins to be run
    news: list[Callable[[], None]] = field(default_factory=list)  # for the tally


@dataclass
class Settler:
    route: str
    pieces: Mapping[Entry, Piece]
    notes: Notes
    spool: Spool
    tally: Tally

    def settle(self, db: Connection) -> Settlement:
        self._result = result = Settlement()
        result.changes.copies = {key: list(files) for key, files in self.notes.copies.items()}
        new = sorted(self.pieces, key=self._order)
        result.changes.near = store.timeline.entries_near(db, self.route, new, self.notes.split)
        old = [self._with_copies(entry) for entry in result.changes.near]
        drives = drives_of([*old, *new])
        if rivals := {entry for drive in drives for entry in self._rivals(drive)}:
            drives = drives_of([*old, *(entry for entry in new if entry not in rivals)])
        for drive in drives:
            self._settle(drive)
        result.changes.matter |= self.notes.moved
        return result

    def _order(self, entry: Entry) -> tuple[object, ...]:
        task = self.pieces[entry].task
        return precedence(task.settings), task.source.files

    def _with_copies(self, entry: Entry) -> Entry:
        copies = self.notes.copies.get(entry.trip_id)
        return replace(entry, files=(*entry.files, *copies)) if copies else entry

    def _pieces_of(self, drive: Drive) -> list[Piece]:
        new = (entry for entry in drive if entry.state == "new")
        return [self.pieces[entry] for entry in sorted(new, key=self._order)]

    def _given(self, drive: Drive) -> list[Entry]:
        """The stored trips that this command has named, with the settings that they have."""
        stored = (entry for entry in drive if entry.state == "stored")
        return [e for e in stored if (e.trip_id, e.settings_hash) in self.tally.given]

    def _rivals(self, drive: Drive) -> Iterator[Entry]:
        """What this command gives to a second vehicle fails."""
        pieces = [piece for piece in self._pieces_of(drive) if piece.task.settings.vehicle.name]
        claims = [*self._given(drive), *(piece.entry for piece in pieces)]
        owner = next((entry for entry in claims if entry.vehicle), None)
        for piece in pieces:
            if owner and piece.entry.vehicle != owner.vehicle:
                self._fail(
                    piece,
                    f'{name_of(piece.task.source)}: given for "{piece.entry.vehicle}", but it is '
                    f'the same drive as {owner.used[0].path}, given for "{owner.vehicle}". That '
                    "one is stored. Take the recording away from the vehicle that did not make it, "
                    "and build again.",
                )
                yield piece.entry

    def _settle(self, drive: Drive) -> None:
        pieces = self._pieces_of(drive)
        split = {e.trip_id: s for e in drive if (s := self.notes.split.get(e.trip_id))}
        if not (pieces or split):
            return
        settings = pieces[0].task.settings if pieces else min(split.values(), key=precedence)
        current = {settings.fingerprint, *(entry.settings_hash for entry in self._given(drive))}
        recipe = recipe_of(drive, self.route, current)
        if not recipe.join:
            self._keep(drive, pieces, recipe)
            return
        task = TripTask(self.route, source_of(recipe.join.files), settings, recipe.join)
        key = key_of(recipe.join.trip_id, recipe.join.files, settings.fingerprint)
        answer = self.spool.get(key)
        if answer is None:
            self._result.waiting += pieces
            self._result.still_split |= split
            self._result.wanted.append((key, task, pieces))
        elif isinstance(answer, str):
            for piece in pieces:
                self._fail(piece, piece.error or answer)
        else:
            self._store(drive, pieces, recipe, recipe.join, answer)

    def _keep(self, drive: Drive, pieces: Sequence[Piece], recipe: Recipe) -> None:
        """The pieces hold nothing that is not stored."""
        changes = self._result.changes
        self._tie(drive, recipe.keeps)
        for piece in pieces:
            if not recipe.keeps:
                self._fail(piece, piece.error or f"{name_of(piece.task.source)}: holds no samples.")
                continue
            holder = max(recipe.keeps, key=partial(_shared_s, drive, piece.entry))
            files = placed(piece.entry.files, drive[piece.entry] - drive[holder])
            changes.copies.setdefault(holder.trip_id, []).extend(
                replace(f, used=False) for f in files
            )
            changes.matter |= not all(_is_mere_copy(file, holder) for file in files)
            self._note(piece, holder, recipe)

    def _store(
        self, drive: Drive, pieces: Sequence[Piece], recipe: Recipe, join: Join, entry: Entry
    ) -> None:
        key = key_of(entry.trip_id, entry.files, entry.settings_hash)
        files = (
            *(replace(file, settings_hash=entry.settings_hash) for file in join.files),
            *recipe.spares,
        )
        drive_id, zero_s = self._tie(drive, recipe.keeps) or (entry.trip_id, -recipe.origin_s)
        entry = replace(
            entry, files=files, drive_id=drive_id, drive_offset_s=recipe.origin_s + zero_s
        )
        shifts_s = {old.trip_id: drive[old] - recipe.origin_s for old in recipe.replaces}
        self._result.changes.trips.append(NewTrip(entry, key, shifts_s))
        self._result.news.append(partial(self.tally.stored, self.route, entry.trip_id, shifts_s))
        for piece in pieces:
            self._note(piece, entry, recipe)

    def _tie(self, drive: Drive, keeps: Sequence[Entry]) -> tuple[str, float] | None:
        """Give the trips that stay one drive. Gives its id, and its time at this drive's 0."""
        if not keeps:
            return None
        drive_id, zero_s = keeps[0].drive_id, keeps[0].drive_offset_s - drive[keeps[0]]
        self._result.changes.tied += [
            replace(entry, drive_id=drive_id, drive_offset_s=drive[entry] + zero_s)
            for entry in keeps
            if entry.drive_id != drive_id
        ]
        return drive_id, zero_s

    def _note(self, piece: Piece, holder: Entry, recipe: Recipe) -> None:
        paths, news = piece.task.source.files, self._result.news
        news.append(partial(self.tally.given.add, (holder.trip_id, piece.entry.settings_hash)))
        removed = holder.state == "removed"
        if removed or recipe.lacking or not holder.used_paths.isdisjoint(paths):
            news.append(
                partial(self.tally.held, self.route, holder.trip_id, *paths, removed=removed)
            )
        else:
            original = holder.used[0].path
            news.append(partial(self.tally.repeated, self.route, holder.trip_id, paths, original))
        if recipe.lacking and not removed:
            remark = _kept_remark(recipe, piece.task.settings)
            news.append(partial(self.tally.remark, holder.trip_id, remark))

    def _fail(self, piece: Piece, message: str) -> None:
        outcome = Outcome(self.route, piece.task.source.files, "failed", message)
        self._result.news.append(partial(self.tally.add, outcome))


def _shared_s(drive: Drive, a: Entry, b: Entry) -> float:
    theirs = spans.shifted(b.outline.spans, drive[b] - drive[a])
    return spans.length_s(spans.common(a.outline.spans, theirs))


def _is_mere_copy(file: PlacedFile, holder: Entry) -> bool:
    as_stored = holder.state == "stored" and file.settings_hash == holder.settings_hash
    return as_stored and any(
        each.content_hash == file.content_hash and is_intact(each.identity) for each in holder.used
    )


def _kept_remark(recipe: Recipe, settings: Settings) -> str:
    older = any(
        entry.state == "stored" and entry.settings_hash != settings.fingerprint
        for entry in recipe.keeps
    )
    rest = " The rest is a trip of its own, so a launch at the cut may be missed."
    return (
        f"a part of this drive was stored from {recipe.lacking[0].path}, which is gone or has "
        f"changed. That part stays as it is{', with its earlier settings' if older else ''}."
        f"{rest if recipe.join else ''} Give all of the drive's files again to mend that."
    )
