"""Baseflow, and where a flood starts and ends. Time is in days, and steps may be uneven."""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.floods.rules import EventRules
from riada.engine.numerics.arrays import Floats, Ints, as_floats
from riada.errors import InputError

# A longer gap is not interpolated: the record starts anew after it.
LONGEST_BRIDGE_DAYS = 5.0
# On each side of a peak. It keeps a year's flood independent of flows that are years away.
LONGEST_LIMB_DAYS = 300.0
CUMULATIVE_REACH_DAYS = 120
# Why a flood ends where it does.
NATURAL, NO_DATA, HIGHER_FLOW = 0, 1, 2
# A flood's first and last row, and why each is where it is.
Bounds = tuple[int, int, int, int]


@lru_cache(4)
def _daily_growth(rate: float, n_days: int) -> Floats:
    """1/β^t for whole days from 1, which all records with no gap share."""
    return np.exp(rate * np.arange(1.0, n_days + 1))


def _left_after(parameter: float, spans: Floats) -> Floats:
    """Powers are slow, and in a daily record with gaps few are needed."""
    left, others = np.full(spans.size, parameter), (spans != 1).nonzero()[0]
    left[others] = parameter ** spans[others]
    return left


def _direct_flow(days: Floats, flow: Floats, parameter: float) -> Floats:
    """q = max(β q + (1 + β)/2 ΔQ, 0) over rising days, from q = 0.

    Divided by β^t it is a running sum less its running minimum, so it needs no loop over days.
    """
    direct, spans, rate = np.zeros(flow.size), days[1:] - days[:-1], -math.log(parameter)
    is_daily, steps = bool((spans == 1).all()), flow[1:] - flow[:-1]
    steps *= (1 + (parameter if is_daily else _left_after(parameter, spans))) / 2
    gaps = [] if is_daily else (np.flatnonzero(spans > LONGEST_BRIDGE_DAYS) + 1).tolist()
    is_whole_days = is_daily and days.size > 0 and days.item(0) % 1 == 0
    for first, end in itertools.pairwise([0, *gaps, flow.size]):
        while first < end - 1:
            # In stretches over which 1/β^t cannot overflow.
            stop = min(int(days.searchsorted(days.item(first) + 500 / rate)), end)
            if is_whole_days:
                most = min(int(500 / rate) + 1, 1 << days.size.bit_length())
                growth = _daily_growth(rate, most)[: stop - first - 1]
            else:
                growth = np.exp(rate * (days[first + 1 : stop] - days[first]))
            total = direct[first + 1 : stop]
            np.multiply(steps[first : stop - 1], growth, out=total).cumsum(out=total)
            total += direct[first]
            # With no NaN about, fmin is the same as minimum, and quicker.
            total -= np.fmin.accumulate(np.minimum(total, 0))
            total /= growth
            first = stop - 1
    # After a lasting rise the direct flow dies away without ever reaching zero.
    direct *= direct >= 1e-6 * flow
    return np.minimum(direct, flow, out=direct)


def lyne_hollick(days: Floats, flow: Floats, parameter: float, passes: int) -> Floats:
    """The baseflow; every second pass runs backwards."""
    base = flow
    for turn in range(passes):
        way = -1 if turn % 2 else 1
        base = base - _direct_flow(days if way > 0 else -days[::-1], base[::way], parameter)[::way]
    return base


def baseflow(
    flow_m3s: ArrayLike, *, step_days: float = 1.0, parameter: float = 0.925, passes: int = 1
) -> Floats:
    """The slow part of a river's flow, by Lyne and Hollick's filter.

    Parameters
    ----------
    flow_m3s : array_like
        Flows at even steps, in m³/s. NaN is missing; the filter starts anew after over 5 days.
    step_days : float
        The time between them, in days.
    parameter : float
        The share of the direct flow that is left after a day.
    passes : {1, 2, 3}
        Every second pass runs backwards. More passes give a lower, smoother baseflow.

    Returns
    -------
    ndarray
        The baseflow in m³/s. It is NaN only where the flow is.

    References
    ----------
    Lyne and Hollick (1979); Nathan and McMahon (1990).

    Examples
    --------
    >>> import riada
    >>> riada.baseflow([10, 10, 50, 30, 15, 10]).round(1).tolist()
    [10.0, 10.0, 11.5, 13.6, 14.3, 10.0]
    """
    EventRules(filter_parameter=parameter, filter_passes=passes)
    flow = as_floats(flow_m3s, "flow")
    if flow.ndim != 1 or np.isinf(flow).any() or (flow < 0).any() or not step_days > 0:
        raise InputError("give one series of finite flows that are not negative, and a step")
    base, known = np.full(flow.size, np.nan), np.flatnonzero(~np.isnan(flow))
    if known.size:
        base[known] = lyne_hollick(known.astype(float) * step_days, flow[known], parameter, passes)
    return base


