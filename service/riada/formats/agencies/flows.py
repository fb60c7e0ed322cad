"""The shapes in which agencies send flows, and how each is added to a content."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from riada.engine.floods.clocks import Clocks
from riada.engine.floods.flows import DAY_S, month_start_s
from riada.engine.numerics.arrays import Floats, Ints
from riada.formats.agencies import M3S
from riada.formats.arrow import to_arrow
from riada.formats.columns import Unit
from riada.formats.content import Content, FlowPart
from riada.formats.frame import Frame
from riada.formats.tables.dates import rewritten
from riada.formats.values import MISSING_FLOWS

_CUT = r"^(\d\d?[-/.]\w{1,3}[-/.]\d\d( |$)|\d{5}(\.\d+)?$)"
_DAY_AND_MONTH = re.compile(r"^(\d\d?)/(\d\d?)/")
_SHORTEST_MONTH_S = 28 * DAY_S
# Two sensors of one river agree at least this well on the days that they share.
_MOST_SENSOR_RATIO = 1.25


def decimals(frame: Frame, column: int, content: Content, *, words: bool = False) -> Floats:
    """Agencies write no marks for thousands, so between semicolons a comma is the decimal one."""
    mark = "."
    if frame.matches(column, ",").any():
        pointed = content.options.decimal == "." or frame.matches(column, r"\.").any()
        is_plain = frame.delimiter == ";" and not pointed
        mark = "," if is_plain else frame.decimal_mark([column], content.options)
    return frame.numbers(column, mark, words=words)


def pointed_rows(frame: Frame, content: Content) -> Iterator[tuple[int, dict[str, str]]]:
    """The records of a web service's table, whose `value` a spreadsheet may have given a comma."""
    if (column := frame.find("value")) is None or not frame.matches(column, ",").any():
        return frame.records()
    values = decimals(frame, column, content, words=True)
    return ((k, row | {"value": str(values[k])}) for k, row in frame.records())


def own_order(dates: Sequence[str], order: str, content: Content) -> str:
    """An agency's order of day and month, unless a spreadsheet has plainly turned its dates."""
    parts = [found for date in dates if (found := _DAY_AND_MONTH.match(date))]
    firsts, seconds = (max((int(found[k]) for found in parts), default=0) for k in (1, 2))
    if order == "dmy" and firsts <= 12 < seconds:
        content.say("inferred", "its dates are read with the month first")
        return "mdy"
    return order


def whole_dates(dates: Sequence[str], content: Content) -> list[str]:
    """An agency's dates that have the day first, as they were before a spreadsheet saved them."""
    order, say = own_order(dates, "dmy", content), partial(content.say, "inferred")
    is_cut = any(re.match(_CUT, date) for date in dates)
    new = rewritten(list(dict.fromkeys(dates)), content.label, order, say) if is_cut else {}
    whole = [new.get(date, date) for date in dates]
    return [_DAY_AND_MONTH.sub(r"\2/\1/", date) for date in whole] if order == "mdy" else whole


def mend_dates(frame: Frame, column: int, content: Content, order: str | None = None) -> None:
    """A spreadsheet cuts years to two digits, or leaves its own numbers for the days."""
    if not pa.types.is_temporal(frame.columns[column].type) and frame.matches(column, _CUT).any():
        cells, codes = frame.distinct(column)
        texts, say = cells.to_pylist(), partial(content.say, "inferred")
        new = rewritten(texts, content.label, order or content.options.date_order, say)
        mended = pa.array([new.get(text, text) for text in texts], pa.string())
        frame.columns[column] = mended.take(to_arrow(codes))


def add_columns(
    content: Content,
    frame: Frame,
    gauges: int | str | None,
    time: int,
    flow: int,
    unit: Unit = M3S,
    *,
    order: str | None = None,
    words: bool = False,
    offset_min: int | None = None,
    **how: Any,
) -> None:
    """From a table with a row for each value. `order` and `offset_min` are the agency's own."""
    order = order and own_order(frame.distinct(time)[0].to_pylist(), order, content)
    mend_dates(frame, time, content, order)
    clocks = frame.clocks(time, order or content.options.date_order)
    if offset_min is not None:
        clocks = Clocks.of(clocks.seconds, offset_min, clocks.ends_day)
    values = decimals(frame, flow, content, words=words)
    content.add_flows(frame, gauges, clocks, values, unit, **how)


def add_listed_flows(
    content: Content, gauge_id: str, listed: Sequence[Sequence[Any]], unit: Unit, **how: Any
) -> None:
    """From the (time, value, flag) items of a JSON or XML series."""
    frame = Frame.of_rows(
        content.label,
        ["time", "value", "flag"],
        enumerate(listed, 1),
        content.problems,
        noun=f"gauge {gauge_id}, value",
    )
    mend_dates(frame, 0, content)
    clocks = frame.clocks(0, content.options.date_order)
    content.add_flows(frame, gauge_id, clocks, frame.numbers(1, words=True), unit, flags=2, **how)


