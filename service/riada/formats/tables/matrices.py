"""Tables with months, days or years across the top, written again with a row for each value."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

from riada.formats import values
from riada.formats.columns import normalise
from riada.formats.tables.edges import is_rule, is_summary
from riada.formats.tables.grids import ROWS_BEFORE_HEADER, is_blank, line_of
from riada.formats.tables.headings import month_of, parse
from riada.formats.tables.marks import mark_by_size
from riada.formats.tables.matrix import Matrix, last_year
from riada.formats.tables.profiles import VALUES, Profile, cell_at, kind_of, span_end, whole_number
from riada.formats.tables.sheets import Grid, NoTableError, Row, Sheet
from riada.formats.tables.yearly_columns import by_years, years_across
from riada.formats.values import text_of

_YEAR_IN_TITLE = re.compile(
    r"(?<![\d.,/-])(?:1[89]|20)\d\d(?: ?[-/] ?(?:\d{4}|\d\d))?(?![\d/]|[.,-]\d)"
)


def _numbered(cells: Sequence[Any], count: int) -> dict[int, int]:
    """The columns headed 1 to `count`, or Q01 to Q31 and the like."""
    runs: dict[tuple[str, str], dict[int, int]] = {}
    for column, cell in enumerate(cells[:200]):
        if found := re.fullmatch(r"(\D{0,12})(\d\d?)(\D{0,12})", text_of(cell)):
            runs.setdefault((found[1], found[3]), {})[column] = int(found[2])
    whole = [
        (parse(before).quantity == "flow", not after, -min(run), run)
        for (before, after), run in runs.items()
        if list(run.values()) == list(range(1, count + 1))
        and parse(before).quantity in (None, "flow", "day", "month", "value")
    ]
    return max(whole, key=lambda one: one[:3])[-1] if whole else {}


def _months_across(cells: Sequence[Any]) -> dict[int, int]:
    named = {k: month for k, cell in enumerate(cells[:60]) if (month := month_of(cell))}
    if len(named) == len(set(named.values())) == 12:
        return named
    by_day = any(parse(text_of(cell)).quantity == "day" for cell in cells[:3])
    return _numbered(cells, 12) if by_day else {}


def _days_by_months(matrix: Matrix, day_column: int, year_column: int | None) -> Sheet:
    """A block for each year, which a column, a line over the block or the sheet's name gives."""
    first_month, latest = next(iter(matrix.across.values())), 0
    rows: list[Row] = []
    lines, label = (
        [
            re.split(r"[/\\]", matrix.grid.label)[-1].replace(".", " "),
            *matrix.titles,
            matrix.header[0],
        ],
        "",
    )
    for row in matrix.body:
        number, cells = row
        day = whole_number(cell_at(cells, day_column))
        if not day or day > 31:
            if not is_summary(cells) and not is_rule(cells):
                lines.append(line_of(cells[:1] if _months_across(cells) else cells))
            if _months_across(cells) not in ({}, matrix.across):
                raise matrix.refusal("is a second header, unlike the first; split the file", number)
            continue
        if year_column is not None and not is_blank(cell_at(cells, year_column)):
            label = text_of(cells[year_column])
        elif not label or day <= latest:
            named = [found for line in lines if (found := set(_YEAR_IN_TITLE.findall(line)))]
            label = named[-1].pop() if named and len(named[-1]) == 1 else ""
        lines, latest = [], day
        if not (year := last_year(label)):
            cause = "starts a table of days by months, and no column or line over it gives its year"
            raise matrix.refusal(cause, number)
        if (first_month > 1) != bool(span_end(label)):
            raise matrix.refusal(
                f"the months start with month {first_month}, so the year {label} may be where "
                "they start or end; write a span such as 1990-91 only for years that cross January",
                number,
            )
        rows += [
            (number, [f"{year - (1 < first_month <= month)}-{month:02d}-{day:02d}", cell])
            for month, cell in matrix.cells_of(row)
        ]
    rows.sort(key=lambda row: row[1][0])
    return matrix.sheet(["date", "value"], rows, "is read as days down and months across")


def _has_own_peaks(matrix: Matrix, records: Sequence[Row]) -> bool:
    """Whether a column of highest flows tops the months, and so is no mere highest of them."""
    for k, words in enumerate(map(parse, matrix.header)):
        if "max" in words and (words.quantity == "flow" or words.has_flow_unit):
            rows = (Profile([cell_at(c, j) for j in (k, *matrix.across)]) for _, c in records)
            tops = [
                own > max(month or 0 for month in months)
                for own, *months in (row.numbers for row in rows)
                if own
            ]
            if sum(tops) > 0.9 * len(tops):
                return True
    return False


