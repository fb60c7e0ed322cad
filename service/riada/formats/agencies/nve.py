"""Norway's NVE: HydAPI's observations and stations, and vardat2 text."""

import re
from typing import Any

from riada.formats.agencies import M3S, Document, figure, gauge_from_name, stated_unit
from riada.formats.agencies.flows import (
    add_columns,
    add_listed_flows,
    drop_long_means,
    join_sensors,
)
from riada.formats.content import Content
from riada.formats.frame import Frame

_DISCHARGE = "1001"
# The station, the parameter, the statistic (1 and 2 are maxima and minima), and the rest.
_CHANNEL = r"#DCHA\s+(\d+\.\d+\.\d+)\.(\d+)\.\d+\s+\S+\s+(\d+)\.(.*)"
# Some of its programs write the same rows with no header.
_BARE = r"(\s*[12]\d{7}/\d{4}[ \t]+-?[\d.]+[ \t]*\n){2}"


def recognise(document: Document) -> bool:
    if document.has_keys("stationId", "observations|drainageBasinArea"):
        return document.has_keys("data", "apiVersion|currentLink|parameterName|drainageBasinArea")
    start = document.head[:5000]
    return bool(re.search(f"(?m)^{_CHANNEL}", start) or re.match(_BARE, start))


def _vardat(document: Document, content: Content) -> None:
    content.format = "nve_vardat"
    for header, rows in document.blocks():
        if channels := re.findall(_CHANNEL, header):
            (gauge_id, parameter, statistic, rest), unit = channels[-1], M3S
        elif header:
            raise ValueError("a series has no line #DCHA")
        else:
            gauge_id, unit = gauge_from_name(document.source, content), stated_unit(None, content)
            parameter, statistic, rest = _DISCHARGE, "", ""
        if parameter != _DISCHARGE or statistic in ("1", "2"):
            content.pass_over(
                "maxima or minima" if parameter == _DISCHARGE else f"the parameter {parameter}"
            )
            continue
        frame = Frame.of_rows(
            content.label, ["time", "flow"], rows, content.problems, delimiter=";"
        )
        daily = bool(re.search(r"\s1440(\.0*)?\s", rest + " ")) or None
        add_columns(content, frame, gauge_id, 0, 1, unit, daily=daily, backwards=True)


def _codes(value: dict[str, Any]) -> str:
    return ":".join(f"{key}_{value[key]}" for key in ("quality", "correction") if value.get(key))


def _hydapi(tree: Any, content: Content) -> None:
    content.format = "nve_hydapi"
    daily = bool(re.search(r"ResolutionTime=(1440|day)", tree.get("currentLink") or "", re.I))
    for series in tree["data"]:
        gauge_id, is_station = series["stationId"], "observations" not in series
        content.add_gauge(
            content.label,
            gauge_id,
            name=series.get("stationName"),
            lon=figure(series.get("longitude")),
            lat=figure(series.get("latitude")),
            descriptors={"area_km2": figure(series.get("drainageBasinArea"))},
            fills_gaps=not is_station,
        )
        if is_station:
            content.kind = "sites"
        elif str(series["parameter"]) != _DISCHARGE:
            content.pass_over(
                series.get("parameterNameEng") or f"the parameter {series['parameter']}"
            )
        elif re.match("max|min", series.get("method") or "", re.I):
            content.pass_over("maxima or minima")
        else:
            listed = [
                (one["time"], one.get("value"), _codes(one)) for one in series["observations"]
            ]
            unit = stated_unit(series.get("unit"), content)
            add_listed_flows(content, gauge_id, listed, unit, daily=daily or None, backwards=True)


def read(document: Document, content: Content) -> None:
    if document.is_json:
        _hydapi(document.json, content)
    else:
        _vardat(document, content)
    drop_long_means(content)
    join_sensors(content)
