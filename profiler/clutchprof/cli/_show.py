"""`clutchprof show`"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from clutchprof.cli import _options, _summary
from clutchprof.cli._engagement import show_engagement
from clutchprof.cli._output import fixed, number, say, say_json, table

if TYPE_CHECKING:
    from clutchprof.store._rows import Row


def show(
    route: Annotated[
        str | None, typer.Option(metavar="NAME", help="Left out: list the routes.")
    ] = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    launches: Annotated[bool, typer.Option("--launches", help="List every launch.")] = False,
    engagements: Annotated[
        bool, typer.Option("--engagements", help="List every launch, creep and shift.")
    ] = False,
    trips: Annotated[bool, typer.Option("--trips", help="List the trips and their ids.")] = False,
    engagement: Annotated[
        str | None, typer.Option(metavar="ID", help="Show this one engagement.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw that engagement: png, svg or pdf.")
    ] = None,
    as_json: _options.AsJson = False,
) -> None:
    """List the routes, or show one route's profile, or one engagement."""
    if engagement is not None:
        return show_engagement(db, engagement, route, plot, as_json=as_json)
    if plot is not None:
        raise typer.BadParameter("say which one to draw.", param_hint="--engagement")
    from clutchprof.store import _database, _routes

    with _database.reading(db) as connection:
        if route is None:
            routes = _routes.route_summaries(connection)
            listing = launches or engagements or trips
            if listing and len(routes) != 1:
                raise typer.BadParameter("say which route to list.", param_hint="--route")
            if not listing and (as_json or len(routes) != 1):
                return say_json({"routes": routes}) if as_json else say(*_route_table(routes))
            route = str(routes[0]["route"])
        _routes.require_route(connection, route, db)
        view = _routes.route_view(connection, route)
        few = view.summary["launches"] <= _summary.FEW_LAUNCHES and not engagements
        lists = {
            name: _routes.route_engagements(connection, route, launches_only=name == "launches")
            for name, wanted in (
                ("launches", launches or (few and not as_json)),
                ("engagements", engagements),
            )
            if wanted
        }
    if as_json:
        return say_json({"route": route} | asdict(view) | lists)
    lines = _summary.route_lines(view, lists.get("launches", []))
    if lists.get("engagements"):
        lines += ["", "Engagements", *_summary.engagement_table(lists["engagements"])]
    if trips:
        lines += ["", "Trips", *_summary.trip_table(view.trips)]
    notes = [
        *_summary.route_warnings(view),
        *_summary.damage_of(view.trips),
        *_summary.notes_of(view.trips),
    ]
    if notes:
        lines += ["", "Notes", *(f"  {note}" for note in notes)]
    return say(*lines)


def _route_table(routes: Sequence["Row"]) -> list[str]:
    if not routes:
        return ["There are no routes. Add one with `clutchprof build`."]
    rows = (
        [
            row["route"],
            number(row["trips"]),
            fixed(row["hours"], 2),
            fixed(row["distance_km"], 2),
            number(row["launches"]),
            number(row["launches_per_km"]),
            number(row["energy_kj_per_km"]),
        ]
        for row in routes
    )
    return table(["route", "trips", "hours", "km", "launches", "per km", "kJ per km"], rows, "")
