"""Choosing a disc: all of a disc's checks together, and the smallest that fails none."""

from bisect import bisect_left

from clutchprof.sizing import _disc, _friction, _measured
from clutchprof.sizing._design import Design, DesignClutch
from clutchprof.sizing._findings import Check, Figure, Findings, lacking
from clutchprof.sizing._usage import Usage

DIAMETERS_MM = range(10, 1501)  # from below any real disc to the largest that a file may give
# A larger disc does nothing for these, so the search leaves them out.
_NOT_HELPED_BY_SIZE = ("radius_ratio", "outer_diameter_mm")


def disc_findings(design: Design, usage: Usage | None) -> list[Findings]:
    """Every section that depends on the disc."""
    route = [_measured.route_findings(design, usage)] if usage else []
    return [_disc.torque_findings(design), _disc.heat_findings(design), *route, _space(design)]


def disc_checks(design: Design, usage: Usage | None) -> list[Check]:
    return [check for found in disc_findings(design, usage) for check in found.checks]


def smallest_disc(design: Design, usage: Usage | None) -> list[Figure]:
    """To the millimetre, with the design's material, faces, clamp force and share of pads."""
    ratio = _radius_ratio(design)

    def checks(outer_mm: int) -> list[Check]:
        each = disc_checks(design.with_clutch(_resized(design.clutch, outer_mm, ratio)), usage)
        return [check for check in each if check.name not in _NOT_HELPED_BY_SIZE]

    def failed(outer_mm: int) -> list[str]:
        return [check.label for check in checks(outer_mm) if check.verdict == "fail"]

    at = bisect_left(DIAMETERS_MM, True, key=lambda outer_mm: not failed(outer_mm))
    if at == 0:  # no check that depends on size could be run
        return []
    title = ("selection", "smallest_outer_diameter_mm", "Smallest disc that passes, outer", "mm")
    limiting = " and ".join(failed(DIAMETERS_MM[at - 1])).lower()
    if at == len(DIAMETERS_MM):
        return [Figure(*title, None, f"none up to {DIAMETERS_MM[-1]} mm passes: {limiting}")]

    outer_mm = DIAMETERS_MM[at]
    notes = [f"set by {limiting}"]
    if (room_mm := design.selection.max_outer_diameter_mm) and outer_mm > room_mm:
        notes.append(f"it does not fit in {room_mm:g} mm, so add a disc or change the lining")
    if undecided := [c.label for c in checks(outer_mm) if c.verdict in ("not_run", "inconclusive")]:
        notes.append(f"not decided: {' and '.join(undecided).lower()}")
    inner = ("selection", "smallest_inner_diameter_mm", "Smallest disc that passes, inner", "mm")
    return [
        Figure(*title, float(outer_mm), "; ".join(notes)),
        Figure(*inner, outer_mm * ratio, f"at a radius ratio of {ratio:.3f}"),
    ]


def _radius_ratio(design: Design) -> float:
    if design.selection.radius_ratio:
        return design.selection.radius_ratio
    outer_mm, inner_mm = design.clutch.outer_diameter_mm, design.clutch.inner_diameter_mm
    low, high = _friction.USUAL_RADIUS_RATIOS
    if outer_mm and inner_mm and low <= inner_mm / outer_mm <= high:
        return inner_mm / outer_mm
    return _friction.BEST_RADIUS_RATIO


def _resized(clutch: DesignClutch, outer_mm: float, ratio: float) -> DesignClutch:
    """Pads keep their share of the ring. Without a ring to compare with, they keep their size."""
    ring = clutch.model_copy(
        update={"outer_diameter_mm": outer_mm, "inner_diameter_mm": outer_mm * ratio}
    )
    if not (clutch.pads and clutch.pad_area_cm2 and ring.ring_area_cm2):
        return ring
    if clutch.ring_area_cm2:
        pad_cm2 = clutch.pad_area_cm2 * ring.ring_area_cm2 / clutch.ring_area_cm2
    else:
        pad_cm2 = min(clutch.pad_area_cm2, ring.ring_area_cm2 / clutch.pads)
    return ring.model_copy(update={"pad_area_cm2": pad_cm2})


def _space(design: Design) -> Findings:
    """Whether the disc fits on the flywheel, if the file says how much room there is."""
    found, room = Findings("selection"), design.selection
    for key, label, low, high in (
        ("outer_diameter_mm", "Outer diameter", None, room.max_outer_diameter_mm),
        ("inner_diameter_mm", "Inner diameter", room.min_inner_diameter_mm, None),
    ):
        if low or high:
            value = getattr(design.clutch, key)
            missing = lacking("clutch", **{key: value})
            found.check(key, label, "mm", value, low=low, high=high, missing=missing)
    return found
