"""Which columns give the time, and how far apart a table's rows are."""

import datetime
from dataclasses import replace
from itertools import pairwise
from statistics import median

from riada.formats.columns import normalise
from riada.formats.tables.dates import are_serials, are_unix_times, days_of, order_shown
from riada.formats.tables.headings import month_of, vocabulary
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.profiles import whole_number
from riada.formats.tables.sheets import SAMPLE_ROWS

_YEAR_DAYS, _MONTH_DAYS = (200, 1500), (27, 32)
_MANY = 20


def _is_each_year(column: Column) -> bool:
    profile = column.profile
    is_annual = profile.is_years and profile.distinct > 0.8 * len(profile.texts)
    return column.words.quantity == "year" and is_annual


def _is_span(start: Column, end: Column) -> bool:
    years = start.profile.wholes
    return bool(years) and [year + 1 for year in years] == end.profile.wholes


def _take(layout: Layout, role: str, columns: list[Column], *, by_values: bool = False) -> None:
    """The plainest heading wins."""
    if not columns or layout.get(role):
        return

    def rank(column: Column) -> tuple[bool, ...]:
        words = column.words
        is_exact = normalise(column.heading) == role
        return is_exact, column.own.known, not words.rest, "derived" not in words, "max" in words

    best = [column for column in columns if rank(column) == max(map(rank, columns))]
    if role == "date":
        # A logger may write each time again as a count of seconds.
        best = [column for column in best if not are_unix_times(column.profile.filled)] or best
    if role == "year" and best[1:]:
        best = [column for column in best if "water" not in column.words] or best
    if role == "year" and len(best) == 2 and layout.is_loose and _is_span(*best):
        layout.infer(f"each year runs from {best[0]} to {best[1]}, and is named after its end")
        best = best[1:]
    if best[1:] and any(column.profile.texts != best[0].profile.texts for column in best):
        # Beside its year, a flood needs no date.
        has_years = any(c.role == "year" or _is_each_year(c) for c in layout.columns)
        if role == "date" and layout.is_loose and has_years:
            return
        raise layout.clash(role, best)
    best[0].role = role
    if by_values:
        layout.infer(f"{best[0]} is read as the {role}, by its values")


def _named(layout: Layout, *quantities: str) -> list[Column]:
    return [column for column in layout.free if column.words.quantity in quantities]


def _unnamed(layout: Layout) -> list[Column]:
    return [
        column
        for column in layout.free
        if not column.words.has_flow_unit
        and (
            column.words.quantity in (None, "day", "time")
            or "unnamed" in column.own.name
            or column.own.name in ("index", "x")
            or (column.words.quantity in ("y", "other") and column.profile.is_years)
        )
    ]


def _find_date(layout: Layout) -> None:
    named = _named(layout, "date", "time")
    dated = [
        c
        for c in named
        if c.profile.is_dates or are_serials(c.profile.filled) or are_unix_times(c.profile.filled)
    ]
    _take(layout, "date", dated)
    # "Day" or "year" may head whole dates.
    _take(layout, "date", [c for c in _named(layout, "day", "year") if c.profile.is_dates])
    if not _named(layout, "year"):
        _take(layout, "date", [c for c in layout.free if c.profile.is_dates][:1], by_values=True)


def _counts_years(column: Column) -> bool:
    """A model's years from 1, or years of two digits; not each gauge's number of years."""
    steps = [(b - a) % 100 for a, b in pairwise(column.profile.wholes)]
    return not column.words.rest and 2 * steps.count(1) > len(steps)


def _holds_years(column: Column) -> bool:
    """Not a remark on a few rows, such as the year since which a flood is the highest."""
    profile = column.profile
    is_remark = bool(column.words.rest) and 2 * len(profile.filled) < len(profile.texts)
    return profile.share("year", "span") > 0.5 and not is_remark


