"""Tables with years across the top, whose rows are gauges or days of the year."""

import calendar
import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from riada.errors import name_some
from riada.formats.tables.edges import is_summary
from riada.formats.tables.headings import month_of, parse, words_of
from riada.formats.tables.matrix import Matrix, last_year
from riada.formats.tables.profiles import VALUES, Profile, cell_at, kind_of, span_end
from riada.formats.tables.sheets import SPACES, Row, Sheet
from riada.formats.values import text_of

_YEARS_OF_DAYS, _LEAP_DAY = (list(range(1, 366)), list(range(1, 367))), 59


def years_across(cells: Sequence[Any]) -> dict[int, int]:
    years = {
        k: year
        for k, cell in enumerate(cells)
        if (year := last_year(re.sub(r"^[Xx](?=\d{4}$)", "", text_of(cell))))
    }
    steps = [b - a for a, b in pairwise(years.values())]
    is_run = len(steps) > 1 and min(steps) > 0 and 2 * steps.count(1) > len(steps)
    return years if is_run and len(years) >= sum(kind_of(c) in VALUES for c in cells) else {}


def _day_of_row(matrix: Matrix, cells: Sequence[Any]) -> str | None:
    """As month-day, from two columns or from a cell such as 15-Jan."""
    month, day = matrix.find("month"), matrix.find("day")
    if month is not None and day is not None:
        number = month_of(cell_at(cells, month)) or text_of(cell_at(cells, month))
        return f"{number:0>2}-{text_of(cell_at(cells, day)):0>2}"
    if dated := re.match(r"\d{4}-(\d\d-\d\d)", text_of(cells[0])):
        return dated[1]
    words = sorted(words_of(text_of(cells[0])))
    if len(words) == 2 and words[0].isdigit() and (named := month_of(words[1])):
        return f"{named:02d}-{words[0]:0>2}"
    return None


def _numbered_days(texts: list[str]) -> list[str | None]:
    """As month-day, from cells such as 15/01, of which some must show the order."""
    found = [re.fullmatch(r"(\d\d?)[-/.](\d\d?)\.?", text) for text in texts]
    pairs = [(int(one[1]), int(one[2])) for one in found if one]
    months = [k for k in (0, 1) if all(pair[k] <= 12 for pair in pairs)]
    if len(pairs) < len(texts) or len(months) != 1:
        return []
    return [f"{pair[months[0]]:02d}-{pair[1 - months[0]]:02d}" for pair in pairs]


def _is_one_later_year(dates: Profile, latest: int) -> bool:
    years = {text[:5] for text in dates.filled}
    first = dates.filled[0] if len(years) == 1 and dates.distinct > 27 else ""
    return first[4:10] == "-01-01" and int(first[:4]) >= latest


def _has_calendar_years(matrix: Matrix) -> bool:
    said = parse(" ".join((*matrix.titles[-3:], matrix.header[0])))
    is_by_day = parse(matrix.header[0]).quantity in (None, "day", "doy", "other")
    return is_by_day and "water" not in said and not any(map(span_end, matrix.header))


def _days_of_years(matrix: Matrix, records: Sequence[Row]) -> Sheet:
    """Days numbered from 1. A common year lacks either the last row, or that of 29 February."""
    columns: dict[int, dict[int, tuple[int, Any]]] = {}
    for day, row in enumerate(records):
        for year, cell in matrix.cells_of(row):
            columns.setdefault(year, {})[day] = row[0], cell
    common = {year: days for year, days in columns.items() if not calendar.isleap(year)}
    keeps_leap_day = any(365 in days for days in common.values())
    rows: list[Row] = []
    for year, days in columns.items():
        skips = keeps_leap_day and year in common
        if skips and _LEAP_DAY in days:
            raise matrix.refusal(f"has 366 days in {year}; write full dates", days[_LEAP_DAY][0])
        for day, (number, cell) in days.items():
            since = datetime.timedelta(day - (skips and day > _LEAP_DAY))
            rows.append((number, [str(datetime.date(year, 1, 1) + since), cell]))
    rows.sort(key=lambda row: row[1][0])
    note = "is read as days down and years across, with day 1 on 1 January"
    return matrix.sheet(["date", "value"], rows, note)