class FloodFinder:
    """Walks away from a peak, a value at a time; memory views make that quick enough."""

    def __init__(self, days: Floats, flow: Floats, base: Floats, rules: EventRules) -> None:
        self.days, self.flow, self.base = (
            column.data.cast("B").cast("d") for column in (days, flow, base)
        )
        self.rules = rules

    def _walk(self, peak: int, step: int, level: float | None) -> tuple[int, int]:
        """Until the flow is down to `level`, or else to the baseflow; where it stops, and why."""
        days, flow, base, k = self.days, self.flow, self.base, peak
        end, top, start = len(flow) - 1 if step > 0 else 0, flow[peak], days[peak]
        now, day = top, start
        while now > (base[k] if level is None else level):
            if k == end:
                return k, NO_DATA
            now, last, day = flow[k + step], day, days[k + step]
            if (
                step * (day - last) > LONGEST_BRIDGE_DAYS
                or step * (day - start) > LONGEST_LIMB_DAYS
            ):
                return k, NO_DATA
            if now > top:
                return k, HIGHER_FLOW
            k += step
        return k, NATURAL

    def _time_to_peak(self, first: int, peak: int) -> float:
        """Twice the upper half of the rise, which noise at the foot cannot stretch."""
        days, flow, k = self.days, self.flow, peak
        half = (flow[peak] + min(flow[first : peak + 1])) / 2
        if half >= flow[peak]:
            return 0.0
        while flow[k] > half:
            k -= 1
        share = (half - flow[k]) / (flow[k + 1] - flow[k])
        return 2 * (days[peak] - days[k] - share * (days[k + 1] - days[k]))

    def _own_limb(self, peak: int, end: int, why: int, separation_days: float) -> tuple[int, int]:
        """The trough before the first independent peak on the way to `end`; else `end`."""
        days, flow, ratio, trough = self.days, self.flow, self.rules.trough, peak
        step = 1 if end > peak else -1
        for k in range(peak + step, end + step, step):
            if flow[k] < flow[trough]:
                trough = k
            elif flow[trough] < ratio * flow[k] and (k == end or flow[k + step] < flow[k]):
                if abs(days[k] - days[peak]) > separation_days * (1 + 1e-9):
                    return trough, NATURAL
                trough = k
        return end, why

    def above_threshold(self, peak: int) -> Bounds:
        level = self.rules.threshold * self.flow[peak]
        (first, why_first), (last, why_last) = (self._walk(peak, step, level) for step in (-1, 1))
        return first, last, why_first, why_last

    def direct_run(self, peak: int) -> Bounds:
        """The run of direct flow, cut before an independent peak (Cunnane 1979)."""
        first, why_first = self._walk(peak, -1, None)
        # The filter starts from no direct flow, so a record's first value only looks natural.
        if first == 0 or self.days[first] - self.days[first - 1] > LONGEST_BRIDGE_DAYS:
            why_first = NO_DATA
        elif first == peak and self.flow[peak - 1] > self.flow[peak]:
            why_first = HIGHER_FLOW
        separation = self.rules.separation_days or 3 * self._time_to_peak(first, peak)
        first, why_first = self._own_limb(peak, first, why_first, separation)
        last, why_last = self._own_limb(peak, *self._walk(peak, 1, None), separation)
        return first, last, why_first, why_last


def unbroken_reach(days: Floats, peak: int) -> tuple[int, int]:
    """The first row, and the one past the last, within reach of a peak and with no long gap."""
    day = days.item(peak)
    low, high = days.searchsorted(
        [day - CUMULATIVE_REACH_DAYS, day + CUMULATIVE_REACH_DAYS + 1e-6]
    ).tolist()
    gaps = (days[low + 1 : high] - days[low : high - 1] > LONGEST_BRIDGE_DAYS).nonzero()[0]
    for row in [low + 1 + gap for gap in gaps.tolist()]:
        low, high = (row, high) if row <= peak else (low, min(high, row))
    return low, high


def cumulative_bounds(days: Floats, flow: Floats, peak: int) -> Bounds:
    """The two bends of three straight lines through the running total.

    The lines meet on the curve and leave the least squared error (Ben Aissia and others 2012).
    """
    low, high = unbroken_reach(days, peak)
    before, after = int(days[peak] - days[low]), int(days[high - 1] - days[peak])
    daily = np.interp(days[peak] + np.arange(-before, after + 1), days[low:high], flow[low:high])
    total = np.concatenate([[0], np.cumsum(daily - daily.mean())])
    t = np.arange(total.size, dtype=float)
    sums = np.cumsum([np.ones_like(t), t, t * t, total, t * total, total * total], axis=1)

    def error(i: Ints, j: Ints) -> Floats:
        n, st, stt, sy, sty, syy = sums[:, j] - sums[:, i]
        slope = (total[j] - total[i]) / np.maximum(j - i, 1)
        offset = total[i] - slope * i
        crossed = offset * slope * st - offset * sy - slope * sty
        return np.asarray(syy + n * offset**2 + slope**2 * stt + 2 * crossed)

    starts, ends = np.arange(before + 1)[:, None], np.arange(before + 1, total.size)[None, :]
    edges = np.array([[0]]), np.array([[total.size - 1]])
    errors = error(edges[0], starts) + error(starts, ends) + error(ends, edges[1])
    start, end = np.unravel_index(np.argmin(errors), errors.shape)
    first = max(int(np.searchsorted(days, days[peak] + start - before - 1e-6)), low)
    last = int(np.searchsorted(days, days[peak] + end + 1e-6)) - 1
    why = [NO_DATA if start == 0 else NATURAL, NO_DATA if end == after else NATURAL]
    higher = first + np.flatnonzero(flow[first : last + 1] > flow[peak])
    if (higher < peak).any():
        first, why[0] = int(higher[higher < peak][-1]) + 1, HIGHER_FLOW
    if (higher > peak).any():
        last, why[1] = int(higher[higher > peak][0]) - 1, HIGHER_FLOW
    return first, last, why[0], why[1]
