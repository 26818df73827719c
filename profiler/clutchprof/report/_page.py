"""Puts the sections together as one HTML page."""

from datetime import UTC, datetime
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from clutchlog import __version__
from clutchprof.report import _charts, _words
from clutchprof.report._answers import answers
from clutchprof.report._design import design_section
from clutchprof.report._distributions import distributions_section
from clutchprof.report._duty import duty_section
from clutchprof.report._fleet import fleet_section
from clutchprof.report._life import life_section
from clutchprof.report._map import map_section
from clutchprof.report._misuse import misuse_section
from clutchprof.report._quality import quality_section
from clutchprof.report._settling import settling_section
from clutchprof.report._traces import traces_section
from clutchprof.store._report import RouteFacts

_SECTIONS = (
    duty_section,
    life_section,
    distributions_section,
    traces_section,
    map_section,
    fleet_section,
    misuse_section,
    design_section,
    quality_section,
    settling_section,
)


def page(facts: RouteFacts, note: str | None = None) -> str:
    here = files(__package__)
    jinja = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    jinja.globals["kind_of"] = lambda block: type(block).__name__
    jinja.globals["share"] = lambda share: f"{100 * min(max(share, 0), 1):.1f}%"
    with _charts.style():
        sections = [section for make in _SECTIONS if (section := make(facts))]
    return jinja.from_string((here / "page.html").read_text("utf-8")).render(
        route=facts.summary["route"],
        subtitle=_subtitle(facts),
        note=note,
        answers=answers(facts),
        sections=sections,
        css=Markup((here / "page.css").read_text("utf-8")),
        footer=f"Made by clutchprof {__version__} on {_words.day(datetime.now(UTC))}. "
        f"A dash ({_words.UNKNOWN}) means unknown. Times are UTC.",
    )


def _subtitle(facts: RouteFacts) -> str:
    summary, names = facts.summary, [row["vehicle"] for row in facts.usage.vehicles]
    named = [name for name in names if name]
    days = [_words.day(summary[key]) for key in ("first_utc", "last_utc") if summary[key]]
    parts = (
        _words.listed(named) if len(named) <= 3 else _words.count(len(named), "vehicle"),
        " to ".join(dict.fromkeys(days)),
        _words.count(summary["trips"], "trip"),
        _words.duration(3600 * summary["hours"]),
        None if summary["distance_km"] is None else _words.number(summary["distance_km"], "km"),
        _words.count(summary["launches"], "launch"),
    )
    return " · ".join(filter(None, parts))