def by_years(matrix: Matrix) -> Sheet | None:
    leads = [matrix.lead(k) for k in range(min(matrix.across))]
    # Beside dates or years, such headings are gauges' numbers. But a spreadsheet adds the present
    # year to a date such as 15-Jan.
    is_calendar = len(leads) == 1 and _is_one_later_year(leads[0], max(matrix.across.values()))
    if (
        any(lead.is_dates or lead.runs_like_years for lead in leads)
        and not is_calendar
        and matrix.find("gauge_id") is None
    ):
        return None
    if any(parse(heading).quantity in ("lat", "lon") for heading in matrix.header):
        leads = leads[:1]
    records = [row for row in matrix.body if matrix.is_record(row[1]) or len(matrix.body) == 1]
    days = [_day_of_row(matrix, cells) for _, cells in records]
    days = _numbered_days([text_of(cells[0]) for _, cells in records]) or days
    rows: list[Row]
    if days and all(days):
        if days[0] != "01-01" and days != sorted(map(str, days)):
            raise matrix.refusal("has years across that do not start in January; write full dates")
        rows = [
            (row[0], [f"{year}-{day}", cell])
            for day, row in zip(days, records, strict=True)
            for year, cell in matrix.cells_of(row)
        ]
        rows.sort(key=lambda row: row[1][0])
        return matrix.sheet(["date", "value"], rows, "is read as days down and years across")
    if len(leads) == 1 and leads[0].wholes in _YEARS_OF_DAYS and _has_calendar_years(matrix):
        return _days_of_years(matrix, records)
    if matrix.find("month", "day", "doy", "date") is not None or any(
        lead.distinct > 5 and (lead.is_months or (lead.is_counter and lead.distinct > 300))
        for lead in leads
    ):
        raise matrix.refusal("has years across, and rows that are neither gauges nor named days")
    # Each row becomes a column. The years may start again further down.
    found_at = matrix.find("gauge_id", "code"), matrix.find("name"), 0
    label = next(k for k in found_at if k is not None)
    if leads and matrix.find("lat", "lon", "x", "y", "area") == label:
        raise matrix.refusal("has years across, and no column that names each row's gauge")
    series: dict[str, dict[int, Any]] = {}
    current, left_out = matrix, []
    for k, row in enumerate(matrix.body, matrix.top + 1):
        words = parse(text_of(cell_at(row[1], label)))
        # Under the rows of gauges, a maximum is theirs.
        is_theirs = is_summary(row[1]) and not (words.rest or words.quantity) and bool(series)
        if years := years_across(row[1]):
            current = Matrix(matrix.grid, k, years)
        elif is_theirs or not any(kind_of(cell_at(row[1], c)) in VALUES for c in current.across):
            left_out.append(str(row[0]))
        else:
            name = text_of(cell_at(row[1], label)) if leads else ""
            own, found = series.setdefault(name, {}), dict(current.cells_of(row))
            if own.keys() & found.keys():
                raise matrix.refusal(f"is a second row of {name or 'values'}", row[0])
            own |= found
    number = matrix.grid.rows[matrix.top][0]
    without = f", and without the rows {name_some(left_out)}" * bool(left_out)
    rows = [
        (number, [year, *(own.get(year) for own in series.values())])
        for year in sorted({year for own in series.values() for year in own})
    ]
    return Sheet(
        label=matrix.grid.label,
        header=["year", *series],
        rows=rows,
        delimiter=matrix.grid.delimiter and matrix.grid.delimiter.replace(SPACES, "\t"),
        name=matrix.grid.name,
        titles=matrix.titles,
        notes=(("layout_inferred", f"is read with its years across the top{without}"),),
        is_loose=True,
        is_turned=True,
    )
