"""Poland's IMGW-PIB: daily values (codz), and monthly (mies) and yearly (polr) extremes."""

import re

import numpy as np
from numpy.typing import NDArray

from riada.engine.floods.clocks import Clocks
from riada.engine.floods.flows import DAY_S, month_start_s
from riada.engine.numerics.arrays import Floats, Ints
from riada.formats.agencies import M3S, Document, figure, river_at
from riada.formats.agencies.flows import decimals
from riada.formats.agencies.peaks import Peaks
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.values import date_of

_ROW = (
    rb'[" ]*\d{9}"*([,;\t])[^\n]{2,150}?\1[" ]*(?:18|19|20)\d\d"*(?:\1[" ]*\d\d?"*){2}'
    rb'(?:\1[^;\t\n]*?){3}\1[" ]*\d{0,2}"*\r?(?:\n|\Z)'
)
# The year, then its winter (13), its summer (14) or the whole of it (15), and the quantity.
_YEARLY_ROW = (
    rb'[" ]*\d{9}"*([,;\t])[^\n]{2,150}?\1[" ]*(?:18|19|20)\d\d"*\1[" ]*1[345]"*\1[" ]*[HQT]"*\1'
)
# The files have no header, but for the newest and those that users have given one.
_GIVEN_HEADER = rb'(?i)^(\xef\xbb\xbf)?"?(Kod stacji|pskdszs)\b[^\n]*\n'
_YEARLY = ["id", "station", "river", "year", "period", "quantity", "extreme", "flow"]
_YEARLY += [f"{end} {part}" for end in ("from", "to") for part in ("y", "m", "d", "h", "min")]
_HEADER = ["id", "station", "river", "year", "month", "day", "level", "flow", "warmth", "calendar"]
_NO_FLOW, _MAXIMUM = 99999.999, 3


def _starts_as(data: bytes, *rows: bytes) -> bool:
    start = re.sub(_GIVEN_HEADER, b"", data[:1000]).lstrip()
    return any(re.match(row, start) for row in rows)


def encoding_of(data: bytes) -> str | None:
    """Its files are in Windows-1250, but for some recent ones in UTF-8."""
    is_utf8 = re.compile(rb"[\xc3-\xc5][\x80-\xbf]").search
    return "cp1250" if _starts_as(data, _ROW, _YEARLY_ROW) and not is_utf8(data) else None


def recognise(document: Document) -> bool:
    return _starts_as(document.text, _ROW, _YEARLY_ROW)


def _table(document: Document, header: list[str], content: Content) -> Frame:
    # In the file of 2024 each whole row is quoted.
    if re.match(rb'\s*" ?\d{9},', text := document.text):
        text = re.sub(rb'(?m)^"|"(?=\r?$)', b"", text).replace(b'""', b'"')
    return Document(document.source, text).frame(r'[" ]*\d{9}', content, header)


def _flows(frame: Frame, content: Content) -> Floats:
    """Levels are whole centimetres. The file of 2023 has the flow before the level."""
    level, flow = (frame.matches(frame.need(name), "[.,]").any() for name in ("level", "flow"))
    if swapped := level and not flow:
        content.say("columns_swapped", "has the flow before the level, and is read so")
    flows = decimals(frame, frame.need("level" if swapped else "flow"), content)
    return np.where(flows >= int(_NO_FLOW), np.nan, flows)


def _whole(frame: Frame, name: str, least: int, most: int) -> Ints:
    numbers = frame.numbers(frame.need(name))
    valid = np.isin(numbers, np.arange(least, most + 1))
    frame.complain(~valid & ~frame.bad, lambda row: f"the {name} is not from {least} to {most}")
    return np.where(valid, numbers, least).astype(np.int64)


def _add_stations(frame: Frame, content: Content) -> NDArray[np.object_]:
    """Gives each row's id."""
    ids, stations, rivers = frame.texts(0, required=True), frame.texts(1), frame.texts(2)
    for gauge_id, k in {ids[k]: k for k in np.flatnonzero(~frame.bad).tolist()}.items():
        name = river_at(re.sub(r"\s*\(\d+\)$", "", rivers[k]), stations[k])
        content.add_gauge(frame.place(k), gauge_id, name=name)
    return ids


def _yearly_maxima(frame: Frame, content: Content) -> None:
    """Each stays in the agency's own year, as the months of other years are not given."""
    if not (is_flow := frame.matches(frame.need("quantity"), "^Q$")).any():
        return content.pass_over("levels or temperatures")
    is_peak = frame.matches(frame.need("period"), "^15$") & frame.matches(
        frame.need("extreme"), "^3$"
    )
    frame, peaks = frame.where(is_flow & is_peak), Peaks(content)
    years, flows = _whole(frame, "year", 1800, 2200), decimals(frame, frame.need("flow"), content)
    ids = _add_stations(frame, content)
    if content.options.water_year_start != 11:
        content.say("agency_years", "its maxima are of years that start in November")

    def add(k: int, row: dict[str, str]) -> None:
        year = int(years[k]), 0, 0
        parts = (int(figure(row[f"from {part}"]) or 0) for part in "ymd")
        date = date_of("{:04d}-{}-{}".format(*parts), "dmy") if row["from m"].strip("0") else year
        peak = float(flows[k]) if flows[k] < int(_NO_FLOW) else None
        peaks.add(frame.place(k), ids[k], date, peak, counted_on=year)

    for k, row in frame.records("from y", "from m", "from d"):
        content.attempt(frame.place(k), add, k, row)
    return peaks.finish()


def read(document: Document, content: Content) -> None:
    content.format = "imgw"
    if _starts_as(document.text, _YEARLY_ROW):
        return _yearly_maxima(_table(document, _YEARLY, content), content)
    content.kind, frame = "daily", _table(document, _HEADER, content)
    flows = _flows(frame, content)
    year, month, day = (
        _whole(frame, "year", 1800, 2200),
        _whole(frame, "month", 1, 12),
        _whole(frame, "day", 1, 31),
    )
    ids = _add_stations(frame, content)
    # The agency's year starts in November, and is named after its end.
    year, month = year - (month <= 2), (month + 9) % 12 + 1
    # In a monthly file the day's place has 1, 2 or 3, for the least, the mean and the most.
    if day.max() <= _MAXIMUM and (np.ptp(month) or "mies" in document.source.name.lower()):
        peaks, rows = Peaks(content), np.flatnonzero((day == _MAXIMUM) & ~frame.bad).tolist()
        peaks.add_largest_of_months(
            (frame.place(k), ids[k], (int(year[k]), int(month[k]), 0), float(flows[k]))
            for k in rows
        )
        return peaks.finish()
    days = month_start_s(year, month) + (day - 1) * DAY_S
    frame.complain(days >= month_start_s(year, month + 1), lambda row: "its month has no such day")
    return content.add_flows(frame, 0, Clocks.of(days), flows, M3S, daily=True, backwards=True)
