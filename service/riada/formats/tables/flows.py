"""A table of flows: a row for each value, or a column for each gauge."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riada.engine.floods.clocks import Clocks
from riada.engine.numerics.arrays import Floats
from riada.errors import InputError, Notice, name_some
from riada.formats import values
from riada.formats.arrow import to_arrow
from riada.formats.columns import factor_of, flow_unit
from riada.formats.content import Content
from riada.formats.frame import Frame, Mask
from riada.formats.tables.dates import centuries, days_of, rewritten
from riada.formats.tables.headings import month_of, vocabulary
from riada.formats.tables.identities import has_float_ids
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.marks import check_none_lost, mark_by_size
from riada.formats.tables.odd_cells import OddCells, lone_code
from riada.formats.tables.sheets import SAMPLE_ROWS

_FEWEST_REPEATS = 3
_ISO_DATE = r"^(\d{4}[-/]\d\d?[-/]\d|$)"
# Less than, or a letter or star for an estimate, ice and the like; k and M may multiply.
_MARKED = r"^(?:(<|[eE]) ?)?([\d.,]*\d) ?([ABEPRabep*]|est\.?)?$"
_GAP = r"^(\D*|0([.,]0+)?|-99+([.,][09]+)?)$"
_OTHER_THAN_GROUPED = r"[.,](\d{0,2}|\d{4,})$|^0[.,]|\d{4}[.,]"


def _translate(frame: Frame, column: int, new: dict[str, str]) -> None:
    if new:
        cells, codes = frame.distinct(column)
        texts = [new.get(values.text_of(text), text) for text in cells.to_pylist()]
        frame.columns[column] = pa.array(texts, pa.string()).take(to_arrow(codes))


def _date_column(frame: Frame, layout: Layout, content: Content) -> int:
    """One that `Frame.clocks` reads."""
    if date := layout.get("date"):
        column = date.position
        if pa.types.is_temporal(frame.columns[column].type):
            return column
    else:
        year, month, day, doy = (layout.get(role) for role in ("year", "month", "day", "doy"))
        if not year:
            raise layout.refusal(f"has no years; give --column year=NUMBER: {layout.listed()}")
        if "water" in year.words and not year.is_told:
            raise layout.refusal(
                f"{year} is a water year, and a date needs the calendar's; if it is that, give "
                f"{year.option('year')}"
            )
        if month and day:
            names = frame.distinct(month.position)[0].to_pylist()
            _translate(frame, month.position, {n: str(k) for n in names if (k := month_of(n))})
        parts = [
            part.position for part in (year, *((month, day) if month and day else (doy,))) if part
        ]
        for part in parts:
            frame.replace_text(part, r"\.0+$", "")
        if year.profile.within(0, 99) and year.profile.share("number") == 1:
            short = [
                text for text in frame.distinct(year.position)[0].to_pylist() if text.isdigit()
            ]
            full = centuries(set(map(int, short)), frame.label)
            _translate(frame, year.position, {text: str(full[int(text)]) for text in short})
            span = f"{min(full.values())} to {max(full.values())}"
            content.say("inferred", f"years of two digits are read as {span}")
        column = frame.join("date", parts, "#" if doy and not day else "-")
    cells = frame.distinct(column)[0]
    if not pc.all(pc.match_substring_regex(cells, _ISO_DATE)).as_py():
        texts, say = list(map(values.text_of, cells.to_pylist())), partial(content.say, "inferred")
        _translate(frame, column, rewritten(texts, frame.label, layout.options.date_order, say))
    return column


def clocks_in(frame: Frame, layout: Layout, content: Content) -> Clocks:
    parts = [_date_column(frame, layout, content)]
    clock = [
        c.position for c in layout.having("time") or layout.having("hour") + layout.having("minute")
    ]
    if clock:
        time = frame.join("time", clock, ":") if len(clock) > 1 else clock[0]
        # A spreadsheet's dates come with a midnight of their own.
        frame.replace_text(parts[0], r"[T ]00?:00(:00(\.0+)?)?$", "")
        frame.replace_text(time, r"^(\d\d?)$", r"\1:00")
        frame.replace_text(time, r"^(\d\d?):(\d)$", r"\1:0\2")
        parts.append(time)
    if zone := layout.get("timezone"):
        # A date's zone says nothing unless the date has a time of day.
        if clock or frame.matches(parts[0], ":").all():
            parts.append(zone.position)
        else:
            zone.role = None
    column = frame.join("date", parts, " ") if len(parts) > 1 else parts[0]
    return frame.clocks(column, layout.options.date_order)


def _add_places(frame: Frame, layout: Layout, ids: int, content: Content) -> list[Column]:
    """A location that is repeated on every row; gives the columns used."""
    columns = [
        column
        for column in layout.having("lon", "lat", "area")
        if column.profile.is_numbers
        and (column.unit or column.role != "area")
        and "west" not in column.words
        and "south" not in column.words
    ]
    if content.options.crs or not columns:
        return []
    labels, codes = frame.distinct(ids)
    first = np.zeros(len(frame), dtype=bool)
    first[np.unique(codes, return_index=True)[1]] = True
    gauges = frame.where(first)
    mark = gauges.decimal_mark([column.position for column in columns], content.options)
    figures = {
        str(c.role): gauges.numbers(c.position, mark) * (factor_of("area", c.unit or "") or 1)
        for c in columns
    }
    for row, code in enumerate(codes[first].tolist()):
        known: dict[str, Any] = {
            role: float(column[row])
            for role, column in figures.items()
            if not np.isnan(column[row])
        }
        area = {"area_km2": known.pop("area", None)}
        gauge_id = values.text_of(labels[code].as_py())
        content.add_gauge(gauges.place(row), gauge_id, descriptors=area, **known)
    return columns


def _check_one_quantity(frame: Frame, layout: Layout) -> None:
    for column in layout.having("parameter", "unit"):
        if len(named := sorted(set(frame.texts(column.position).tolist()) - {""})) > 1:
            raise InputError(
                f"{frame.label}: the column {column} names several quantities "
                f"({name_some(named)}); keep only the rows of flows"
            )


def _decimal_mark(frame: Frame, layout: Layout, content: Content) -> str:
    columns = layout.having("flow")
    positions = [column.position for column in columns]
    cells = [frame.distinct(k)[0] for k in positions if frame.delimiter]
    place = f"{frame.label}: {columns[0]}"

    def has(pattern: str) -> bool:
        return any(pc.any(pc.match_substring_regex(one, pattern)).as_py() for one in cells)

    def texts() -> list[str]:
        return [text for one in cells for text in one.to_pylist()]

    if has(r"^\d{4,}$") and not has(r"[.,]\d{3}$"):
        check_none_lost(texts(), place)
    if cells and not content.options.decimal and not has(_OTHER_THAN_GROUPED):
        mark = mark_by_size(texts(), place, layout.sheet, content.say)
        return mark or frame.decimal_mark(positions, content.options)
    return frame.decimal_mark(positions, content.options)


def _part_marks(frame: Frame, column: Column, content: Content) -> int | None:
    """Take the marks off flows such as "<0.01" and "12.3 e"; gives a new column of those marks."""
    if not pa.types.is_dictionary(
        kind := frame.columns[column.position].type
    ) and not pa.types.is_string(kind):
        return None
    cells, codes = frame.distinct(column.position)
    odd = cells.filter(pc.match_substring_regex(cells, r"[^\d.,]"))
    if not (marked := odd.filter(pc.match_substring_regex(odd, _MARKED))):
        return None
    marks = pc.replace_substring_regex(cells, rf"{_MARKED}|^.*$", r"\1\3")
    frame.columns.append(marks.take(to_arrow(codes)))
    frame.header.append("flag")
    frame.replace_text(column.position, _MARKED, r"\2")
    shown = name_some(marked[:3].to_pylist())
    content.say("footnotes", f"flows such as {shown} are read without their marks")
    return len(frame.columns) - 1


def _mend_odd_cells(frame: Frame, column: Column, mark: str, layout: Layout, odd: OddCells) -> None:
    """Write those that can be read as plain numbers or blanks. The rest are complained of later."""
    kind = frame.columns[column.position].type
    if not (pa.types.is_dictionary(kind) or pa.types.is_string(kind)):
        return
    cells, new = frame.distinct(column.position)[0], {}
    # A figure among the flags shows that a row's cells have slipped.
    if any(frame.matches(c.position, r"^\d+,\d{2,}$").any() for c in layout.having("flag")):
        return
    for text in cells.filter(pc.match_substring_regex(cells, rf"[^\d\{mark}]")).to_pylist():
        try:
            values.number_of(text, mark)
        except ValueError:
            with suppress(ValueError):
                number = odd.number_of(text, mark, is_loose=True)
                new[text] = "" if number is None else values.without_mark(number)
    _translate(frame, column.position, new)


def _without_false_dates(frame: Frame, layout: Layout, date: Column) -> Frame:
    spare = frame.matches(
        date.position, r"^(29|30|31)\D0?[2469]\D|^31\D11|0?[2469]\D(29|30|31)\b|11\D31"
    )
    for column in layout.having("flow") if spare.any() else ():
        spare &= frame.matches(column.position, _GAP)
    if not spare.any():
        return frame
    cells, codes = frame.distinct(date.position)
    blank = np.unique(codes[spare]).tolist()
    texts = [cells[code].as_py() for code in blank]
    days = zip(blank, days_of(texts, "dmy"), days_of(texts, "mdy"), strict=True)
    return frame.where(~(spare & np.isin(codes, [code for code, *own in days if not any(own)])))


def _without_padding(frame: Frame, layout: Layout) -> Frame:
    """Some tables give every month 31 rows, and leave the spare ones blank."""
    if (date := layout.get("date")) and layout.is_loose:
        return _without_false_dates(frame, layout, date)
    if not (day := layout.get("day")) or not (month := layout.get("month")):
        return frame
    names = vocabulary().months

    def is_month(*numbers: int) -> Mask:
        written = [*(f"0?{k}" for k in numbers), *(n for n, k in names.items() if k in numbers)]
        return frame.matches(month.position, rf"(?i)^({'|'.join(written)})\.?$")

    spare = is_month(2) & frame.matches(day.position, "^(29|30|31)$")
    spare |= is_month(4, 6, 9, 11) & frame.matches(day.position, "^31$")
    for column in layout.having("flow"):
        spare &= frame.matches(column.position, _GAP)
    return frame.where(~spare)


def _parts_times(codes: NDArray[np.integer[Any]], clocks: Clocks) -> bool:
    """Whether a column changes just where the times start again."""
    changes = np.flatnonzero(np.diff(codes))
    restarts = np.flatnonzero(np.diff(clocks.seconds) < 0)
    is_whole = len(changes) + 1 == len(np.unique(codes))
    return is_whole and restarts.size > 0 and bool(np.isin(restarts, changes).all())


def _ids(frame: Frame, layout: Layout, clocks: Clocks, content: Content) -> Column | None:
    """The first rows of a long table may all be of one gauge, and hide that it has several."""
    if (ids := layout.get("gauge_id", "site_id")) or layout.having("flow")[0].gauge_id:
        return ids
    for column in (*layout.having("name"), *layout.free) if len(frame) > SAMPLE_ROWS else ():
        quantity = column.words.quantity
        if column.profile.distinct != 1 or quantity not in ("name", "gauge_id", "code", None):
            continue
        names, codes = frame.distinct(column.position)
        if len(names) > 1 and (quantity in ("name", "gauge_id") or _parts_times(codes, clocks)):
            column.role = "gauge_id"
            content.say("inferred", f"{column} is read as the gauge")
            return column
    return None


def _check_told_apart(frame: Frame, layout: Layout, clocks: Clocks) -> None:
    """Of one gauge's flows. A spreadsheet drops the times of day that it does not show."""
    if (np.diff(clocks.seconds) > 0).all():
        return
    n_times = np.unique(clocks.seconds).size
    codes = frame.distinct(layout.having("flow")[0].position)[1]
    if len(frame) < _FEWEST_REPEATS * n_times or frame.bad.any() or layout.get("time", "hour"):
        return
    if np.unique(np.stack([clocks.seconds, codes]), axis=1).shape[1] > 2 * n_times:
        raise layout.refusal(
            f"has about {len(frame) / n_times:.0f} flows for each date, and nothing tells them "
            "apart; add a column with each row's time of day or its gauge, or name one with "
            f"--column time=NUMBER or --column gauge_id=NUMBER: {layout.listed()}"
        )


