"""The columns of a table of floods or of flows, and which of the two it is."""

import re

from riada.errors import InputError, name_some
from riada.formats.columns import normalise
from riada.formats.tables.discharges import find_discharges, name_gauges
from riada.formats.tables.flow_units import give_units
from riada.formats.tables.headings import parse
from riada.formats.tables.identities import find_ids, find_places, has_place
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.lookalikes import are_samples, check_are_floods, check_are_flows
from riada.formats.tables.picking import OF_PLACES, OF_SERIES, is_numbers, measure, obey, take
from riada.formats.tables.sheets import NoTableError
from riada.formats.tables.times import find_times, spacing_of

_TIMES = ("days", "h")


def _check_quantity(layout: Layout) -> None:
    for column in (c for c in layout.free if c.words.quantity == "parameter" and not c.words.rest):
        column.role = "parameter"
        said = parse(column.profile.filled[0]) if column.profile.distinct == 1 else None
        if said and (said.quantity in ("stage", "weather") or column.profile.filled[0] == "H"):
            raise layout.refusal(
                f"the column {column} says {column.profile.filled[0]!r}, which is no flow",
                NoTableError,
            )


def _series_role(layout: Layout, spacing: str | None) -> str:
    """Whether the table is one of peaks or of flows."""
    if told := layout.get("peak", "flow"):
        is_timed = layout.get("date", "day", "doy", "month") and spacing != "annual"
        return "flow" if told.role == "flow" and is_timed else "peak"
    names = {column.own.name for column in layout.free}
    if spacing == "annual" or not layout.get("date", "month", "doy"):
        return "peak"
    if "peak_m3s" in names and not (spacing == "daily" and "flow_m3s" in names):
        return "peak"
    if spacing != "daily" and layout.is_described_as_highest:
        return "peak"
    flows = [c for c in layout.free if c.words.quantity in ("flow", None) and is_numbers(c)]
    maxima = [c for c in flows if "max" in c.words]
    plain = [c for c in flows if "max" not in c.words and c.words.quantity]
    return "peak" if maxima and not plain and spacing != "daily" else "flow"


def _rises(column: Column) -> bool:
    values = column.profile.figures
    return len(set(values)) > 2 and values == sorted(values) and not column.profile.is_counter


def _nothing_named(layout: Layout) -> InputError:
    ids = layout.get("gauge_id", "site_id", "name")
    if ids and ids.profile.distinct == len(ids.profile.filled):
        cause = (
            "has a row for each gauge, but no columns that riada knows for their places; give "
            "--column lon=NUMBER and --column lat=NUMBER"
        )
    elif len(layout.columns) in (2, 3) and all(map(_rises, layout.columns)):
        cause = (
            "has no header that riada knows; if it is a reservoir's table, give --column "
            "stage=NUMBER and --column storage=NUMBER; if it has floods, --column peak=NUMBER"
        )
    else:
        cause = (
            "has no header that names a flow, and no column of dates or years; give --column "
            "year=NUMBER or --column date=NUMBER, and --column peak=NUMBER"
        )
    return layout.refusal(f"{cause}: {layout.listed()}", NoTableError)


def _find_flags(layout: Layout, values: list[Column]) -> None:
    """Each quantity's flag follows it."""
    flags = [c for c in layout.free if c.words.quantity == "flag" and c.own.name != "agency_cd"]
    if values[0].gauge_id:
        by_gauge = {normalise(column.gauge_id): column.gauge_id for column in values}
        for flag in flags:
            if gauge := by_gauge.get(flag.own.name.rpartition("_")[0].removesuffix("_quality")):
                flag.role, flag.gauge_id = "flag", gauge
    elif layout.kind == "floods":
        has_codes = any(column.own.name == "peak_cd" for column in flags)
        take(layout, "flag", *["flag"] * has_codes, fits=lambda c: c.own.name == "peak_cd")
    elif flags and not layout.get("flag"):
        min(flags, key=lambda c: (c.position < values[0].position, c.position)).role = "flag"


