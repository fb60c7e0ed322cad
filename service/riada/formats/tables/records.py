"""Which rows of a series that a person laid out are its records, and what their blanks mean."""

import math
import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import fmean, pvariance, variance
from typing import Any

from riada.errors import name_some
from riada.formats.tables.edges import is_rule, is_summary, is_time, leave_out, profile_of
from riada.formats.tables.grids import is_blank
from riada.formats.tables.headings import parse
from riada.formats.tables.profiles import TIMES, VALUES, Profile, cell_at, has_values, kind_of
from riada.formats.tables.sheets import SPACES, Row, Sheet
from riada.formats.values import text_of

# What a row between the header and the records may say of each column's gauge.
_PROPERTIES = ("area", "lat", "lon", "x", "y", "stage", "code", "gauge_id", "name", "unit")
_SHORTEST_RUN, _LONGEST_FOOT = 3, 15
# One year among other signs, or a year in which a letter stands for a digit.
_MISTYPED = re.compile(
    r"(\D|\d\d?\D){0,16}(?<!\d)(1[5-9]|20)\d\d\D{0,10}|[lI][\dlIoO]\d\d([-/]\d+)?"
)


def is_property(cells: Sequence[Any]) -> bool:
    label = next((cell for cell in cells if not is_blank(cell)), "")
    return kind_of(label) == "text" and parse(text_of(label)).quantity in _PROPERTIES


def _is_merged(sheet: Sheet, k: int, quantities: Sequence[str | None]) -> bool:
    """Whether a column is written only where it changes, which is where the next part restarts."""
    cells = [cell_at(cells, k) for _, cells in sheet.rows]
    if is_blank(cells[0]) or 2 * sum(map(is_blank, cells)) < len(cells):
        return False
    if quantities[k] in ("year", "month"):
        finer = ("month", "day", "doy") if quantities[k] == "year" else ("day",)
        parts = [j for j, quantity in enumerate(quantities) if quantity in finer]
        return any(
            len(profile_of(sheet, j).filled) > 2 * len(profile_of(sheet, k).filled) for j in parts
        )
    return quantities[k] in ("gauge_id", "name", "code") and any(
        is_time(sheet, j) for j in range(k + 1, len(quantities))
    )


def filled_down(sheet: Sheet) -> Sheet:
    """A merged cell's year, month or gauge stands in its first row only."""
    quantities = [parse(heading).quantity for heading in sheet.header[:20]]
    named = ("year", "month", "gauge_id", "name", "code")
    for k in (k for k, quantity in enumerate(quantities) if quantity in named and sheet.rows):
        if not _is_merged(sheet, k, quantities):
            continue
        rows, latest = list[Row](), None
        for number, cells in sheet.rows:
            if not is_blank(cell_at(cells, k)):
                latest = latest if is_summary(cells) else cells[k]
            elif has_values(cells[k + 1 :]) and not is_summary(cells):
                cells = [*cells[:k], latest, *cells[k + 1 :]]
            rows.append((number, cells))
        note = f"a blank in {sheet.header[k]!r} is read as the cell above it"
        sheet = sheet.noting("inferred", note, rows=rows)
    return sheet


def without_overflow(sheet: Sheet, keys: Sequence[int]) -> Sheet:
    """Remarks past the last heading. A figure there may be half of one that a comma has split."""
    width = len(sheet.header)
    longer = [row for row in sheet.rows if not all(map(is_blank, row[1][width:]))]
    if not longer:
        return sheet
    profiles = [profile_of(sheet, k) for k in range(width)]
    is_figures = [p.share(*VALUES) * len(p.filled) > len(p.texts) / 2 for p in profiles]

    def is_remark(cells: Sequence[Any]) -> bool:
        pairs = zip(cells, is_figures, strict=False)
        is_shifted = any(kind_of(cell) in VALUES and not usual for cell, usual in pairs)
        is_split = sheet.delimiter in (",", SPACES) and re.match(r"\d", text_of(cells[width]))
        if is_split and sheet.delimiter == ",":
            figures = [text_of(cell) for k, cell in enumerate(cells) if k not in keys]
            is_split = re.search(r"(^|,)-?[\d.]*\d,\d+(,|$)|\d,\d{3}", ",".join(figures))
        return not (is_shifted or is_split)

    if not (cut := {number for number, cells in longer if is_remark(cells)}):
        return sheet
    shown = name_some([str(number) for number in sorted(cut)])
    note = f"what lies past the last heading is not read, in the rows {shown}"
    rows = [(number, cells[:width] if number in cut else cells) for number, cells in sheet.rows]
    return sheet.noting("notes_ignored", note, rows=rows)


