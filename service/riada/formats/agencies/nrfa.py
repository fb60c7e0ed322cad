"""The UK's National River Flow Archive: .AM, .PT and .CD3 files."""

import csv
import datetime
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from riada.errors import InputError
from riada.formats.agencies import Document, figure, gauge_from_name, river_at
from riada.formats.agencies.feh import add_catchment, warn_unsuitable
from riada.formats.agencies.flows import whole_dates
from riada.formats.agencies.peaks import Peaks
from riada.formats.content import Content
from riada.formats.values import MONTHS, Date, date_of, water_year

Rows = list[tuple[str, list[str]]]
Bound = TypeVar("Bound")
Period = tuple[datetime.date, datetime.date]
_LONGEST_GAP_DAYS = 18
# A spreadsheet may have saved the file with a delimiter of its own.
_TWO_CELLS = r'(?m)^[^,;\t\n]*[^\s,;] *([,;]|\t)[ \t"]*[^\s,;]'
REJECTIONS_UNKNOWN = "rejections_unknown"


def recognise(document: Document) -> bool:
    return bool(
        re.search(r'(?mi)^[\s"]*\[(STATION NUMBER|AM Values|CDS DETAILS)\]', document.head[:5000])
    )


def _sections(document: Document, content: Content) -> dict[str, Rows]:
    sections: dict[str, Rows] = {}
    name, first = None, re.search(_TWO_CELLS, document.head)
    delimiter = first[1] if first else ","
    for number, typed in document.lines():
        parts = typed.split(delimiter)
        if typed.startswith('"'):
            parts = next(csv.reader([typed], delimiter=delimiter))
        cells = [" ".join(part.split()) for part in parts]
        if found := re.fullmatch(r"\[([^]]+)\]", "".join(cells)):
            name = None if found[1].lower() == "end" else found[1].strip().lower()
            if name:
                sections.setdefault(name, [])
        elif name and any(cells):
            sections[name].append((f"{content.label}, row {number}", [*cells, "", "", ""]))
    if name:
        raise InputError(f"{content.label}: is cut short: the section [{name}] has no [END]")
    return sections


def _keyed(rows: Rows) -> dict[str, list[str]]:
    return {cells[0].lower(): cells[1:] for _, cells in rows}


def _day(text: str) -> datetime.date:
    if not (date := date_of(text, "dmy")):
        raise ValueError("a date is missing")
    return datetime.date(*date)


def _year(text: str) -> int:
    if not re.fullmatch("[0-9]{4}", text):
        raise ValueError(f"{text[:40]!r} is not a year")
    return int(text)


def _ranges(rows: Rows, read: Callable[[str], Bound]) -> list[tuple[Bound, Bound]]:
    """Pairs of first and last; a row may hold several.

    One that cannot be read refuses the file, lest a rejected peak be fitted.
    """
    pairs: list[tuple[Bound, Bound]] = []
    for place, cells in rows:
        try:
            given = [read(cell) for cell in cells if cell]
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        pairs += zip(given[::2], [*given[1::2], *given[-1:]], strict=False)
    return pairs


def _day_before(date: Date) -> Date:
    before = datetime.date.fromordinal(datetime.date(*date).toordinal() - 1)
    return before.year, before.month, before.day


def _water_day(text: str) -> Date | None:
    """The archive's days, and so its years, start at 09:00. Midnight stands for no time."""
    date, clock = date_of(text, "dmy"), re.search(r"[T ](\d\d):(\d\d)", text)
    if not (date and clock and (0, 0) < (int(clock[1]), int(clock[2])) < (9, 0)):
        return date
    return _day_before(date)


def _counted_days(dates: list[str], first_month: int) -> list[Date | None]:
    """A maximum on a year's first day came before 09:00, if only so each year has one."""
    days: list[Date | None] = []
    for text in dates:
        try:
            days.append(_water_day(text))
        except ValueError:
            days.append(None)
    held = Counter(water_year(day, first_month) for day in days if day)
    for day, k in sorted(((day, k) for k, day in enumerate(days) if day), reverse=True):
        year, is_timed = water_year(day, first_month), re.search(r"[T ](?!00:00)\d\d:", dates[k])
        if day[1:] == (first_month, 1) and not is_timed and held[year] > 1 and not held[year - 1]:
            days[k] = _day_before(day)
            held.update({year: -1, year - 1: 1})
    return days


def add_maxima(
    peaks: Peaks,
    gauge_id: str,
    rows: Sequence[Sequence[Any]],
    rejected: Sequence[tuple[int, int]],
    first_month: int = 10,
) -> None:
    """From rows of a place, a time and a peak. The archive names a year after its start."""

    def add(day: Date | None, place: str, time: str, peak: Any) -> None:
        year = day[0] - (day[1] < first_month) if day else 0
        flags = ["rejected"] if any(first <= year <= last for first, last in rejected) else []
        peaks.add(
            place, gauge_id, date_of(time, "dmy"), figure(peak, -9.999), flags, counted_on=day
        )

    times = whole_dates([row[1] for row in rows], peaks.content)
    for day, time, row in zip(_counted_days(times, first_month), times, rows, strict=True):
        peaks.content.attempt(row[0], add, day, row[0], time, row[2])
    peaks.finish()


