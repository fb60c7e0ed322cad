"""A record of flows: daily means or instantaneous readings."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from riada.engine.numerics.arrays import Floats, Ints

DAY_S = 86_400
EPOCH_DAY = datetime.date(1970, 1, 1).toordinal()
_DAYS_IN_400_YEARS = 146_097
# The offset of a time that came with no zone. Such a clock is taken as it reads.
NO_ZONE = -32_768


@lru_cache(256)
def repeated(value: Any, count: int, kind: Any = object) -> NDArray[Any]:
    """A column of one value, which takes no room."""
    return np.broadcast_to(np.array(value, dtype=kind), count)


def _joined(columns: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Flags that are one blank, repeated, stay so: objects are slow to copy."""
    if columns[0].dtype == object and not any(c.size and (c.strides[0] or c[0]) for c in columns):
        return repeated("", sum(map(len, columns)))
    return np.concatenate(columns)


@lru_cache(1 << 16)
def _day_stamp(day: int) -> str:
    return datetime.date.fromordinal(EPOCH_DAY + day).isoformat()


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class FlowSeries:
    """`seconds` since 1970 are UTC instants, or the start of each day for daily means."""

    daily: bool
    seconds: Ints
    flow_m3s: Floats
    offset_min: NDArray[np.int16]
    flags: NDArray[np.object_]

    @classmethod
    def of(cls, seconds: Ints, flow_m3s: Floats, *, daily: bool) -> Self:
        """With no zone and no flags."""
        return cls(
            daily=daily,
            seconds=seconds,
            flow_m3s=flow_m3s,
            offset_min=repeated(NO_ZONE, seconds.size, np.int16),
            flags=repeated("", seconds.size),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        columns = {
            name: _joined([getattr(part, name) for part in parts])
            for name in ("seconds", "flow_m3s", "offset_min", "flags")
        }
        return cls(daily=parts[0].daily, **columns)

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, rows: Any) -> "FlowSeries":
        seconds, flags = self.seconds[rows], self.flags
        is_repeated = not flags.strides[0] and seconds.size <= flags.size
        flags = flags[: seconds.size] if is_repeated else flags[rows]
        return FlowSeries(
            daily=self.daily,
            seconds=seconds,
            flow_m3s=self.flow_m3s[rows],
            offset_min=self.offset_min[rows],
            flags=flags,
        )

    @property
    def kind(self) -> str:
        return "daily" if self.daily else "instantaneous"

    @property
    def local_seconds(self) -> Ints:
        """As the clock at the gauge read, which is what puts a flood in a day and a year."""
        if self.daily:
            return self.seconds
        offset_min = np.where(self.offset_min == NO_ZONE, 0, self.offset_min).astype(np.int64)
        return self.seconds + 60 * offset_min

    def stamp(self, row: int) -> str:
        """ISO 8601: a day, or a time with the offset that it came with."""
        seconds = self.seconds.item(row)
        if self.daily:
            return _day_stamp(seconds // DAY_S)
        offset = self.offset_min.item(row)
        if offset == NO_ZONE:
            return str(np.datetime64(seconds, "s"))
        hours, minutes = divmod(abs(offset), 60)
        clock = np.datetime64(seconds + 60 * offset, "s")
        return f"{clock}{'-' if offset < 0 else '+'}{hours:02d}:{minutes:02d}"


def month_start_s(year: Any, month: Any = 1) -> Any:
    """Seconds since 1970 at which a month starts; month 13 is January of the next year."""
    months = np.asarray((year - 1970) * 12 + month - 1, dtype=np.int64)
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


@lru_cache(1024)
def starts_of_years(first: int, stop: int, month: int = 1) -> Ints:
    """`month_start_s` for a range of years, which the gauges of a batch mostly share."""
    starts: Ints = month_start_s(np.arange(first, stop), month)
    starts.flags.writeable = False
    return starts


def water_year_start_s(years: Ints, first_month: int) -> Ints:
    """Seconds since 1970 at which each starts. It is named as by `year_of`."""
    starts: Ints = month_start_s(years - (first_month > 1), first_month)
    return starts


def year_of(seconds: int, first_month: int = 1) -> int:
    """The year that starts in `first_month`, named after the calendar year in which it ends."""
    # The calendar repeats every 400 years, and Python's own ends at years 1 and 9999.
    cycles, day = divmod(int(seconds) // DAY_S, _DAYS_IN_400_YEARS)
    date = datetime.date.fromordinal(EPOCH_DAY + day)
    return date.year + 400 * cycles + (1 < first_month <= date.month)


def fuller_factor(area_km2: float) -> float:
    """An instantaneous peak over its day's mean flow, by Fuller (1914)."""
    return float(1 + 2.66 * area_km2**-0.3)