def _find_volume(layout: Layout) -> None:
    """A year's whole runoff is no flood's volume."""
    given = layout.options.volume_unit
    has_means = any(
        c.words.quantity == "flow"
        and "mean" in c.words
        and not c.words.qualifiers & {"max", "daily"}
        for c in layout.free
    )
    peak = layout.having("peak")[0].own
    is_summary = has_means and not (peak.known or peak.bare)

    def is_of_flood(column: Column) -> bool:
        is_yearly = "annual" in column.words and "max" not in column.words
        return is_numbers(column) and not column.words.rest and not is_yearly

    def fits(column: Column) -> bool:
        is_own = column.own.lacks_unit == "volume_hm3" and column.own.name != "volume_kind"
        is_own &= not layout.having("peak")[0].is_told
        return is_own or (is_of_flood(column) and bool(column.words.unit or given))

    for column in layout.free if is_summary and not layout.get("volume") else ():
        if column.words.quantity == "volume" and not ("max" in column.words or column.own.known):
            column.role = "ignore"
            layout.infer(
                f"{column} stands beside each year's mean, and is taken for the year's runoff; if "
                f"it is the flood's, give {column.option('volume')}"
            )
    if not take(layout, "volume", "volume", fits=fits):
        for column in layout.free:
            if column.words.quantity == "volume" and is_of_flood(column) and not column.words.units:
                told = f"{column.option('volume')} and " * ("derived" in column.words)
                layout.infer(f"{column} has no unit, and is not read; give {told}--volume-unit")
    measure(layout, "volume", "volume", given)
    take(layout, "duration", "duration", fits=lambda c: c.words.unit in _TIMES and is_of_flood(c))
    measure(layout, "duration", "duration", None)


def _say_taken_for_peaks(layout: Layout, values: list[Column]) -> None:
    if "peak" in dict(layout.options.told):
        return
    shown = name_some(list(map(str, values)))
    notes = [note for note in layout.notes if note[1] != f"{shown} is read as the peak"]
    said = [layout.title, *(column.words for column in values)]
    is_flow = any(w.has_flow_unit or w.named & {"flow", "inflow", "outflow"} for w in said)
    if "max" in values[0].words and (is_flow or notes == layout.notes):
        return
    layout.notes = notes
    if "max" in layout.title or "max" in values[0].words:
        doubt = "" if is_flow else ", though nothing in the file calls it a flow"
    else:
        others = "means or low flows" if is_flow else "rain, levels, means or low flows"
        doubt = f", though the file does not say so; {others} would give wrong floods"
    verb = "are" if values[1:] else "is"
    layout.infer(f"{shown} {verb} read as each year's peak{doubt}", "flow_as_peak")


def lay_out_series(layout: Layout) -> None:
    is_sample = layout.kind == "sample"
    obey(layout, OF_SERIES | OF_PLACES)
    find_times(layout)
    if not is_sample:
        find_ids(layout, is_list=False)
    else:
        take(
            layout,
            "gauge_id",
            "gauge_id",
            fits=lambda c: c.profile.distinct < len(c.profile.filled) / 2,
        )
    if has_place(layout):
        find_places(layout)
    elif layout.get("gauge_id", "site_id") and take(layout, "area"):
        measure(layout, "area", "area", layout.options.area_unit)
    _check_quantity(layout)
    layout.spacing = spacing_of(layout)
    role = _series_role(layout, layout.spacing)
    layout.kind = "floods" if role == "peak" else "flows"
    told = layout.having("peak") or layout.having("flow")
    for column in layout.having("peak", "flow"):
        column.role = "ignore"
    is_named = any(
        c.words.quantity == "flow" or "max" in c.words or c.words.has_flow_unit for c in layout.free
    )
    if not (layout.get("date", "year") or told or is_named or are_samples(layout)):
        raise _nothing_named(layout)
    values = told or find_discharges(layout, role)
    for column in values:
        column.role = role
    (check_are_floods if role == "peak" else check_are_flows)(layout, values)
    name_gauges(layout, values)
    _find_flags(layout, values)
    if role == "peak":
        _say_taken_for_peaks(layout, values)
        if not values[1:]:
            _find_volume(layout)
    dates = layout.get("date")
    has_hours = layout.get("time", "hour") or (
        dates
        and re.search(
            r"\d:\d", "".join(text for text in dates.profile.filled if " 00:00" not in text)
        )
    )
    give_units(layout, values, is_daily=role == "flow" and not has_hours)