def _may_run_backwards(layout: Layout, column: Column, flows: Floats) -> bool:
    """An inflow that is worked out from a lake's level, or a tidal flow, dips a little below 0."""
    is_vouched = column.is_told or (layout.is_loose and column.words.quantity == "inflow")
    if not is_vouched or not (below := flows[flows < 0]).size:
        return False
    below = below[~np.isin(below, values.MISSING_FLOWS)]
    is_slight = below.size < flows.size / 3 and -below.min(initial=0) < np.nanmax(flows) / 2
    return bool(is_slight and np.unique(below).size > 1)


def read_flows(frame: Frame, layout: Layout, content: Content) -> None:
    if not len(frame):
        raise InputError(f"{frame.label}: has a header and no rows")
    for code, sentence in layout.notes:
        content.notices.append(Notice(code, f"{frame.label}: {sentence}"))
    frame.header = [column.heading or str(column) for column in layout.columns]
    frame = _without_padding(frame, layout)
    for column in (c for c in layout.having("flow") if c.gauge_id and not c.profile.filled):
        # Words and no numbers are remarks.
        if frame.matches(column.position, "[A-Za-z]{4}").any():
            column.role = "flow" if frame.matches(column.position, r"^[\d.,]+$").any() else None
    if not (columns := layout.having("flow")):
        raise layout.refusal("has no column of numbers")
    clocks = clocks_in(frame, layout, content)
    _check_one_quantity(frame, layout)
    marks = {column: _part_marks(frame, column, content) for column in columns}
    ids, mark = _ids(frame, layout, clocks, content), _decimal_mark(frame, layout, content)
    if not ids:
        _check_told_apart(frame, layout, clocks)
    if ids and has_float_ids(frame.distinct(ids.position)[0].to_pylist()):
        frame.replace_text(ids.position, r"\.0$", "")
        content.say("inferred", "its ids are read without the .0 that ends them")
    flags = {flag.gauge_id: flag.position for flag in layout.having("flag")}
    one_gauge = layout.sheet.gauge_id or content.options.gauge_id
    undated, odd = frame.bad, OddCells()
    for column in columns:
        frame.bad, unit = undated.copy(), flow_unit(column.unit or "")
        assert unit
        if layout.is_loose:
            _mend_odd_cells(frame, column, mark, layout, odd)
        flows, missing = frame.numbers(column.position, mark), values.MISSING_FLOWS
        # A blank only pads the table where one gauge's record is shorter than another's.
        content.add_flows(
            frame,
            ids.position if ids else column.gauge_id or one_gauge,
            clocks,
            flows,
            unit,
            missing=(*missing, *lone_code(flows, missing)) if layout.is_loose else missing,
            flags=flags.get(column.gauge_id, flags.get(None, marks[column])),
            backwards=_may_run_backwards(layout, column, flows),
            keep_missing=not column.gauge_id,
        )
    for code, sentence in odd.notes():
        content.say(code, sentence)
    places = _add_places(frame, layout, ids.position, content) if ids else []
    for column in layout.having("lon", "lat", "area", "x", "y", "zone", "name", "site_id"):
        if column not in places and column is not ids:
            column.role = column.unit = None
    if layout.get("date"):
        for column in layout.having("year"):
            column.role = None
    unused = [
        column.heading or str(column)
        for column in layout.columns
        if column.role in (None, "ignore", "parameter")
        and not column.is_told
        and (column.heading or column.profile.filled)
    ]
    if unused:
        content.say("columns_ignored", f"these columns are not used: {', '.join(unused)}")
