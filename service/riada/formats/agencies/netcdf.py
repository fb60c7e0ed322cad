"""NetCDF series at gauges: Caravan's, the GRDC's, and others that follow the CF conventions."""

import re
from typing import Any

import numpy as np

from riada.engine.floods.clocks import Clocks
from riada.engine.floods.flows import DAY_S
from riada.engine.numerics.arrays import Floats
from riada.errors import InputError, name_some
from riada.formats.agencies import gauge_from_name, stated_unit, unit_named
from riada.formats.agencies.apart import read_apart
from riada.formats.agencies.caravan import add_own_attributes
from riada.formats.agencies.flows import add_arrays, drop_long_means
from riada.formats.clocks import clock_of
from riada.formats.content import Content
from riada.formats.sources import Source
from riada.formats.values import text_of

_HDF5, _CLASSIC = b"\x89HDF\r\n\x1a\n", (b"CDF\1", b"CDF\2")
_STEP_S = {"day": DAY_S, "hour": 3600, "minute": 60, "second": 1, "millisecond": 1e-3}
_STEP_S |= {"microsecond": 1e-6, "nanosecond": 1e-9}
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
# 1582-10-15, before which the standard calendar is Julius Caesar's.
_GREGORIAN_S = -12_219_292_800
_IDS = (
    "gauge_id",
    "station_id",
    "site_id",
    "site_no",
    "id",
    "station",
    "basin",
    "watershedID",
    "station_code",
)
# What NetCDF leaves where nothing was written.
_UNWRITTEN = 9e36
Variable = dict[str, Any]


def recognise(source: Source) -> bool:
    return source.content.startswith((_HDF5, *_CLASSIC))


def _numbers(variable: Variable) -> Floats:
    about, stored = variable["about"], variable["values"]
    codes = [
        c for key in ("_FillValue", "missing_value") for c in about.get(key, ()) if type(c) is float
    ]
    with np.errstate(all="ignore"):
        gone = np.isin(stored, np.array(codes).astype(stored.dtype)) | (abs(stored) > _UNWRITTEN)
        # By its shortest digits, so that 0.1 of single precision stays 0.1.
        exact = (
            stored.astype(str)
            if stored.dtype.kind == "f" and stored.itemsize == 4 and stored.size < 1e6
            else stored
        )
        values = (
            exact.astype(float) * about.get("scale_factor", [1])[0]
            + about.get("add_offset", [0])[0]
        )
    return np.where(gone, np.nan, values)


def _clocks(time: Variable, variables: dict[str, Variable]) -> Clocks:
    step, _, start = time["about"]["units"].strip().partition(" since ")
    origin, offset_min, _ = clock_of(
        re.sub(r"(?<=[T ])(\d\d?):(\d):(\d)\b", r"\1:0\2:0\3", start), "dmy"
    )
    calendar = time["about"].get("calendar", "standard").lower()
    if calendar not in _CALENDARS or (origin < _GREGORIAN_S and calendar != _CALENDARS[2]):
        raise ValueError(
            f"its times count from {start} in the {calendar} calendar, which is not ours"
        )
    # A mean is put at the start of its period, wherever it is stamped.
    bounds = variables.get(time["about"].get("bounds", ""), {}).get("values")
    steps = (time["values"] if bounds is None else bounds[:, 0]).astype(float)
    seconds = origin + steps * _STEP_S[step.lower().removesuffix("s")]
    if not ((seconds > _GREGORIAN_S) & (seconds < 2e11)).all():
        raise ValueError("a time is missing, or is not in the calendar")
    return Clocks.of(seconds.round().astype(np.int64), offset_min)


def _named(content: Content) -> list[str]:
    return [str(column) for role, column in content.options.told if role == "flow"]


def _flow(variables: dict[str, Variable], content: Content) -> Variable | None:
    """The one that the user names, or else the only one, the observed one, or that in m³/s."""
    if named := _named(content):
        if named[0] not in variables:
            raise InputError(f"{content.label}: has no variable {named[0]}")
        return variables[named[0]]
    found = [one for one in variables.values() if one["is_flow"] and one["dimensions"]]

    def is_volume(one: Variable) -> bool:
        return bool((unit := unit_named(one["about"].get("units", ""))) and not unit.per_km2)

    found = [one for one in found if not re.search("sim|model", one["name"], re.I)] or found
    found = [one for one in found if is_volume(one)] or found
    if found[1:]:
        names = name_some([one["name"] for one in found])
        raise InputError(f"{content.label}: has several flows ({names}); give --column flow=NAME")
    return found[0] if found else None