def _find_year(layout: Layout) -> None:
    named = _named(layout, "year") or [
        c for c in layout.free if "year" in c.words.named and c.profile.runs_like_years
    ]
    fitting = [c for c in named if c.own.known or _holds_years(c)]
    _take(layout, "year", fitting or [c for c in named if _counts_years(c)])
    if layout.get("date"):
        return
    # A year is a date with its month unknown.
    has_own_peak = any(column.own.name == "peak_m3s" for column in layout.columns)
    own = [c for c in _named(layout, "date", "time") if c.own.known and has_own_peak]
    if not layout.get("year"):
        _take(layout, "date", [c for c in own if c.profile.share("year") == 1])
    if not layout.get("date"):
        _take(layout, "year", [c for c in _named(layout, "date", "time") if c.profile.is_years])
        unnamed = [
            c for c in _unnamed(layout) if "max" not in c.words and c.profile.runs_like_years
        ]
        _take(layout, "year", unnamed[:1], by_values=True)


def _counts_days(column: Column, year: Column) -> bool:
    """Up to 365 or 366, and never back until the year changes."""
    days, years = column.profile.wholes, year.profile.texts
    if len(days) != len(years) or max(days, default=0) not in (365, 366) or min(days) < 1:
        return False
    steps = [b - a for (y, a), (z, b) in pairwise(zip(years, days, strict=True)) if y == z]
    return len(steps) > 31 and min(steps) > 0 and median(steps) == 1


def _find_parts(layout: Layout, year: Column) -> None:
    days = _named(layout, "day") + [c for c in layout.free if c.heading.lower() in ("d", "jj")]
    days += [c for c in _named(layout, "date") if c.profile.within(1, 31) and not days]
    # With no day beside it, m is a rank.
    letters = [c for c in layout.free if days and c.heading.lower() in ("mm", "m")]
    months = _named(layout, "month") + letters
    _take(layout, "month", [c for c in months if c.own.name == "month" or c.profile.is_months])
    if layout.get("month"):
        _take(layout, "day", [c for c in days if c.own.name == "day" or c.profile.within(0, 31)])
    for side in (1, -1):
        parts = [
            c for step in (1, 2) for c in layout.free if c.position == year.position + side * step
        ]
        is_daily = year.profile.distinct < len(year.profile.filled) / 20
        if len(parts) == 2 and all(
            not c.heading or (is_daily and c.words.quantity in (None, "date", "month", "day"))
            for c in parts
        ):
            parts.sort(key=lambda column: max(column.profile.wholes, default=0) > 12)
            # Up to the 12th, only their order tells a day from a month.
            is_told = side == 1 or not parts[1].profile.within(1, 12)
            if is_told and parts[0].profile.within(1, 12) and parts[1].profile.within(1, 31):
                _take(layout, "month", parts[:1], by_values=True)
                _take(layout, "day", parts[1:], by_values=True)
    if (day := layout.get("day")) and not layout.get("month") and day.profile.distinct > 31:
        day.role = "doy"
    if not layout.get("day"):
        of_year = _named(layout, "doy") + ([] if layout.get("month") else days)
        _take(
            layout,
            "doy",
            [c for c in of_year if c.profile.within(1, 366) and c.profile.distinct > 31],
        )
    if not layout.get("day", "month"):
        counts = [c for c in _unnamed(layout) if _counts_days(c, year)]
        _take(layout, "doy", counts[:1], by_values=True)


def _find_unnamed_clock(layout: Layout) -> None:
    """Columns after the day's that are always 0, with no heading; and that of the seconds."""
    last = layout.get("minute", "hour", "day")
    for column in layout.columns[last.position + 1 : -1][:3] if last else ():
        is_midnight = not column.heading and column.profile.within(0, 0)
        is_seconds = normalise(column.heading) in vocabulary().rows["seconds"]
        if column.role or not (is_midnight or (is_seconds and layout.get("minute"))):
            return
        column.role = "ignore"