def add_over_threshold(
    content: Content, gauge_id: str, rows: Sequence[Sequence[Any]], factor: float
) -> None:
    """Of a list that does not say which years were gauged and stayed under the threshold."""
    peaks = Peaks(content, factor)
    content.kind = "peaks_over_threshold"
    add_maxima(peaks, gauge_id, rows, [])
    years = {record.fields["year"] for record in content.floods}
    censored = ["censored"] * bool(years and len(years) <= max(years) - min(years))
    for record in content.floods:
        record.fields["flags"] += ["over_threshold", *censored]


def add_unjudged_peaks(
    content: Content, gauge_id: str, rows: Sequence[Sequence[Any]], factor: float, series: str
) -> None:
    """The web service's `amax-flow` or `pot-flow`."""
    content.say(
        REJECTIONS_UNKNOWN,
        "does not say which peaks the archive rejects; import it together with its station-info, "
        "fetched with fields=all",
    )
    if series == "pot-flow":
        add_over_threshold(content, gauge_id, rows, factor)
    else:
        add_maxima(Peaks(content, factor), gauge_id, rows, [])


def _annual_maxima(sections: dict[str, Rows], gauge_id: str, content: Content) -> None:
    content.format, peaks = "nrfa_am", Peaks(content)
    year_type = _keyed(sections.get("am details", [])).get("year type", ["water", "oct"])
    month = "jan" if "calendar" in year_type[0].lower() else year_type[1][:3].lower() or "oct"
    if month not in MONTHS:
        raise InputError(f"{content.label}: its years start in {year_type[1][:40]!r}, not a month")
    first_month = MONTHS.index(month) + 1
    rejected = _ranges(sections.get("am rejected", []), _year)

    rows = [(place, *cells[:2]) for place, cells in sections["am values"]]
    add_maxima(peaks, gauge_id, rows, rejected, first_month)


def _whole_years(period: list[str], gaps: list[Period], first_month: int) -> set[int]:
    first, last = map(_day, period[:2])
    whole = set()
    for year in range(first.year, water_year((last.year, last.month, 0), first_month) + 1):
        start = datetime.date(year - (first_month > 1), first_month, 1)
        end = start.replace(year=start.year + 1) - datetime.timedelta(1)
        lost = max((first - start).days, 0) + max((end - last).days, 0)
        lost += sum(max((min(b, end) - max(a, start)).days + 1, 0) for a, b in gaps)
        if lost <= _LONGEST_GAP_DAYS:
            whole.add(year)
    return whole


def _over_threshold(sections: dict[str, Rows], gauge_id: str, content: Content) -> None:
    peaks = Peaks(content)
    content.format, content.kind = "nrfa_pt", "peaks_over_threshold"
    gaps, rejected = (
        _ranges(sections.get(f"pot {name}", []), _day) for name in ("gaps", "rejected")
    )

    def add(place: str, cells: list[str]) -> None:
        flags = ["over_threshold"]
        if any(first <= _day(cells[0]) <= last for first, last in rejected):
            flags.append("rejected")
        date, peak = date_of(cells[0], "dmy"), figure(cells[1], -9.999)
        peaks.add(place, gauge_id, date, peak, flags, counted_on=_water_day(cells[0]))

    for place, cells in sections["pot values"]:
        content.attempt(place, add, place, cells)
    peaks.finish()
    whole = None
    if period := _keyed(sections.get("pot details", [])).get("record period"):
        whole = _whole_years(period, gaps + rejected, content.options.water_year_start)
    # Without the years that stayed under the threshold, the others' maxima are too high a sample.
    censored = whole is None or whole - {record.fields["year"] for record in content.floods}
    for record in content.floods:
        if censored:
            record.fields["flags"].append("censored")
        if whole is not None and record.fields["year"] not in whole:
            record.fields["flags"].append("part_year")


def _catchment(sections: dict[str, Rows], gauge_id: str, content: Content) -> None:
    content.format = "nrfa_cd3"
    details, rows = _keyed(sections.get("cds details", [])), _keyed(sections["descriptors"])
    grid, x, y, *_ = rows.pop("ihdtm ngr", ["", "", ""])
    rows.pop("centroid ngr", None)
    name = river_at(*(details.get(key, [""])[0] for key in ("name", "location")))
    figures = {key: cells[0] for key, cells in rows.items()}
    figures["area"] = figures.pop("dtm area", "") or details.get("nominal area", [""])[0]
    add_catchment(content, gauge_id, name, (grid, x, y), figures)
    if "NO" in (cells[0].upper() for cells in _keyed(sections.get("suitability", [])).values()):
        warn_unsuitable(content)


def read(document: Document, content: Content) -> None:
    sections = _sections(document, content)
    if numbered := sections.get("station number"):
        gauge_id = numbered[0][1][0]
    elif "station number" in sections:
        raise InputError(f"{content.label}: has no station number")
    else:
        gauge_id = gauge_from_name(document.source, content, r"(\d{4,6})")
    content.named[gauge_id] = None
    for name, reader in (
        ("am values", _annual_maxima),
        ("pot values", _over_threshold),
        ("descriptors", _catchment),
    ):
        if name in sections:
            return reader(sections, gauge_id, content)
    raise InputError(f"{content.label}: has no section of AM values, POT values or descriptors")
