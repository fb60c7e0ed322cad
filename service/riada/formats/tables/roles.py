"""What a table is, and the role of each of its columns.

The user's word comes first, then riada's own names, then the vocabulary, and last the values.
"""

from riada.errors import InputError
from riada.formats.columns import OF_RIVERS
from riada.formats.options import ReadOptions
from riada.formats.tables.descriptor_columns import check_unplaced, is_of_descriptors
from riada.formats.tables.headings import vocabulary, words_of
from riada.formats.tables.identities import (
    find_ids,
    find_places,
    has_place,
    name_axes,
)
from riada.formats.tables.intervals import is_header, lay_out_intervals
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import OF_PLACES, is_numbers, measure, obey, take
from riada.formats.tables.reservoir_columns import (
    OF_RESERVOIRS,
    is_reservoir,
    lay_out_reservoir,
    measure_stage,
)
from riada.formats.tables.series import lay_out_series
from riada.formats.tables.sheets import Sheet
from riada.formats.tables.times import find_times

_LONGEST_STEP_H = 24
# The roles that the user may give in each kind of table. One option may serve several files.
_TOLD = {
    "reservoir": OF_RESERVOIRS,
    "levels": {"stage"},
    "inflow": {"date", "time", "inflow", "flow"},
    "regions": {"gauge_id", "region"},
    "gauges": OF_PLACES,
}


def _is_list(layout: Layout) -> bool:
    """A row for each gauge, rather than a series with the gauge's place on every row."""
    names = {column.own.name for column in layout.free}
    told = {role for role, given in layout.options.told if layout.called(given)}
    if not has_place(layout) or any(c.own.name == "x" and c.profile.is_years for c in layout.free):
        return False
    if ("peak_m3s" in names and names & {"year", "date"}) or names >= {"date", "flow_m3s"}:
        return False
    axes = [c.profile for c in layout.free if c.words.quantity in ("lon", "lat", "x", "y")]
    places = list(zip(*(profile.texts for profile in axes), strict=True))
    is_timed = any(c.words.quantity in ("date", "year", "time") for c in layout.free)
    is_timed |= bool(told & {"date", "year"}) or any(c.profile.is_dates for c in layout.free)
    if not is_timed or not axes:
        return not is_timed
    # Beside years, X and Y are more often a value and its reduced variate.
    if not any(c.words.quantity in ("lon", "gauge_id", "code", "name") for c in layout.free):
        return False
    has_flow = any(
        c.words.quantity in ("flow", "inflow", "value") or c.words.has_flow_unit or "max" in c.words
        for c in layout.free
    )
    is_told = any(
        role in ("peak", "flow") and not str(g).isdigit() and layout.called(g)
        for role, g in layout.options.told
    )
    is_dated = "date" in names and any(
        c.own.bare and c.words.quantity == "flow" for c in layout.free
    )
    rows_a_place = len(places) / max(len(set(places)), 1)
    return not (is_told or is_dated or rows_a_place >= (2 if has_flow or told else 10))


def _lay_out_list(layout: Layout, kind: str = "gauges") -> None:
    layout.kind = kind
    obey(layout, OF_PLACES)
    for role in OF_RIVERS:
        take(layout, role)
    find_places(layout)
    find_ids(layout, is_list=True)
    take(layout, "agency")


def _take_symbols(layout: Layout) -> None:
    """The textbooks' t and I; and "Time (min)", which elsewhere is the time of a minimum."""
    for role, symbol, others in (("elapsed", "t", ("date",)), ("inflow", "i", ())):
        found = [
            c
            for c in filter(is_numbers, layout.free)
            if words_of(c.heading)[:1] == [symbol]
            or (symbol == "t" and c.words.quantity == "time" and "min" in c.words)
        ]
        if len(found) == 1 and not layout.get(role, *others):
            found[0].role = role


def _measure_elapsed(layout: Layout, time: Column) -> None:
    """Minutes and seconds are units only here: elsewhere "min" is a minimum."""
    measure(layout, "elapsed", "time", None)
    told = layout.options.time_unit if time.is_told else None
    if time.unit or (time.words.units and not told):
        return
    # The parts of hh:mm:ss are no unit, and m may be months.
    words = set(words_of(time.heading)) - {"m", "mm", "ss"}
    for unit, name in (("s", "seconds"), ("min", "minutes")):
        if words & vocabulary().rows[name]:
            time.unit = unit
            return
    if told:
        time.unit = told
        return
    times = time.profile.figures
    if len(times) > 1 and (step := (times[-1] - times[0]) / (len(times) - 1)) > _LONGEST_STEP_H:
        raise layout.refusal(
            f"the column {time} has no unit, and its steps of about {step:.0f} are too long for "
            f"hours; give {time.option('time_s')} for seconds, or else time_min or time_h"
        )
    if time.is_told:
        time.unit = "h"
        layout.infer(
            f"{time} has no unit, and is read in hours; for minutes, give {time.option('time_min')}"
        )


def _lay_out_hydrograph(layout: Layout) -> None:
    """Its times are counted from its start, or else are dates."""
    for column in layout.having("time", "flow"):
        if column.role == "flow" or is_numbers(column):
            column.role = "elapsed" if column.role == "time" else "inflow"
    if not layout.get("date", "time"):
        take(layout, "elapsed", "time", "hour", "minute", fits=is_numbers)
    if not layout.get("elapsed") and any(column.profile.is_dates for column in layout.columns):
        find_times(layout)
    take(layout, "inflow", "inflow", "flow", fits=is_numbers)
    _take_symbols(layout)
    if time := layout.get("elapsed"):
        _measure_elapsed(layout, time)
    measure(layout, "inflow", "inflow", layout.options.unit)


def _lay_out_other(layout: Layout) -> None:
    obey(layout, _TOLD[layout.kind])
    if layout.kind == "regions":
        find_ids(layout, is_list=True)
        take(layout, "region")
    elif layout.kind == "levels":
        take(layout, "stage", "stage", fits=is_numbers)
        measure_stage(layout)
    else:
        _lay_out_hydrograph(layout)


def layout_of(sheet: Sheet, options: ReadOptions, kind: str = "") -> Layout:
    """`kind` is the table that a command wants; without it, the table says."""
    layout = Layout(sheet, options, kind)
    name_axes(layout)
    names = {column.own.name for column in layout.columns}
    is_half_list = bool(names & {"lon", "lat", *OF_RIVERS})
    is_half_list &= not names & {"year", "date", "peak_m3s"}
    is_half_list &= not has_place(layout)
    try:
        if not kind and is_header(sheet.header):
            lay_out_intervals(layout)
        elif kind == "reservoir" or (not kind and is_reservoir(layout)):
            lay_out_reservoir(layout)
        elif kind == "gauges" or (not kind and (is_half_list or _is_list(layout))):
            _lay_out_list(layout)
        elif not kind and is_of_descriptors(layout):
            _lay_out_list(layout, "descriptors")
            check_unplaced(layout)
        elif kind in _TOLD:
            _lay_out_other(layout)
        else:
            lay_out_series(layout)
    except InputError as error:
        layout.trouble = error
    return layout
