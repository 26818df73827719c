"""`clutchprof show --engagement`"""

from pathlib import Path

from clutchlog._errors import InputError
from clutchprof.cli._output import say, say_json
from clutchprof.cli._summary import engagement_table


def show_engagement(
    db: Path, engagement_id: str, route: str | None, plot: Path | None, *, as_json: bool
) -> None:
    from clutchprof.store import _database, _report_traces

    with _database.reading(db) as connection:
        found = _report_traces.find_engagements(connection, engagement_id.strip().lower(), route)
    if not found:
        raise InputError(
            f"{db}: there is no engagement {engagement_id!r}. "
            "`clutchprof show --engagements` lists their ids."
        )
    if found[1:]:
        raise InputError(f"{db}: several routes have this engagement. Name one with --route.")
    [event] = found
    if plot:
        from clutchprof.report._traces import save_trace

        if not save_trace(event, plot):
            raise InputError(f"{db}: no signal of this engagement was kept, so there is no plot.")
    if as_json:
        say_json(event)
    else:
        done = f"Wrote {plot}." if plot else "--plot FILE draws its signals, as png, svg or pdf."
        say(f'Route "{event["route"]}"', *engagement_table([event]), done)
