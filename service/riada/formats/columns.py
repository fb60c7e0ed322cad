"""What a column's name means: its role and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from riada.results.units import FOOT_M, HM3_PER_M3S_DAY, MILE_KM

_FLOW = {
    "m3s": 1.0,
    "m3_s": 1.0,
    "cms": 1.0,
    **dict.fromkeys(("cumec", "cumecs", "m3_sec", "m3_s_1", "m3s_1", "m3_per_s"), 1.0),
    **dict.fromkeys(("cubic_meter_per_second", "cubic_metres_per_second"), 1.0),
    **dict.fromkeys(("cfs", "ft3_s", "ft3s", "ft_i_3_s", "cubic_feet_per_second"), FOOT_M**3),
    **dict.fromkeys(("cusec", "cusecs"), FOOT_M**3),
    **{"kcms": 1000.0, "lakhcfs": 1e5 * FOOT_M**3},
    **{"kcfs": 1000 * FOOT_M**3, "m3_day": 1 / 86_400, "m3_h": 1 / 3600},
    **dict.fromkeys(("ls", "l_s", "lps"), 1e-3),
    **dict.fromkeys(("ml_day", "ml_d"), 1 / 86.4),
}
_DEPTH = dict.fromkeys(("mm_day", "mm_d"), 1 / 86.4)
_VOLUME = {
    **{"hm3": 1.0, "dam3": 1e-3, "m3": 1e-6, "m3s_days": HM3_PER_M3S_DAY},
    **dict.fromkeys(("acft", "ac_ft", "acre_ft", "acre_feet"), 43560 * FOOT_M**3 / 1e6),
    "kaf": 43560 * FOOT_M**3 / 1e3,
    **{"km3": 1000.0, "ham": 0.01, "e8m3": 100.0},
    **{"ft3": FOOT_M**3 / 1e6, "mcft": FOOT_M**3, "tmcft": 1000 * FOOT_M**3},
}
_AREA = {
    **dict.fromkeys(("km2", "sq_km", "sqkm"), 1.0),
    **dict.fromkeys(("mi2", "sq_mi", "sqmi"), MILE_KM**2),
    **{"ha": 0.01, "m2": 1e-6, "acres": 43560 * FOOT_M**2 / 1e6, "ft2": FOOT_M**2 / 1e6},
}
# The columns that place a gauge or a site on the river network.
OF_RIVERS = ("centroid_lon", "centroid_lat", "downstream_id")
# Role: the stems that name it, and the factor to riada's unit for each suffix.
_MEASURED = {
    "peak_m3s": (
        ("peak", "peak_flow", "peak_discharge", "peak_q", "qmax", "q_max", "amax"),
        _FLOW | _DEPTH,
    ),
    "flow_m3s": (
        ("flow", "discharge", "q", "streamflow", "caudal", "debit", "abfluss"),
        _FLOW | _DEPTH,
    ),
    "volume_hm3": (("volume", "flood_volume"), _VOLUME),
    "area_km2": (("area", "drainage_area", "catchment_area"), _AREA),
    "duration_days": (("duration",), {"days": 1.0, **dict.fromkeys(("hr", "h", "hours"), 1 / 24)}),
    "stage_m": (("stage",), {"m": 1.0, "cm": 0.01, "ft": FOOT_M}),
    "storage_hm3": (("storage",), _VOLUME),
    "inflow_m3s": (("inflow",), _FLOW),
    "outflow_m3s": (("outflow",), _FLOW),
    "time_h": (
        ("time",),
        {"h": 1.0, "hr": 1.0, "hours": 1.0, "min": 1 / 60, "days": 24.0, "s": 1 / 3600},
    ),
}
_NAMED = {
    "gauge_id": (
        "gauge_id",
        "gaugeid",
        "gauge",
        "gage_id",
        "station",
        "station_id",
        "site_no",
        "station_no",
        "station_number",
        "station_code",
        "site_number",
        "gage",
    ),
    "site_id": ("site_id", "site", "id"),
    "lon": ("lon", "long", "longitude", "lng", "gauge_lon"),
    "lat": ("lat", "latitude", "gauge_lat"),
    "name": ("name", "gauge_name", "station_name", "site_name"),
    "agency": ("agency",),
    "year": ("year", "water_year"),
    "date": ("date", "peak_date", "time", "datetime", "date_time", "timestamp", "fecha", "datum"),
    "flag": ("flag", "flags"),
    "peak_kind": ("peak_kind",),
    "volume_kind": ("volume_kind",),
    "region": ("region", "region_id"),
    "centroid_lon": ("centroid_lon", "centroid_long", "centroid_longitude"),
    "centroid_lat": ("centroid_lat", "centroid_latitude"),
    "downstream_id": ("downstream_id", "downstream_gauge", "downstream_gauge_id"),
}
_ROLES = {alias: (role, 1.0) for role, aliases in _NAMED.items() for alias in aliases} | {
    f"{stem}_{unit}": (role, factor)
    for role, (stems, units) in _MEASURED.items()
    for stem in stems
    for unit, factor in units.items()
}
_UNITLESS = {stem: role for role, (stems, _) in _MEASURED.items() for stem in stems}
_DESCRIPTOR_UNITS = {
    "_ft": ("_m", FOOT_M),
    "_mi2": ("_km2", _AREA["mi2"]),
    "_cfs": ("_m3s", _FLOW["cfs"]),
    "_acft": ("_hm3", _VOLUME["acft"]),
    "_hr": ("_h", 1.0),
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Meaning:
    """`name` is a role if `known`, else a descriptor. Values times `factor` are in its unit."""

    name: str
    known: bool
    factor: float = 1.0
    # A depth of runoff, which only a catchment's area turns into a flow.
    per_km2: bool = False
    # The role that the column would have, had it a unit.
    lacks_unit: str | None = None
    # It names no unit at all, rather than one that is not known.
    bare: bool = False


def normalise(heading: Any) -> str:
    """
    >>> normalise(" Peak (m³/s) "), normalise("gaugeId")
    ('peak_m3_s', 'gaugeid')
    """
    return re.sub(
        r"[\W_]+", "_", unicodedata.normalize("NFKC", str(heading)).casefold().replace("^", "")
    ).strip("_")


class Unit(NamedTuple):
    """The factor to m³/s; with `per_km2`, to m³/s for each km² of catchment."""

    factor: float
    per_km2: bool = False


def flow_unit(text: str) -> Unit | None:
    name = normalise(text)
    factor = _FLOW.get(name) or _DEPTH.get(name)
    return Unit(factor, name in _DEPTH) if factor else None


def factor_of(quantity: str, unit: str) -> float | None:
    """To riada's unit for a quantity, such as area; None if that is no unit of it."""
    meaning = meaning_of(f"{quantity} {unit}")
    return meaning.factor if meaning.known and unit else None