def _find_clock(layout: Layout) -> None:
    clocks = [c for c in layout.free if c.profile.share("clock") > 0.5]
    own = [column for column in layout.free if normalise(column.heading) == "time"]
    own = [
        c
        for c in own
        if not (layout.is_loose and c.profile.share("text") == 1 and c.profile.distinct == 1)
    ]
    _take(
        layout, "time", own or [c for c in clocks if c.words.quantity in ("time", "hour", None)][:1]
    )
    if not layout.get("time"):
        hours = [c for c in _named(layout, "hour", "time") if c.profile.within(0, 24)]
        _take(layout, "hour", [c for c in layout.free if c.own.name == "hour"] or hours)
    if layout.get("hour"):
        minutes = [c for c in layout.free if c.heading.lower() in ("min", "mi")]
        _take(layout, "minute", _named(layout, "minute") or minutes)
    _find_unnamed_clock(layout)
    zones = _named(layout, "timezone") + [c for c in layout.free if c.own.name == "zone"]
    _take(layout, "timezone", zones[:1])


def _find_order(layout: Layout, date: Column) -> None:
    is_whole = len(layout.sheet.rows) <= SAMPLE_ROWS
    if is_whole and (shown := order_shown(date.heading, date.profile.filled)):
        layout.options = replace(layout.options, date_order=shown[0])
        layout.infer(f"{date} is read in the order {shown[0]}, {shown[1]}")


def find_times(layout: Layout) -> None:
    # People say year, date or time alike for the one column that tells when.
    if len(told := layout.having("year", "date", "time")) == 1:
        profile = told[0].profile
        told[0].role = "date" if profile.is_dates else "year" if profile.is_years else told[0].role
    if not (layout.get("year") and layout.get("day")):
        _find_date(layout)
    _find_year(layout)
    if not layout.get("date", "year"):
        # Its rows are then named, each with its fault.
        _take(layout, "date", [c for c in _named(layout, "date") if not c.words.rest])
        _take(layout, "date", [c for c in layout.free if c.own.known and c.own.name == "date"])
    if (year := layout.get("year")) and not layout.get("date"):
        _find_parts(layout, year)
    if layout.get("date", "day", "doy"):
        _find_clock(layout)
    if (date := layout.get("date")) and not layout.options.date_order:
        _find_order(layout, date)


def days_in(layout: Layout) -> list[datetime.date | None]:
    """Of each of the first rows; none if the table has only years."""
    if date := layout.get("date"):
        return days_of(date.profile.texts, layout.options.date_order)
    year, month, day, doy = (layout.get(role) for role in ("year", "month", "day", "doy"))
    if year and doy:
        pairs = zip(year.profile.texts, doy.profile.texts, strict=True)
        return days_of([f"{a}#{b}" for a, b in pairs], None)
    if not (year and month):
        return []
    months = [month_of(text) or whole_number(text) for text in month.profile.texts]
    days = day.profile.texts if day else ["1"] * len(months)
    parts = zip(year.profile.texts, months, days, strict=True)
    return days_of([f"{a[:4]}-{b}-{c}" for a, b, c in parts], None)


def spacing_of(layout: Layout) -> str | None:
    """annual, monthly, sparse or daily, which takes in shorter steps; None if too few rows tell."""
    if not (days := days_in(layout)):
        return "annual" if layout.get("year") and not layout.get("date") else None
    ids = layout.get("gauge_id", "site_id")
    if (year := layout.get("year")) and not ids and year.profile.distinct == len(days) > 2:
        return "annual"
    gauges: dict[str, list[datetime.date]] = {}
    for name, day in zip(ids.profile.texts if ids else [""] * len(days), days, strict=True):
        if day:
            gauges.setdefault(name, []).append(day)
    steps = [(b - a).days for own in gauges.values() for a, b in pairwise(sorted(set(own)))]
    # Peaks of many gauges, in order of date: each date has few gauges, and each gauge few dates.
    n_dates = len(set(filter(None, days)))
    if min(n_dates, len(gauges)) > _MANY and len(steps) < len(gauges) / 2:
        return "annual"
    least = 2 if layout.get("year") and layout.get("date") else 4
    if len(steps) < least:
        return None
    if _YEAR_DAYS[0] < (step := median(steps)) < _YEAR_DAYS[1]:
        return "annual"
    if len(steps) > 10 and _MONTH_DAYS[0] < step < _MONTH_DAYS[1]:
        return "monthly"
    return "daily" if step <= 1 else "sparse" if step > 4 and len(steps) > 8 else None