def add_arrays(
    content: Content,
    gauge_id: str,
    clocks: Clocks,
    flow: Floats,
    unit: Unit = M3S,
    *,
    codes: NDArray[Any] | None = None,
    rows: NDArray[Any] | None = None,
    **how: Any,
) -> None:
    """From values that are numbers already. `rows` are their rows in the file, if it has any."""
    frame = Frame(
        label=content.label,
        header=[] if codes is None else ["flag"],
        columns=[] if codes is None else [pa.array(codes, pa.string())],
        rows=np.arange(1, flow.size + 1) if rows is None else rows,
        problems=content.problems,
        noun=f"gauge {gauge_id}, value" if rows is None else "row",
    )
    flags = None if codes is None else 0
    content.add_flows(frame, gauge_id, clocks, flow.astype(float), unit, flags=flags, **how)


def add_months(
    content: Content,
    gauge_id: str,
    months: tuple[Ints, Ints],
    flow_m3s: Floats,
    codes: NDArray[Any],
    rows: NDArray[Any] | None = None,
) -> None:
    """From rows of 31 daily means, each of a year and a month."""
    year, month = months
    days = month_start_s(year, month)[:, None] + DAY_S * np.arange(31)
    real = days < month_start_s(year, month + 1)[:, None]
    if stray := np.count_nonzero(flow_m3s[~real] > 0):
        content.say("no_such_day", f"{stray} flows of days that their month lacks are not read")
    rows = None if rows is None else np.repeat(rows, real.sum(axis=1))
    add_arrays(
        content,
        gauge_id,
        Clocks.of(days[real]),
        flow_m3s[real],
        codes=codes[real],
        rows=rows,
        daily=True,
        backwards=True,
    )


def missing_with(*codes: float | None) -> tuple[float, ...]:
    """A file's own codes for a missing flow, with the usual ones."""
    return (*MISSING_FLOWS, *(code for code in codes if code))


def drop_long_means(content: Content) -> None:
    """For a format that holds monthly means too, and does not always say so."""

    def is_long(part: FlowPart) -> bool:
        steps = np.diff(np.unique(part.series.seconds))
        return bool(steps.size > 1 and steps.min() >= _SHORTEST_MONTH_S)

    if len(kept := [part for part in content.flows if not is_long(part)]) < len(content.flows):
        content.flows = kept
        content.pass_over("values a month or more apart")


def _agree(one: FlowPart, other: FlowPart) -> bool:
    _, here, there = np.intersect1d(one.series.seconds, other.series.seconds, return_indices=True)
    a, b = one.series.flow_m3s[here], other.series.flow_m3s[there]
    shared = (a > 0) & (b > 0)
    ratio = np.median(a[shared] / b[shared]) if shared.any() else 1
    return bool(1 / _MOST_SENSOR_RATIO <= ratio <= _MOST_SENSOR_RATIO)


def _gauged_days(part: FlowPart) -> Ints:
    return np.unique(part.series.local_seconds[~np.isnan(part.series.flow_m3s)] // DAY_S)


def _joined(parts: list[FlowPart], content: Content) -> list[FlowPart]:
    fullest, *others = sorted(parts, key=lambda p: -np.count_nonzero(~np.isnan(p.series.flow_m3s)))
    taken = anywhere = _gauged_days(fullest)
    fills, said = [], ""
    for part in (part for part in others if _gauged_days(part).size):
        anywhere = np.union1d(anywhere, _gauged_days(part))
        if not _agree(fullest, part):
            said += "; one disagrees with it, and is not read"
            continue
        new = np.setdiff1d(_gauged_days(part), taken)
        fills.append(part.where(np.isin(part.series.local_seconds // DAY_S, new)))
        taken = np.union1d(taken, new)
        said += f"; another gives {new.size:,} days that it lacks"
    if said:
        content.say(
            "series_chosen", f"of gauge {fullest.gauge_id}'s series, the fullest is read{said}"
        )
    # Its blanks must not take away a stored flow that another series has.
    elsewhere = np.setdiff1d(anywhere, _gauged_days(fullest))
    own = fullest.where(~np.isin(fullest.series.local_seconds // DAY_S, elsewhere))
    return [part for part in (own, *fills) if len(part.series)]


def join_sensors(content: Content, first: int = 0) -> None:
    """Of the series added since `first`, each gauge's fullest, and the others on days it lacks."""
    groups: dict[tuple[str | None, bool], list[FlowPart]] = {}
    for part in content.flows[first:]:
        groups.setdefault((part.gauge_id, part.series.daily), []).append(part)
    content.flows[first:] = [
        part
        for parts in groups.values()
        for part in (_joined(parts, content) if parts[1:] else parts)
    ]
