"""Times as a gauge's clock read them, and which of them stand for whole days."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riada.engine.floods.flows import DAY_S, EPOCH_DAY, NO_ZONE, FlowSeries, repeated
from riada.engine.numerics.arrays import Floats, Ints, as_floats
from riada.errors import InputError, Notice

Mask = NDArray[np.bool_]
# Among readings, so many lone values in a row are daily means; at an end of the record, fewer.
_LEAST_DAILY_RUN, _LEAST_END_RUN = 28, 3
_HOUR_S = 3600
_END_OF_DAY = re.compile(r"(?<=\d)[T ,]+24:?00(?::?00(?:\.0+)?)?(?!\d)")
_HEC_DAY = re.compile(r"\d\d?[A-Za-z]{3}\d{4}")


class Clocks(NamedTuple):
    """Seconds since 1970 as the clock read, its offset from UTC, and where it read 24:00."""

    seconds: Ints
    offset_min: NDArray[np.int16]
    ends_day: Mask

    @classmethod
    def of(cls, seconds: Ints, offset_min: Any = NO_ZONE, ends_day: Any = False) -> "Clocks":
        offsets = np.broadcast_to(np.asarray(offset_min, dtype=np.int16), seconds.shape)
        return cls(seconds, offsets, np.broadcast_to(np.asarray(ends_day, bool), seconds.shape))

    def at(self, rows: Any) -> "Clocks":
        return Clocks(self.seconds[rows], self.offset_min[rows], self.ends_day[rows])

    @property
    def written(self) -> Ints:
        """24:00 as the last second of the day that it ends."""
        ends_day = self.ends_day if self.ends_day.strides[0] else self.ends_day[:1]
        return self.seconds - ends_day if ends_day.any() else self.seconds


def _day_starts(seconds: Ints) -> Ints:
    """The same array if they are that already. Dividing is far faster than a remainder."""
    starts = seconds // DAY_S * DAY_S
    return seconds if (starts == seconds).all() else starts


def _daily_runs(written: Ints) -> Mask:
    """Long runs of values that are alone in their days, at one hour give or take summer time."""
    times, position = np.unique(written, return_inverse=True)
    days, hours = np.divmod(times, DAY_S)
    new_day = np.concatenate([[True], days[1:] > days[:-1], [True]])
    alone = new_day[:-1] & new_day[1:]
    goes_on = alone[1:] & alone[:-1] & np.isin(np.abs(np.diff(hours)), (0, _HOUR_S))
    run = np.concatenate([[0], np.cumsum(~goes_on)])
    at_end = np.isin(run, (0, run[-1])) & np.isin(hours, (0, DAY_S - 1))
    long = np.bincount(run)[run] >= np.where(at_end, _LEAST_END_RUN, _LEAST_DAILY_RUN)
    return np.asarray(long[position])


def daily_rows(clocks: Clocks) -> tuple[Mask, Notice | None]:
    """Which of one gauge's times are of daily means, and what was inferred to say so."""
    written = clocks.written
    every = np.ones(written.size, dtype=bool)
    if _day_starts(written) is written or clocks.ends_day.all():
        return every, None
    spread = np.ptp(written % DAY_S)
    # Some agencies stamp a mean with the hour at which their day starts. Summer time may move it.
    if not spread or (spread == _HOUR_S and np.diff(np.unique(written)).min() >= DAY_S - _HOUR_S):
        if written.size > 2:
            said = "has one flow a day at one hour; they are read as daily means"
            return every, Notice("daily_assumed", said)
        said = (
            "has one or two flows with a time of day; they are read as readings, "
            "so leave the time out to correct daily means"
        )
        return ~every, Notice("readings_assumed", said)
    if not (daily := _daily_runs(written)).any():
        return daily, None
    first, last = (np.datetime64(int(f(written[daily])) // DAY_S, "D") for f in (np.min, np.max))
    said = (
        f"has one flow a day on {daily.sum():,} days between {first} and {last}; they are read "
        "as daily means" + ", and the others as readings" * (not daily.all())
    )
    return daily, Notice("daily_assumed", said)


def timed(clocks: Clocks, flow_m3s: Floats, flags: Any, *, daily: bool) -> FlowSeries:
    """From readings of a clock to days or instants."""
    if daily:
        seconds = _day_starts(clocks.written)
        offsets = repeated(NO_ZONE, seconds.size, np.int16)
    else:
        offsets = clocks.offset_min
        seconds = clocks.seconds - 60 * np.where(offsets == NO_ZONE, 0, offsets).astype(np.int64)
    flags = repeated(flags, seconds.size) if isinstance(flags, str) else flags
    return FlowSeries(
        daily=daily, seconds=seconds, flow_m3s=flow_m3s, offset_min=offsets, flags=flags
    )


def _clock_of(time: Any) -> tuple[int, int, bool]:
    """Of an ISO text, a day such as 01Oct1999, or a date or datetime."""
    ends_day = 0
    if isinstance(time, str):
        text, ends_day = _END_OF_DAY.subn("T00:00", time.strip())
        if day := _HEC_DAY.match(text):
            text = f"{datetime.datetime.strptime(day[0], '%d%b%Y').date()}{text[day.end() :]}"
        time = datetime.datetime.fromisoformat(text)
    if not isinstance(time, datetime.datetime):
        time = np.datetime64(time, "s").item()
    lead = time.utcoffset()
    days = time.toordinal() - EPOCH_DAY + ends_day
    seconds = days * DAY_S + _HOUR_S * time.hour + 60 * time.minute + time.second
    return seconds, NO_ZONE if lead is None else int(lead.total_seconds() // 60), bool(ends_day)


def clocks_of(times: Any) -> Clocks:
    """Of a caller's dates, datetimes or texts, with a zone or without."""
    # A pandas Series keeps under `dt` what an index has itself, and periods are not yet times.
    stamps = getattr(times, "dt", times)
    if getattr(stamps, "tz", None) is not None:
        clock = clocks_of(stamps.tz_localize(None)).seconds
        return Clocks.of(clock, (clock - clocks_of(stamps.tz_convert(None)).seconds) // 60)
    if str(getattr(times, "dtype", "")).startswith("period"):
        times = stamps.to_timestamp()
    given = np.asarray(times)
    try:
        if given.dtype.kind in "OU" and given.ndim == 1 and given.size:
            read = np.array([_clock_of(time) for time in given.tolist()], dtype=np.int64)
            return Clocks.of(*read.T)
        instants = given.astype("datetime64[s]")
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"the times cannot be read, or one is missing: {error}") from None
    if given.dtype.kind in "iuf" or np.isnat(instants).any():
        raise InputError("the times must be dates or datetimes, with none missing")
    return Clocks.of(instants.astype(np.int64))


def flow_records(
    times: Any, flow_m3s: Any, daily: bool | None = None
) -> tuple[list[FlowSeries], list[Notice]]:
    """A caller's daily means and readings, checked and in time order, less the NaNs."""
    flow, clocks = as_floats(flow_m3s, "flow"), clocks_of(times)
    if flow.ndim != 1 or flow.shape != clocks.seconds.shape or (np.isinf(flow) | (flow < 0)).any():
        raise InputError("give one flow for each time: finite and not negative, or NaN")
    means, said = daily_rows(clocks) if daily is None else (np.full(flow.size, daily), None)
    if len(set(clocks.offset_min[~means] == NO_ZONE)) > 1:
        raise InputError("some times have a zone and some have none")
    records = []
    for kind in (True, False):
        series = timed(clocks.at(means == kind), flow[means == kind], "", daily=kind)
        series = series[np.argsort(series.seconds)]
        if (repeats := np.flatnonzero(np.diff(series.seconds) == 0)).size:
            raise InputError(f"{series.stamp(repeats[0])} is given twice")
        if len(series := series[~np.isnan(series.flow_m3s)]):
            records.append(series)
    return records, [Notice(said.code, f"the record {said.message}")] if said else []
