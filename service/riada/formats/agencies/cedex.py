"""CEDEX's Anuario de Aforos: stations, monthly and annual maxima, and daily flows."""

import re
from contextlib import suppress

import numpy as np

from riada.errors import InputError
from riada.formats.agencies import Document, figure, packed_degrees, with_cell
from riada.formats.agencies.flows import add_columns, decimals
from riada.formats.agencies.peaks import Peaks
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.places import to_wgs84
from riada.formats.values import MISSING_FLOWS, Date, date_of

_YEARS, _ANNUAL_PEAKS = ("ano_hidr", "anohidr"), ("qciano", "qci", "qcano", "qc")


def recognise(document: Document) -> bool:
    """A table whose user has given the flows a unit is a plain one."""
    names = document.headings("indroea")
    return bool(names) and not any(re.match(r"caudal[ _(\[]", name) for name in names)


def _place(row: dict[str, str], content: Content) -> tuple[float | None, float | None]:
    x, y = (figure(row.get(name)) for name in ("xetrs89", "yetrs89"))
    try:
        lon, lat = (packed_degrees(figure(row.get(name))) for name in ("longwgs84", "latwgs84"))
    except ValueError as error:
        if not (x and y):
            raise
        content.say("utm_used", f"gauge {row['indroea']} is placed by its UTM columns, as {error}")
        lon = lat = None
    if lat:
        return lon, lat
    return to_wgs84("EPSG:25830")(x, y) if x and y else (None, None)


def _station(place: str, row: dict[str, str], content: Content) -> None:
    lon, lat = _place(row, content)
    area = {"area_km2": figure(row.get("suprest"))}
    content.add_gauge(
        place,
        row["indroea"],
        name=row.get("lugar"),
        lon=lon,
        lat=lat,
        descriptors=area,
        fills_gaps=False,
    )


def _monthly(frame: Frame, names: tuple[str, ...], kind: str, content: Content) -> None:
    """Each water year's highest, from a month, its maximum and its day. Gaps are flagged."""
    when, flow, day = map(frame.need, names)
    frame.replace_text(when, r"\.0$", "")
    ids, months = frame.texts(frame.need("indroea"), required=True), frame.texts(when)
    highest, days = (decimals(frame, column, content) for column in (flow, day))
    frame.complain(
        ~frame.matches(when, "^[12][0-9]{3}(0[1-9]|1[0-2])$"),
        lambda row: f"{names[0]} is not a year and a month",
    )
    frame.complain(
        (highest < 0) & ~np.isin(highest, MISSING_FLOWS), lambda row: f"{names[1]} is negative"
    )

    def date(row: int) -> Date:
        year, month = int(months[row][:4]), int(months[row][4:])
        with suppress(ValueError):
            return date_of(f"{year}-{month}-{np.nan_to_num(days[row]):.0f}", "dmy") or (0, 0, 0)
        content.say("day_unknown", "a maximum on a day that its month lacks keeps only the month")
        return year, month, 0

    peaks, good = Peaks(content), np.flatnonzero(~frame.bad).tolist()
    rows = ((frame.place(k), ids[k], date(k), float(highest[k])) for k in good)
    peaks.add_largest_of_months(rows, kind)
    peaks.finish()


def _annual(frame: Frame, flow: int, content: Content) -> None:
    """Its ci is an instantaneous maximum, and c the highest daily mean."""
    kind = "instantaneous" if frame.header[flow].lower().startswith("qci") else "daily_mean"
    ids, peaks = frame.texts(frame.need("indroea"), required=True), Peaks(content)
    years, highest = frame.texts(frame.need(*_YEARS)), decimals(frame, flow, content)
    content.say(
        "inferred",
        f"{frame.header[flow]} is read as the peak, and each year as the one in which its water "
        "year starts, so that 1990 is stored as 1991",
    )

    def add(k: int) -> None:
        if not (found := re.fullmatch(r"([12]\d{3})([-/]?(\d\d){1,2}|\.0)?", years[k])):
            raise ValueError(f"{years[k][:40]!r} is not a year")
        peak = None if np.isnan(highest[k]) else float(highest[k])
        peaks.add(frame.place(k), ids[k], (int(found[1]) + 1, 0, 0), peak, kind=kind)

    for k in np.flatnonzero(~frame.bad).tolist():
        content.attempt(frame.place(k), add, k)
    peaks.finish()


def read(document: Document, content: Content) -> None:
    content.format, frame = "cedex", document.frame(with_cell("indroea"), content)
    if frame.find("qcmes") is not None:
        _monthly(frame, ("anomes", "qcmes", "dia_cmes"), "daily_mean", content)
    elif frame.find("anomes_ci") is not None:
        _monthly(frame, ("anomes_ci", "qci", "dia_ci"), "instantaneous", content)
    elif frame.find(*_YEARS) is not None and (flow := frame.find(*_ANNUAL_PEAKS)) is not None:
        _annual(frame, flow, content)
    elif frame.find("caudal") is not None:
        content.kind = "daily"
        ids, time, flow = map(frame.need, ("indroea", "fecha", "caudal"))
        add_columns(content, frame, ids, time, flow, order="dmy", daily=True)
    elif frame.find("suprest") is not None:
        content.kind = "sites"
        wanted = ("indroea", "lugar", "suprest", "longwgs84", "latwgs84", "xetrs89", "yetrs89")
        for row, cells in frame.records(*wanted):
            content.attempt(frame.place(row), _station, frame.place(row), cells, content)
    else:
        raise InputError(
            f"{content.label}: is a CEDEX table, but not estaf, afliq, afliqi, mensual_a or "
            "anual_a; if it has peaks, name them with --column peak=HEADING"
        )
