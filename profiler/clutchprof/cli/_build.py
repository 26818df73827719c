"""`clutchprof build`"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from clutchprof.cli import _options, _summary
from clutchprof.cli._output import (
    EXIT_INTERRUPTED,
    EXIT_PARTLY,
    count,
    progress_bar,
    say,
    say_json,
    warn,
)

if TYPE_CHECKING:
    from clutchprof._build._job import Outcome

_NOTES_SHOWN = 20


class Torque(StrEnum):
    CLUTCH = "clutch"
    ECU = "ecu"


def build(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH...", readable=False, help="Recordings, or folders of them."),
    ] = None,
    route: Annotated[
        str | None, typer.Option(metavar="NAME", help="The route that was driven.")
    ] = None,
    vehicle: _options.VehicleFile = None,
    signals: _options.SignalsFile = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    torque: Annotated[
        Torque,
        typer.Option(
            case_sensitive=False,
            help="clutch: the engine's torque less friction, accessories and inertia. "
            "ecu: as the ECU sends it, which overstates the energy.",
        ),
    ] = Torque.CLUTCH,
    fleet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help="A fleet file, in place of PATH."),
    ] = None,
    layout: Annotated[
        str | None,
        typer.Option(metavar="LEVELS", help="What PATH's folders name, such as route/vehicle."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "--workers", "-j", min=1, help="Trips at once. Default: all cores."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the trips on this Dask cluster.")
    ] = None,
    as_json: _options.AsJson = False,
) -> None:
    """Add recordings to a route, or a fleet's to its routes, and fit each profile."""
    from clutchprof._build import _cluster, _fleet, _layout, _pool, _run

    try:
        levels = _layout.parse_layout(layout) if layout is not None else []
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--layout") from error
    if bool(fleet) == bool(paths) or (fleet and levels):
        raise typer.BadParameter("give either recordings and folders, or --fleet FILE alone.")
    if not fleet and (route is None) != ("route" in levels):
        raise typer.BadParameter(
            "give either --route NAME, or a --layout with a level named route.",
            param_hint="--route",
        )

    given, maker = _fleet.Choices(route, vehicle, signals), _fleet.JobMaker(torque.value)
    strays: list[Outcome] = []
    if fleet:
        work = _fleet.fleet_jobs(fleet, given, maker)
    elif levels:
        folders = _layout.Layout(paths or [], levels, given, maker)
        work, strays = folders.jobs, folders.strays
    else:
        work = [maker.job(route or "", paths or [], given)]
    local = _pool.LocalWorkers(jobs or _pool.default_workers())
    try:
        with progress_bar("Reading") as progress:
            outcomes = _run.build_jobs(
                work, db, _cluster.Cluster(scheduler) if scheduler else local, progress
            )
    except KeyboardInterrupt:
        warn("the trips that were done are stored. The same command goes on from there.", "stopped")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    report([*outcomes, *strays], None if fleet or levels else route, db, as_json=as_json)


def report(
    outcomes: Sequence["Outcome"], route: str | None, database: Path, *, as_json: bool
) -> None:
    """Print the route, or a fleet's routes, as they now stand; then what to know of the files."""
    result = summarise(outcomes, route, database, quiet=as_json)
    if as_json:
        say_json(result)
    if any(outcome.status == "failed" for outcome in outcomes):
        raise typer.Exit(EXIT_PARTLY)


def summarise(
    outcomes: Sequence["Outcome"], route: str | None, database: Path, *, quiet: bool
) -> dict[str, Any]:
    from clutchprof.store import _database, _routes

    names = sorted({each.route for each in outcomes if each.route and each.trip_id})
    with _database.reading(database) as db:
        for name in names:
            _routes.require_route(db, name, database)
        views = [_routes.route_view(db, name) for name in names]
        few = route and views[0].summary["launches"] <= _summary.FEW_LAUNCHES
        launches = _routes.route_engagements(db, names[0], launches_only=True) if few else []
    trip_ids = {outcome.trip_id for outcome in outcomes}
    trips = [trip for view in views for trip in view.trips if trip["trip_id"] in trip_ids]
    damage = _summary.damage_of(trips)

    if not quiet:
        lines = _summary.route_lines(views[0], launches) if route else _summary.fleet_lines(views)
        say(*lines, "", _tally(outcomes, len(damage), database))
    notes = _summary.notes_of(trips)
    notes += [each.message for each in outcomes if each.message and each.status != "failed"]
    for note in notes[:_NOTES_SHOWN]:
        warn(note, "note")
    if more := len(notes[_NOTES_SHOWN:]):
        warn(f"{more:,} more notes are in the output of --json.", "note")
    for warning in (*damage, *(w for view in views for w in _summary.route_warnings(view))):
        warn(warning)
    for outcome in outcomes:
        if outcome.message and outcome.status == "failed":
            warn(outcome.message, "error")
    result = {"database": database.absolute(), "inputs": [vars(each) for each in outcomes]}
    if route:
        return {"route": route, **result, **asdict(views[0])}
    return result | {"routes": [vars(view) for view in views]}


def _tally(outcomes: Sequence["Outcome"], damaged: int, database: Path) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    parts = [
        f"{count(counts[status], 'trip')} {status}"
        for status in ("added", "replaced", "unchanged")
        if counts[status]
    ]
    if damaged:
        parts.append(f"{count(damaged, 'damaged file')} read in part")
    if counts["failed"]:
        parts.append(f"{count(counts['failed'], 'input')} unreadable")
    return f"{database}: {', '.join(parts)}."
