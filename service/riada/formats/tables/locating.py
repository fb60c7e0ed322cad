"""Where the tables of a grid are: their headers, under any titles, and their rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from riada.errors import InputError
from riada.formats.tables import bare_matrices, blocks, edges, matrices
from riada.formats.tables.grids import ROWS_BEFORE_HEADER, is_blank, line_of
from riada.formats.tables.headers import (
    MOST_HEADER_ROWS,
    fitted,
    is_like_record,
    is_loose,
    joined_header,
    least_width,
    names_time,
    score,
    told_top,
    top_of,
    with_listed_header,
    with_upper_row,
    with_years_named,
)
from riada.formats.tables.notations import in_plain_numbers, with_ids_joined, with_plain_years
from riada.formats.tables.profiles import TIMES, VALUES, cell_at, has_values, kind_of
from riada.formats.tables.records import (
    filled_down,
    only_records,
    time_keys,
    without_overflow,
)
from riada.formats.tables.selecting import with_wanted_rows
from riada.formats.tables.sheets import SPACES, Grid, Row, Sheet, Told
from riada.formats.tables.stacks import stacked
from riada.formats.values import text_of


def _first_record(rows: Sequence[Row]) -> tuple[int, int] | None:
    """The row and the column where a run of years or dates starts."""
    for k, (_, cells) in enumerate(rows[:ROWS_BEFORE_HEADER]):
        kinds = [kind_of(cell) for cell in cells[:50]]
        first = next((text_of(cell) for cell in cells if not is_blank(cell)), "")
        if first.startswith("#") or names_time(first):
            continue
        following = [row for _, row in rows[k + 1 : k + 3]]
        for column in (column for column, kind in enumerate(kinds) if kind in TIMES):
            run = [kind_of(cell_at(row, column)) in TIMES for row in following]
            is_run = all(run) or (run[0] and len(rows) - k < 6)
            beside = any(
                kind_of(cell) in VALUES
                for _, row in rows[k : k + 30]
                for cell in (*row[:column], *row[column + 1 : 50])
            )
            if is_run and beside and (following or sum(kind in VALUES for kind in kinds) > 1):
                return k, column
    return None


def _check_spaced(sheet: Sheet) -> None:
    """Where spaces part the cells, nothing shows which one a short row lacks."""
    width = len(sheet.header)
    # A last column of letters, such as H for historic, cannot be what a figure stands in.
    has_marks = sheet.is_loose and edges.profile_of(sheet, width - 1).share("text") == 1
    for number, cells in sheet.rows if sheet.header[2:] else ():
        if has_marks and len(cells) == width - 1 and kind_of(cells[-1]) in VALUES:
            continue
        has_no_values = kind_of(cells[-1]) == "date" and names_time(
            cell_at(sheet.header, len(cells) - 1)
        )
        if 1 < len(cells) < least_width(sheet.header) and not has_no_values:
            raise InputError(
                f"{sheet.label}, row {number}: has {len(cells)} values for {len(sheet.header)} "
                "columns that only spaces part; write NA in its gaps"
            )


def _without_repeats(grid: Grid, top: int | None, body: Sequence[Row]) -> list[Row]:
    """Files joined end to end repeat their header. One that differs may change a unit."""
    header = list(grid.rows[top][1]) if top is not None else [None]
    rows = []
    for number, cells in body:
        first = cells[0]
        if first == header[0] and list(cells) == header:
            continue
        if first == header[0] and not is_blank(first) and score(cells) > 1:
            raise InputError(
                f"{grid.label}, row {number}: is a second header, unlike the first; split the file"
            )
        is_comment = isinstance(first, str) and first.startswith("#")
        if not (is_comment and (re.match("#( |$)", first) or all(map(is_blank, cells[1:])))):
            rows.append((number, cells))
    return rows


def _tidied(sheet: Sheet, told: Told) -> Sheet:
    if sheet.is_loose:
        sheet = filled_down(with_plain_years(sheet))
    if sheet.is_loose and (keys := time_keys(sheet)):
        sheet = without_overflow(only_records(sheet, keys, is_told=bool(told)), keys)
    else:
        sheet = edges.without_summaries(sheet)
    if "gauge_id" not in dict(told):
        sheet = with_ids_joined(sheet)
    return with_wanted_rows(in_plain_numbers(sheet))


def _tables(grid: Grid, told: Told, *, is_top: bool = False) -> list[Sheet]:
    """With `is_top`, the header is known: it is the row that has the user's headings."""
    rows = grid.rows
    named = told_top(rows, told) if is_top else None
    record = _first_record(rows[named or 0 :])
    record = record and (record[0] + (named or 0), record[1])
    while record and record[0] and is_like_record(rows[record[0] - 1][1], record[1]):
        record = record[0] - 1, record[1]
    top = top_of(rows, record) if named is None else named
    start = record[0] if record and (top is None or top < record[0]) else None
    header, end = (None, start or 0) if top is None else joined_header(rows, top, start)
    if header is not None and (header := fitted(header, rows[end:], grid)) is None:
        top, end = None, max(end, start or 0)
    if header is None:
        # The user's numbers of columns need no header.
        while told and end + 1 < len(rows) and not has_values(rows[end][1]):
            end += 1
        if not has_values(rows[end][1]):
            return []
        header = [""] * max(len(cells) for _, cells in rows[end : end + 3])
    sheet = Sheet(
        label=grid.label,
        header=with_years_named(header, rows, *record) if record else header,
        rows=rows[end:],
        delimiter=grid.delimiter,
        name=grid.name,
        titles=tuple(line_of(cells) for _, cells in rows[: end if top is None else top]),
        is_verbatim=grid.delimiter not in (None, SPACES),
        header_rows=[cells for _, cells in rows[max(top - 1, 0) : end]] if top is not None else (),
        is_loose=is_loose(header, told),
    )
    is_stackable = sheet.is_loose and record and grid.is_whole
    parts = stacked(sheet, record[1]) if record and is_stackable else [sheet]
    over = rows[:top] if top and not parts[1:] else []
    upper, found = over[-1][1] if over else (), []
    for part in parts:
        part = replace(part, rows=_without_repeats(grid, top, part.rows))
        beside = blocks.side_by_side(edges.without_notes(part, is_series=start is not None), upper)
        found += [with_upper_row(one, over) if len(beside) == 1 else one for one in beside]
    found = [_tidied(one, told) for one in found]
    if grid.delimiter == SPACES and len(found) == 1:
        _check_spaced(found[0])
    return found


def sheets_in(grid: Grid, told: Told = (), decimal: str | None = None) -> list[Sheet]:
    """Each table of the grid."""
    if not grid.rows:
        return []
    grid = with_listed_header(grid)
    peaks = [given for role, given in told if role == "peak"]
    if unfolded := matrices.unfolded(grid, peaks, decimal):
        return [unfolded]
    headed = bare_matrices.with_header(grid)
    if headed is not grid and (unfolded := matrices.unfolded(headed, peaks, decimal)):
        return [unfolded]
    found = _tables(headed, told)
    if (top := told_top(headed.rows, told)) is None:
        return found
    is_used = any(headed.rows[top][1] in sheet.header_rows[-MOST_HEADER_ROWS:] for sheet in found)
    is_title = any(line_of(headed.rows[top][1]) in sheet.titles for sheet in found)
    return found if is_used and not is_title else _tables(headed, told, is_top=True)
