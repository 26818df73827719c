"""`clutchprof report`"""

from pathlib import Path
from typing import Annotated

import typer

from clutchlog._errors import InputError
from clutchprof.cli import _options
from clutchprof.cli._output import say, say_json


def report(
    route: Annotated[
        str | None, typer.Option(metavar="NAME", help="May be left out if there is only one.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FILE", readable=False, help="The HTML file to write.")
    ] = Path("report.html"),
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A remark to stand under the title.")
    ] = None,
    db: _options.Database = _options.DEFAULT_DATABASE,
    as_json: _options.AsJson = False,
) -> None:
    """Write a route's report: one HTML file that needs no network."""
    route = write_report(db, route, out, note)
    if as_json:
        say_json({"route": route, "path": out})
    else:
        say(f'Wrote the report of route "{route}": {out}')


def write_report(db: Path, route: str | None, out: Path, note: str | None) -> str:
    """Gives the route's name."""
    from clutchprof.report._page import page
    from clutchprof.store import _database, _report, _routes

    if out.is_dir():
        raise InputError(f"{out}: this is a folder. Give --out a file, such as report.html.")
    if out.exists() and out.is_file() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out}: exists and is no .html file, so it is kept. Give another --out.")
    with _database.reading(db) as connection:
        if route is None:
            names = sorted(_routes.route_names(connection))
            if len(names) != 1:
                known = ", ".join(f'"{name}"' for name in names) or "none"
                raise typer.BadParameter(f"name one. There are: {known}.", param_hint="--route")
            route = names[0]
        _routes.require_route(connection, route, db)
        facts = _report.route_facts(connection, route)
    html = page(facts, note)
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(html, encoding="utf-8", errors="replace")
    return route
