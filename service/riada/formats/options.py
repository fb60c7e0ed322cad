"""What settles a file that is ambiguous."""

import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from riada.errors import InputError
from riada.formats.columns import flow_unit, meaning_of

# What a user may say that a column is. `ignore` leaves it out.
ROLES = (
    *("gauge_id", "name", "lon", "lat", "area", "year", "month", "day", "date", "time", "peak"),
    *("volume", "flow", "flag", "stage", "storage", "outflow", "inflow", "duration", "agency"),
    *("region", "x", "y", "zone", "descriptor", "rain", "temperature", "pet", "ignore"),
)
# A hydrograph's times have no option for their unit, so the role may carry it.
_TIMES = {f"time_{unit}": unit for unit in ("s", "min", "h", "days")}
# Several columns of flows, peaks or rain are a gauge each.
_REPEATED = ("peak", "flow", "rain", "descriptor", "ignore")


def _listed(given: Any) -> Sequence[Any]:
    return given if isinstance(given, list | tuple) else [given]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The units, `timezone`, `gauge_id` and `area_km2` stand in only where a file has none.

    `columns` gives a role its column, by heading or by number from 1, or a list of them.
    """

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    water_year_start: int = 10
    unit: str | None = None
    crs: str | None = None
    timezone: str | None = None
    gauge_id: str | None = None
    area_km2: float | None = None
    columns: Mapping[str, str | int | Sequence[str | int]] = field(default_factory=dict)
    area_unit: str | None = None
    volume_unit: str | None = None
    sheet: str | None = None
    # Open nothing but the file itself, as for one that a stranger sent.
    self_contained: bool = False

    @property
    def told(self) -> list[tuple[str, str | int]]:
        """Each role in `columns` with one column."""
        return [
            ("time" if role in _TIMES else role, one)
            for role, given in self.columns.items()
            for one in _listed(given)
        ]

    @property
    def time_unit(self) -> str | None:
        return next((_TIMES[role] for role in self.columns if role in _TIMES), None)

    def _check_columns(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"--column is ROLE=HEADING, got {self.columns!r}")
        roles = [role for role, _ in self.told]
        for role, column in self.told:
            if role not in ROLES:
                raise InputError(f"--column takes the roles {', '.join(ROLES)}; got {role!r}")
            if not (column.strip() if type(column) is str else type(column) is int and column > 0):
                raise InputError(
                    f"--column {role} takes a heading or a number from 1, got {column!r}"
                )
            if role not in _REPEATED and roles.count(role) > 1:
                raise InputError(f"--column {role} is given more than once")

    def __post_init__(self) -> None:
        self._check_columns()
        if self.area_unit is not None and not meaning_of(f"area {self.area_unit}").known:
            raise InputError(f"--area-unit is km2, mi2, ha or m2, got {self.area_unit!r}")
        if self.volume_unit is not None and not meaning_of(f"volume {self.volume_unit}").known:
            raise InputError(
                f"--volume-unit is hm3, m3, acft or m3s_days, got {self.volume_unit!r}"
            )
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal is '.' or ',', got {self.decimal!r}")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order is dmy or mdy, got {self.date_order!r}")
        if self.water_year_start not in range(1, 13):
            raise InputError(
                f"--water-year-start is a month from 1 to 12, got {self.water_year_start}"
            )
        if self.unit is not None and not flow_unit(self.unit):
            raise InputError(f"--unit is m3s, cfs, ls, ml_day or mm_day, got {self.unit!r}")
        if self.timezone is not None and self.timezone not in zoneinfo.available_timezones():
            raise InputError(f"--timezone is a name such as Europe/Madrid, got {self.timezone!r}")
        if self.area_km2 is not None and not 0 < self.area_km2 <= 1e7:
            raise InputError(f"--area is in km² and positive, got {self.area_km2:g}")


def columns_of(given: Sequence[str]) -> dict[str, list[str]]:
    """`ReadOptions.columns`, from texts such as peak=Qmax."""
    columns: dict[str, list[str]] = {}
    for role, equals, heading in (pair.partition("=") for pair in given):
        if not equals:
            raise InputError(f"--column is ROLE=HEADING, such as peak=Qmax, got {role!r}")
        columns.setdefault(role.strip().lower(), []).append(heading)
    return columns
