"""Brazil's HidroWeb and its web services: a row of daily flows for each month."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riada.engine.floods.flows import DAY_S
from riada.formats.agencies import Document, gauge_from_name, with_cell
from riada.formats.agencies.flows import add_months, decimals, mend_dates
from riada.formats.agencies.records import records_with, xml_frame
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.values import MONTHS

_FIRST_DAY, _OF_XML = "(Vazao|Cota|Chuva)_?01", "SerieHistorica"
_GAUGINGS = r'[/ "]*EstacaoCodigo.*NivelConsistencia.*(NumMedicao|AreaMolhada|NumLevantamento)'
_LATER = "(0?[2-9]|1[0-2])"
_STATUS = {"2": "estimado", "3": "duvidoso", "4": "regua_seca"}
_DAYS = [f"Vazao{day:02d}" for day in range(1, 32)]


def recognise(document: Document) -> bool:
    head = document.head[:50_000]
    if document.is_json:
        return document.has_keys(_FIRST_DAY, "Data_?Hora(_Dado)?|Data")
    if head.lstrip().startswith("<"):
        return bool(re.search(rf"<{_OF_XML}[\s>]", head))
    is_dated = r"(?=.*\bData(Hora)?\b)"
    return bool(re.search(f"(?mi)^({is_dated}{with_cell(_FIRST_DAY)}|{_GAUGINGS})", head))


def _table(document: Document, content: Content) -> Frame:
    """With the headings of HidroWeb's own files."""
    if document.is_json:
        frame = records_with(document, "", content)
    elif document.head.lstrip().startswith("<"):
        frame = xml_frame(document.xml.iter(_OF_XML), content)
    else:
        frame = document.frame(f"({with_cell(_FIRST_DAY)}|{_GAUGINGS})", content)
    frame.header = [re.sub("[_ ]", "", heading) for heading in frame.header]
    return frame


def _daily_means(frame: Frame, content: Content) -> Frame:
    mean, hour = frame.find("MediaDiaria"), frame.find("Hora", "DataHora", "DataHoraDado")
    if mean is None or hour is None:
        return frame
    is_timed = frame.matches(hour, r"(^|[ T])(0?[1-9]|[12]\d):")
    if (readings := frame.matches(mean, "^0$") & is_timed).any():
        content.pass_over("readings at one hour of the day")
    return frame.where(~readings)


def _months(frame: Frame, content: Content) -> NDArray[Any]:
    time = frame.need("Data", "DataHora", "DataHoraDado")
    frame.replace_text(time, r"^(\d\d?/\d{4})$", r"01/\1")
    # Each is the first of its month, which shows where a spreadsheet has put the month first.
    is_turned = frame.matches(time, rf"^{_LATER}/0?1/").any()
    order = "mdy" if is_turned and not frame.matches(time, rf"^0?1/{_LATER}/").any() else "dmy"
    # With a short year they would pass for days in a row, unless the month is named.
    for number, name in enumerate(MONTHS, 1):
        date = f"0?1/0?{number}" if order == "dmy" else f"0?{number}/0?1"
        frame.replace_text(time, rf"^{date}/(\d\d)( .*)?$", rf"01-{name}-\1")
    mend_dates(frame, time, content, order)
    days = (frame.clocks(time, order).seconds // DAY_S).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    frame.complain(~frame.bad & (days != months), lambda row: "Data is not the first of a month")
    return months


def _day(frame: Frame, day: str, content: Content) -> tuple[NDArray[Any], list[str]]:
    """Its flows and their codes. The web services leave out a day that no month has."""
    flow, status = frame.find(day), frame.find(f"{day}Status")
    cells = [""] * len(frame) if status is None else frame.texts(status)
    flows = np.full(len(frame), np.nan) if flow is None else decimals(frame, flow, content)
    return flows, [_STATUS.get(cell.removesuffix(".0"), "") for cell in cells]


def read(document: Document, content: Content) -> None:
    content.format, content.kind, frame = "ana_hidroweb", "daily", _table(document, content)
    if frame.find(*_DAYS) is None:
        other = next((h[:-2] for h in frame.header if h.endswith("01")), "measurements")
        return content.pass_over({"Cota": "levels", "Chuva": "rain"}.get(other, other))
    frame = _daily_means(frame, content)
    if (column := frame.find("EstacaoCodigo", "CodigoEstacao")) is None:
        named = gauge_from_name(document.source, content, r"(?:.*\D)?(\d{8})(?:\D.*)?")
        ids = np.full(len(frame), named, dtype=object)
    else:
        ids = frame.texts(column, required=True)
    months, days = _months(frame, content), [_day(frame, day, content) for day in _DAYS]
    flows = np.column_stack([flows for flows, _ in days])
    codes = np.array([codes for _, codes in days], dtype=object).T
    checked = np.zeros(len(frame), dtype=bool)
    if (level := frame.find("NivelConsistencia")) is not None:
        checked = frame.matches(level, r"^2(\.0)?$") & ~np.isnan(flows).all(axis=1)
        codes[~checked] = np.where(codes[~checked] == "", "bruto", codes[~checked] + ":bruto")
    for gauge_id in dict.fromkeys(ids[~frame.bad]):
        own = (ids == gauge_id) & ~frame.bad
        if (again := own & ~checked & np.isin(months, months[own & checked])).any():
            content.say(
                "raw_rows_ignored", "where a month is both raw and checked, the checked is read"
            )
        rows = np.flatnonzero(own & ~again)
        years, month = np.divmod(months[rows].astype(np.int64), 12)
        add_months(
            content, gauge_id, (1970 + years, month + 1), flows[rows], codes[rows], frame.rows[rows]
        )
    return None