def time_keys(sheet: Sheet) -> list[int]:
    if any(parse(heading).quantity in ("lat", "y", "region") for heading in sheet.header):
        return []
    return [k for k in range(min(len(sheet.header), 20)) if is_time(sheet, k)][:2]


def are_timed(sheet: Sheet, keys: Sequence[int]) -> list[bool]:
    """Of each row, whether it has a date or a year."""
    kinds = {k: TIMES if profile_of(sheet, k).share(*TIMES) > 0.5 else VALUES for k in keys}
    return [
        any(kind_of(cell_at(cells, k)) in own for k, own in kinds.items())
        for _, cells in sheet.rows
    ]


def _end(sheet: Sheet, timed: Sequence[bool], key: int) -> int:
    """After the last record. Far under the table, 2000 is a return period and no year."""
    runs = [list(run) for is_in, run in groupby(range(len(timed)), timed.__getitem__) if is_in]
    for before, run in reversed(list(pairwise(runs))):
        between = [cells for _, cells in sheet.rows[before[-1] + 1 : run[0]]]
        is_stray = len(run) < _SHORTEST_RUN and any(map(has_values, between)) and between[1:]
        if not is_stray or kind_of(cell_at(sheet.rows[run[0]][1], key)) != "year":
            return run[-1] + 1
    return runs[0][-1] + 1


def _may_be_record(cells: Sequence[Any], key: int) -> bool:
    """One with a fault in its date, which is for the user to mend."""
    text = text_of(cell_at(cells, key))
    is_period = re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", text)
    if is_period and int(is_period[2]) > int(is_period[1]) + 2:
        return False
    is_time = re.match(r"\W?\d", text) or (_MISTYPED.fullmatch(text) and not is_summary(cells))
    return bool(is_time) and has_values([*cells[:key], *cells[key + 1 :]])


def _is_undated_flood(sheet: Sheet, end: int, key: int) -> bool:
    """A lone figure under the last record that tops every flood, and is no sum or variance."""
    number, cells = sheet.rows[end]
    is_lone = all(later > number + 1 for later, _ in sheet.rows[end + 1 : end + 2])
    if not is_lone or not is_blank(cell_at(cells, key)) or "text" in map(kind_of, cells):
        return False
    verdicts = []
    for k in (k for k, cell in enumerate(cells) if not is_blank(cell)):
        *above, own = Profile([cell_at(row, k) for _, row in sheet.rows[: end + 1]]).numbers
        known = [figure for figure in above if figure is not None]
        if own is None or len(known) < _SHORTEST_RUN:
            return False
        results = sum(known), fmean(known), variance(known), pvariance(known), len(known)
        if any(math.isclose(own, result, rel_tol=0.02) for result in results):
            return False
        verdicts.append(max(known) < own < sum(known))
    return any(verdicts)


def only_records(sheet: Sheet, keys: Sequence[int], *, is_told: bool) -> Sheet:
    """Without captions between the records, and without the workings under them."""
    rows, key = sheet.rows, keys[0]
    if all(timed := are_timed(sheet, keys)) or not any(timed):
        return sheet
    first, end = timed.index(True), _end(sheet, timed, key)
    while end < len(rows) and rows[end][0] == rows[end - 1][0] + 1:
        if not (_may_be_record(rows[end][1], key) or _is_undated_flood(sheet, end, key)):
            break
        end += 1
    # So many rows of figures with no time are no foot, but records that lack it.
    figures = [cells for _, cells in rows[end:] if "text" not in map(kind_of, cells)]
    if sum(is_blank(cell_at(cells, key)) for cells in figures) > max(_LONGEST_FOOT, sum(timed)):
        end = len(rows)

    def is_other(k: int, cells: Sequence[Any]) -> bool:
        if is_summary(cells) or is_rule(cells) or (k < first and is_property(cells)):
            return True
        if k < first and Profile(cells).is_counter:
            # The columns' numbers.
            return True
        is_caption = is_told and k < first and not _may_be_record(cells, key)
        return is_caption or not has_values([*cells[:key], *cells[key + 1 :]])

    out = {k for k in range(end) if not timed[k] and is_other(k, rows[k][1])}
    return leave_out(sheet, out | set(range(end, len(rows))))