def _along(variables: dict[str, Variable], axes: list[str], *names: str) -> Variable | None:
    """The first of these that has a value for each gauge."""
    alike = {
        n.lower(): one
        for n, one in variables.items()
        if "values" in one and one["dimensions"] == axes
    }
    return next((alike[name.lower()] for name in names if name.lower() in alike), None)


def _add_gauges(
    ids: list[str], variables: dict[str, Variable], axes: list[str], content: Content
) -> None:
    def figures(variable: Variable | None) -> list[float | None]:
        cells = _numbers(variable).ravel().tolist() if variable else [np.nan] * len(ids)
        return [None if np.isnan(cell) else cell for cell in cells]

    area = _along(variables, axes, "area", "catchment_area", "drainage_area")
    areas = figures(
        area if area and re.fullmatch(r"km\W*[2²]", area["about"].get("units", "")) else None
    )
    lons = figures(_along(variables, axes, "lon", "longitude", "geo_x"))
    lats = figures(_along(variables, axes, "lat", "latitude", "geo_y"))
    names = _along(variables, axes, "station_name", "gauge_name", "name")
    for k, gauge_id in enumerate(ids):
        lon, name = lons[k], str(names["values"].ravel()[k]) if names else None
        east = lon - 360 if lon and 180 < lon <= 360 else lon
        content.add_gauge(
            content.label,
            gauge_id,
            name=name,
            lon=east,
            lat=lats[k],
            descriptors={"area_km2": areas[k]},
        )


def read(source: Source, content: Content) -> None:
    content.format, library = "netcdf", "h5py" if source.content.startswith(_HDF5) else "scipy"
    whole, *listed = read_apart(source, library, "NetCDF", _named(content)[:1])
    variables = {one["name"]: one for one in listed}
    if not (flow := _flow(variables, content)):
        raise InputError(
            f"{content.label}: holds the variables {name_some(list(variables))}, and no discharge "
            "that riada knows by its name; if one is, give --column flow=NAME"
        )
    times = [
        one
        for one in listed
        if " since " in str(one["about"].get("units")) and len(one["dimensions"]) == 1
    ]
    if not (
        time := next((one for one in times if one["dimensions"][0] in flow["dimensions"]), None)
    ):
        raise InputError(f"{content.label}: {flow['name']} has no times")
    axes = [axis for axis in flow["dimensions"] if axis != time["dimensions"][0]]
    clocks = _clocks(time, variables)
    if "values" not in flow or (axes[1:] and flow["values"].size > clocks.seconds.size):
        raise InputError(f"{content.label}: {flow['name']} is a grid, not series at gauges")
    values = np.moveaxis(
        _numbers(flow), flow["dimensions"].index(time["dimensions"][0]), -1
    ).reshape(-1, clocks.seconds.size)
    # Caravan lists its units in one attribute of the file.
    listed_unit = re.search(
        rf"\b{re.escape(flow['name'])}:[^[]*\[([^]]*)\]", str(whole["about"].get("Units"))
    )
    is_caravan = flow["name"] == "streamflow" and any(
        n.startswith("total_precipitation") for n in variables
    )
    stated = flow["about"].get("units") or (listed_unit[1] if listed_unit else "mm/d" * is_caravan)
    marked = [n for n, one in variables.items() if one["about"].get("cf_role") == "timeseries_id"]
    if labels := _along(variables, axes, *marked, *_IDS, *axes[:1] * (not axes[1:])):
        ids = [text_of(label) for label in labels["values"].ravel().tolist()]
    elif len(values) > 1:
        raise InputError(f"{content.label}: has no variable that names its gauges")
    else:
        ids = [gauge_from_name(source, content, "(.+)" if is_caravan else "()")]
    _add_gauges(ids, variables, axes, content)
    for gauge_id, own in zip(ids, values, strict=True):
        add_arrays(
            content,
            gauge_id,
            clocks,
            own,
            stated_unit(stated, content),
            keep_missing=len(ids) == 1,
            backwards=True,
        )
    if is_caravan:
        content.format = "caravan_netcdf"
        for gauge_id in ids:
            add_own_attributes(source, gauge_id, content)
    return drop_long_means(content)
