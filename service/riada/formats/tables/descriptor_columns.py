"""A table with a row for each gauge and no places, as most of CAMELS' tables are."""

import re
from itertools import chain, pairwise
from statistics import median

from riada.formats.tables.edges import is_time
from riada.formats.tables.identities import LEAST_GRID_M, has_place
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import OF_SERIES, is_numbers
from riada.formats.tables.sheets import NoTableError

_AXES = {"lon", "lat", "x", "y"}


def _is_timed(layout: Layout) -> bool:
    return any(
        (c.words.quantity in ("date", "year", "time", "month", "day") and not c.words.rest)
        or (c.words.quantity is None and is_time(layout.sheet, c.position))
        or (c.position == 0 and c.profile.is_dates and not c.profile.wholes)
        for c in layout.columns[:20]
    )


def _is_descriptor(column: Column) -> bool:
    words = column.words
    is_flow = words.quantity in ("flow", "value") or words.has_flow_unit or "max" in words
    varies = column.profile.distinct >= min(3, len(column.profile.texts))
    return (
        bool(column.heading) and varies and not is_flow and words.quantity not in ("other", "code")
    )


def is_of_descriptors(layout: Layout) -> bool:
    told = {role: c for role, given in layout.options.told for c in layout.called(given)}
    if has_place(layout) or layout.options.crs or told.keys() & (OF_SERIES | _AXES):
        return False
    named = chain(
        (c for c in layout.columns if c.own.name == "gauge_id"),
        (c for c in layout.columns[:3] if c.words.quantity in ("gauge_id", "code", "name")),
    )
    ids = told.get("gauge_id") or next(named, None)
    if not ids or not ids.profile.distinct == len(ids.profile.texts) > 1 or _is_timed(layout):
        return False
    measures = [column for column in layout.columns if column is not ids and is_numbers(column)]
    if any(c.words.quantity in ("lon", "lat") or c.own.name == "peak_m3s" for c in measures):
        return False
    if told.keys() & {"area", "descriptor"} or any(c.words.quantity == "area" for c in measures):
        return True
    # Under "No." or "ID" may be the numbers of a sample's floods.
    is_of_gauges = "gauge_id" in {*told, *ids.words.named}
    is_of_gauges |= ids.words.quantity == "code" and not (
        ids.words.rest or ids.profile.is_row_numbers
    )
    return is_of_gauges and any(map(_is_descriptor, measures))


def _is_like_axis(column: Column) -> bool:
    """Degrees with many decimals, or a grid's metres, which differ little for their size."""
    figures, words = column.profile.figures, column.words
    if re.search(r"(?i)coord|koord|\((first|second)\)$", column.heading):
        return True
    if words.quantity or words.units or words.qualifiers - {"filler", "west", "south"}:
        return False
    if not figures[2:] or max(figures) - min(figures) > abs(median(figures)):
        return False
    is_fine = 2 * sum(round(number, 2) != number for number in figures) > len(figures)
    return abs(median(figures)) > (2 if is_fine else LEAST_GRID_M)


def check_unplaced(layout: Layout) -> None:
    """Places under headings that are not known must not pass for descriptors."""
    for first, second in pairwise(layout.free):
        if _is_like_axis(first) and _is_like_axis(second):
            raise layout.refusal(
                f"{first} and {second} may be the gauges' places; give --column lon=NUMBER and "
                "--column lat=NUMBER, or --column x=NUMBER and --column y=NUMBER with --crs; or, "
                f"if they are not, {first.option('descriptor')}: {layout.listed()}",
                NoTableError,
            )
    layout.infer(
        "has no coordinates that riada knows, so it only gives descriptors to its gauges, whose "
        "places must come from another table"
    )
