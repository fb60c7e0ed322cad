"""Austria's eHYD and HZB exports: means of a day or less, and monthly maxima."""

import re

import numpy as np

from riada.errors import InputError
from riada.formats.agencies import (
    Document,
    figure,
    named_gauge,
    packed_degrees,
    river_at,
    stated_unit,
)
from riada.formats.agencies.flows import add_columns, decimals, drop_long_means, whole_dates
from riada.formats.agencies.peaks import Peaks
from riada.formats.columns import flow_unit
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.places import to_wgs84
from riada.formats.values import date_of

_PLACE = r'(?m)^[\s"]*[\d./-]{6,10}[\s;,"]+(\d\d?) (\d\d) (\d\d)[\s;,"]+(\d\d) (\d\d) (\d\d)'
# The quantity, the kind of series, its statistic, and its period and their number.
_SERIES = r"(?s)Exportzeitreihe:.{0,200}?([^\W\d]+),\w,(\w*),(\w*),(\d*)"


def recognise(document: Document) -> bool:
    return bool(document.stated("HZB-Nummer"))


def _place(header: str) -> tuple[float | None, float | None]:
    """The last of the dated places, on the Austrian datum unless another is named."""
    if not (places := re.findall(_PLACE, header)):
        return None, None
    lon, lat = (packed_degrees(float("".join(places[-1][k : k + 3]))) or 0 for k in (0, 3))
    return to_wgs84("EPSG:4312")(lon, lat) if "Bessel" in header else (lon, lat)


def _table(document: Document, start: int, content: Content) -> Frame:
    """With semicolons, also where the file has spaces or a spreadsheet's separators."""
    body = re.sub(
        rb'(?m)^[ "]*([\d./-]{6,10}(?: +\d\d?:[\d:]+)?)[ \t;,"]*([^\s;"]*?)[ \t;,"]*\r?$',
        rb"\1;\2",
        document.text[start:],
    )
    first_row = document.text.count(b"\n", 0, start) + 1
    return Frame.of_text(content.label, ["time", "flow"], body, ";", first_row, content.problems)


def _maxima(frame: Frame, gauge_id: str, peaks: Peaks, *, monthly: bool) -> None:
    times = whole_dates(frame.texts(0).tolist(), peaks.content)
    flows = decimals(frame, 1, peaks.content, words=True).tolist()
    rows = []
    for k in np.flatnonzero(~frame.bad & ~np.isnan(flows)).tolist():
        try:
            rows.append((frame.place(k), gauge_id, date_of(times[k], "dmy") or (0, 0, 0), flows[k]))
        except ValueError as error:
            peaks.content.problems.append(f"{frame.place(k)}: {error}")
    peaks.add_maxima(rows, monthly=monthly)
    peaks.finish()


def read(document: Document, content: Content) -> None:
    content.format, stated = "ehyd", document.stated
    gauge_id = named_gauge(stated("HZB-Nummer"), content)
    values = re.search(rb'(?m)^"?Werte:[^\n]*\n?', document.text)
    header = document.text[: values.start()].decode() if values else document.head
    (lon, lat), name = _place(header), river_at(stated("Gew.{1,2}sser"), stated("Messstelle(?=:)"))
    area = {"area_km2": figure(stated(r"orogr\. ?Einzugsgebiet"))}
    content.add_gauge(content.label, gauge_id, name=name, lon=lon, lat=lat, descriptors=area)
    if not values:
        if not area["area_km2"] or "Werte:" in header:
            raise InputError(
                f"{content.label}: has no line that starts with Werte:, and so no values"
            )
        content.kind = "sites"
        return None
    found, unit = re.search(_SERIES, header), stated("Einheit")
    quantity, statistic, period, count = found.groups() if found else ("", "", "", "")
    if not (flow_unit(unit) or quantity in ("Abfluss", "Durchfluss") or not (unit or quantity)):
        return content.pass_over(f"{quantity or 'values'} in {unit or 'no unit'}")
    frame, statistic = _table(document, values.end(), content), statistic.lower()
    if statistic == "max" and period in ("M", "J"):
        peaks = Peaks(content, stated_unit(unit, content).factor)
        return _maxima(frame, gauge_id, peaks, monthly=period == "M")
    if statistic in ("max", "min", "sum"):
        return content.pass_over(f"the series {quantity},{statistic},{period}")
    daily = (statistic, period, count) == ("mit", "T", "1") or None
    add_columns(
        content,
        frame,
        gauge_id,
        0,
        1,
        stated_unit(unit, content),
        order="dmy",
        words=True,
        daily=daily,
    )
    return drop_long_means(content)