def split_flow_unit(heading: str) -> tuple[str, Unit | None]:
    """A gauge's id, and the unit after it.

    >>> split_flow_unit("01013500 (l/s)")
    ('01013500', Unit(factor=0.001, per_km2=False))
    """
    for gap in re.finditer(r"[\s_,(\[]+", heading):
        if gap.start() and (unit := flow_unit(heading[gap.end() :])):
            return heading[: gap.start()], unit
    return heading, None


@lru_cache(4096)
def meaning_of(heading: Any) -> Meaning:
    name = normalise(heading)
    if name in _ROLES:
        role, factor = _ROLES[name]
        return Meaning(
            name=role,
            known=True,
            factor=factor,
            per_km2=name.endswith(tuple(_DEPTH)),
        )
    for suffix, (metric, factor) in _DESCRIPTOR_UNITS.items():
        if name.endswith(suffix):
            return Meaning(name=name.removesuffix(suffix) + metric, known=False, factor=factor)
    unitless = _UNITLESS.get(name) or _UNITLESS.get(name.rpartition("_")[0])
    return Meaning(name=name, known=False, lacks_unit=unitless, bare=name in _UNITLESS)


def names_for(role: str) -> str:
    """The usual headings of a role, for an error message."""
    if role not in _MEASURED:
        return role
    stems, units = _MEASURED[role]
    return " or ".join(
        f"{stems[0]}_{unit}"
        for unit in units
        if unit in ("m3s", "cfs", "hm3", "m3", "acft", "km2", "mi2", "days", "hr", "h", "m", "ft")
    )