def _years_by_months(
    matrix: Matrix, year: int, peaks: Sequence[str | int], decimal: str | None
) -> Sheet | None:
    header, told = matrix.header, {normalise(peak) for peak in peaks}
    title = parse(" ".join((*matrix.titles[-3:], matrix.grid.name or "", header[0])))
    names = {key for k in matrix.across for key in (normalise(header[k]), str(k + 1))}
    if peaks and not told & {*names, "months"}:
        return None
    records = [row for row in matrix.body if last_year(cell_at(row[1], year))]
    if not peaks and _has_own_peaks(matrix, records):
        return None
    if not peaks and not ("max" in title and "flow" in title.named and "mean" not in title):
        other = "; if another column holds the year's peak, give --column peak=NUMBER"
        raise NoTableError(
            f"{matrix.grid.label}: has a value for each month. Monthly means give no floods; if "
            "they are each month's highest flow, give --column peak=months"
            + other
            * any(header[max(matrix.across) + 1 :])
        )
    cells, label = [cell for row in records for _, cell in matrix.cells_of(row)], matrix.grid.label
    notes: list[tuple[str, str]] = []
    texts = [cell.strip() for cell in cells if isinstance(cell, str) and not decimal]
    mark = mark_by_size(
        texts, f"{label}: a month", matrix.sheet([], [], ""), lambda *note: notes.append(note)
    )
    mark = mark or values.choose_mark(
        label, "a month", values.decimal_marks(cells), matrix.grid.delimiter, decimal
    )
    rows: list[Row] = []
    for row in records:
        try:
            months = [values.number_of(cell, mark) or 0.0 for _, cell in matrix.cells_of(row)]
        except ValueError as error:
            raise matrix.refusal(str(error), row[0]) from None
        if months:
            rows.append((row[0], [row[1][year], max(months), "part_year" * (len(months) < 12)]))
    note = "each year's peak is the highest of its months, flagged part_year if one is lacking"
    heading = next((name for name in told if not name.isdigit()), "peak")
    sheet = matrix.sheet(["year", heading, "flag"], rows, note)
    return replace(sheet, notes=(*sheet.notes, *notes))


def _by_months(matrix: Matrix, peaks: Sequence[str | int], decimal: str | None) -> Sheet | None:
    leads = {k: matrix.lead(k) for k in range(min(matrix.across))}
    year = next((k for k, lead in leads.items() if lead.is_years), None)
    days = (k for k, lead in leads.items() if k != year and lead.distinct > 27)
    for k in (k for k in days if leads[k].share("number") > 0.8):
        if {whole_number(text) for text in leads[k].filled[:28]} == set(range(1, 29)) and (
            year is None or leads[year].distinct < len(leads[k].filled) / 20
        ):
            return _days_by_months(matrix, k, year)
    return None if year is None else _years_by_months(matrix, year, peaks, decimal)


def _months_by_days(matrix: Matrix) -> Sheet | None:
    year, month, date = (matrix.find(name) for name in ("year", "month", "date"))
    if year is not None and "water" in parse(matrix.header[year]):
        raise matrix.refusal("has days across, and needs calendar years beside its months")
    records = [row for row in matrix.body if matrix.is_record(row[1])]
    if year is not None and month is not None:
        # A year may be written only beside its first month.
        written = [text_of(cell_at(cells, year)) for _, cells in records]
        years: Iterator[str] = accumulate(written, lambda above, own: own or above)
        starts = [
            f"{own}-{month_of(cell_at(cells, month)) or text_of(cell_at(cells, month)):0>2}"
            for own, (_, cells) in zip(years, records, strict=True)
        ]
    elif date is not None:
        texts = [text_of(cell_at(cells, date)) for _, cells in records]
        by_order = [
            [values.date_of(text, order) for text in texts]
            for order in ("dmy", "mdy")
            if all(
                re.match(r"0?1\D|\d{4}" if order == "dmy" else r"\d\d?\D0?1\D", text)
                for text in texts
            )
        ]
        if not by_order or any(not one or one[2] > 1 for one in by_order[0]):
            return None
        starts = [f"{one[0]}-{one[1]:02d}" for one in by_order[0] if one]
    else:
        return None
    rows: list[Row] = [
        (row[0], [f"{start}-{day:02d}", cell])
        for start, row in zip(starts, records, strict=True)
        for day, cell in matrix.cells_of(row)
    ]
    return matrix.sheet(["date", "value"], rows, "is read as months down and days across")


def unfolded(grid: Grid, peaks: Sequence[str | int], decimal: str | None) -> Sheet | None:
    """None if the grid is no such table."""
    dated = 0
    for top, (_, cells) in enumerate(grid.rows[:ROWS_BEFORE_HEADER]):
        if len(cells) < 3 or dated > 3:
            continue
        dated += sum(kind_of(cell) in VALUES for cell in cells[:20]) > 1
        is_list = any(parse(text_of(cell)).quantity == "lat" for cell in cells[:20])
        if (across := _months_across(cells)) and not is_list:
            return _by_months(Matrix(grid, top, across), peaks, decimal)
        if across := _numbered(cells, 31):
            return _months_by_days(Matrix(grid, top, across))
        if (across := years_across(cells)) and grid.rows[top + 1 :]:
            return by_years(Matrix(grid, top, across))
    return None
