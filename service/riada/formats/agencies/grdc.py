"""The Global Runoff Data Centre's daily discharge."""

import re

import numpy as np

from riada.errors import InputError
from riada.formats.agencies import (
    Document,
    figure,
    gauge_from_name,
    river_at,
    stated_unit,
    with_cell,
)
from riada.formats.agencies.flows import drop_long_means
from riada.formats.content import Content


def recognise(document: Document) -> bool:
    is_bare = document.headings("yyyy-mm-dd") >= {"hh:mm", "original", "calculated"}
    return is_bare or bool(re.search(r"(?mi)^\W{1,3}\s*GRDC-No", document.head[:10_000]))


def read(document: Document, content: Content) -> None:
    content.format, content.kind, stated = "grdc", "daily", document.stated
    if re.search("monthly", stated("Data Set Content") or stated("Title"), re.I):
        raise InputError(f"{content.label}: holds monthly means; floods need the daily file")
    gauge_id = stated("GRDC-No") or gauge_from_name(document.source, content, r"(\d{7})(?:_.*)?")
    content.add_gauge(
        content.label,
        gauge_id,
        name=river_at(stated("River"), stated("Station")),
        lon=figure(stated("Longitude"), -999),
        lat=figure(stated("Latitude"), -999),
        descriptors={"area_km2": figure(stated("Catchment area"), -999)},
    )
    frame = document.frame(with_cell("YYYY-MM-DD"), content)
    flow = frame.numbers(frame.need("value", "original"))
    if (column := frame.find("calculated")) is not None:
        # The centre's own corrections and infilling, where it made any.
        calculated = frame.numbers(column)
        flow = np.where(calculated >= 0, calculated, flow)
    # A file saved again in another code page loses its ³.
    unit = stated_unit(re.sub(r"^m([^/]{0,3}/|\?)s$", "m3/s", stated("Unit")) or "m3/s", content)
    clocks = frame.clocks(frame.need("YYYY-MM-DD"), content.options.date_order)
    if (flags := frame.find("flag")) is not None:
        # -999 is no flag, and 99 is "usage not recommended by the provider".
        frame.replace_text(flags, "^-999$", "")
        frame.replace_text(flags, "^99$", "rejected")
    content.add_flows(frame, gauge_id, clocks, flow, unit, flags=flags, daily=True)
    if not stated("GRDC-No"):
        drop_long_means(content)
