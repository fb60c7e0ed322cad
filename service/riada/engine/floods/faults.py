"""Flows that no river gave: undeclared codes, spikes and flat runs.

What is wrong beyond doubt is told from the year on either side alone, so a batch that reads only
the years near its own comes to the same verdict as one that reads the whole record.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from riada.engine.floods.flows import DAY_S, FlowSeries, year_of
from riada.engine.numerics.arrays import Floats, Ints
from riada.results.units import CFS_M3S

_YEAR_S = 365 * DAY_S
# What loggers and archives write for a missing value, and the units that they write it in.
_CODES = (
    99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9,
    99999.99, 99999.999, 999999, 9999999, 7777, 8888, 88888, 9998, 32767, 65535,
)  # fmt: skip
_UNITS = {"m³/s": 1.0, "ft³/s": CFS_M3S, "l/s": 1e-3, "ML/day": 1 / 86.4}
_WRITTEN = sorted((code * size, code, unit) for unit, size in _UNITS.items() for code in _CODES)
_CODES_M3S = np.array([flow_m3s for flow_m3s, _, _ in _WRITTEN])
# Single precision must pass, and a round number such as 10,000 must not pass for 9999.999.
_SAME = np.array([min(2e-7, abs(1 - float(f"{code:.0e}") / code) / 2) for _, code, _ in _WRITTEN])
_MOST_M3S = _CODES_M3S * (1 + _SAME)
# How many times the flows beside it a run must be: of a code, of a spike, and of a sure spike.
_CODE_JUMP, _LONE_CODE_JUMP, _SPIKE_JUMP, _SURE_JUMP = 1.5, 3, 20, 50
# How many times the highest other flow within a year: a lone code, a spike, and a sure spike.
_LONE_CODE_EXCESS, _SPIKE_EXCESS, _SURE_EXCESS = 2, 1.5, 10
# After a real flood the river stays higher than it was before.
_LEAST_RECESSION, _LEAST_TRACE = 1.5, 0.001
# A run of high flows is too level after so many days, and any run if it is so many times as long
# as the record's third longest.
_FLAT_DAYS, _CLIPPED_DAYS, _HIGH_SHARE, _LONGER = 20, 7, 0.9, 2.5
_TRICKLE, _MOST_ZERO_RUNS, _LOW_SHARE = 0.3, 3, 0.05
# A record that is all noise has only its highest spikes looked into.
_SHEER_JUMP, _MOST_SPIKES = 100, 500


@dataclass(frozen=True, kw_only=True)
class FlowFault:
    """A run of equal flows, in the `rows` of its series. `is_wrong` if it is beyond doubt."""

    code: str
    rows: range
    start: str
    end: str
    seconds: tuple[int, int]
    flow_m3s: float
    evidence: str
    is_wrong: bool

    def years(self, water_year_start: int) -> range:
        first, last = (year_of(second, water_year_start) for second in self.seconds)
        return range(first, last + 1)

    @property
    def sentence(self) -> str:
        if len(self.rows) == 1:
            return f"the flow of {self.start} is {self.flow_m3s:g} m³/s, {self.evidence}"
        return (
            f"the {len(self.rows):,} flows from {self.start} to {self.end} are all "
            f"{self.flow_m3s:g} m³/s, {self.evidence}"
        )


def code_places(flow_m3s: Floats) -> Ints:
    """For each flow, which usual code for a missing value it equals; -1 if none."""
    at = _MOST_M3S[:-1].searchsorted(flow_m3s)
    return np.where(np.abs(flow_m3s / _CODES_M3S[at] - 1) <= _SAME[at], at, -1)


def is_nines(place: int) -> bool:
    """Such a code as 9999, which hardly one measured flood in 10,000 would equal."""
    _, code, unit = _WRITTEN[place]
    return code in (9999, 99999, 999999) and unit in ("m³/s", "ft³/s")


def as_code(place: int) -> str:
    """
    >>> as_code(code_places(np.array([9999 * CFS_M3S]))[0])
    'which is 9999 ft³/s, a usual code for a missing value'
    """
    _, code, unit = _WRITTEN[place]
    written = f"which is {code:.10g} {unit}, " * (unit != "m³/s")
    return f"{written}a usual code for a missing value"


class _Runs:
    """A series as runs of equal flows, each with the flow before and after it."""

    def __init__(self, series: FlowSeries) -> None:
        self.series, flow = series, series.flow_m3s
        edges = np.flatnonzero(np.concatenate([[True], flow[1:] != flow[:-1], [True]]))
        self.firsts, self.stops, self.flow = edges[:-1], edges[1:], flow[edges[:-1]]
        beside = np.concatenate([[np.nan], self.flow, [np.nan]])
        self.before, self.after = beside[:-2], beside[2:]
        self.beside, self.lengths = np.fmax(self.before, self.after), self.stops - self.firsts

    def fault(self, run: int, code: str, evidence: str, *, is_wrong: bool) -> FlowFault:
        first, last, series = int(self.firsts[run]), int(self.stops[run]) - 1, self.series
        clock = series[[first, last]].local_seconds.tolist()
        return FlowFault(
            code=code,
            rows=range(first, last + 1),
            start=series.stamp(first),
            end=series.stamp(last),
            seconds=(clock[0], clock[1]),
            flow_m3s=float(self.flow[run]),
            evidence=evidence,
            is_wrong=is_wrong,
        )

    @cached_property
    def _plain(self) -> Floats:
        """The flows, less the codes and the sheer spikes, so that these do not hide each other."""
        is_sheer = (self.flow > _SHEER_JUMP * self.beside) & (self.before > 0)
        is_odd = is_sheer | (code_places(self.flow) >= 0)
        return np.repeat(np.where(is_odd, np.nan, self.flow), self.lengths)

    def others(self, run: int) -> Floats:
        """The plain flows within a year that differ from the run's."""
        seconds = self.series.seconds
        low, high = np.searchsorted(
            seconds, [seconds[self.firsts[run]] - _YEAR_S, seconds[self.stops[run] - 1] + _YEAR_S]
        )
        near = self._plain[low:high]
        return np.asarray(near[(near != self.flow[run]) & ~np.isnan(near)])

    def is_unbroken(self, run: int) -> bool:
        """A flood that took the gauge away ends in a gap, and so seems to have no recession."""
        seconds, first, stop = self.series.seconds, self.firsts[run], self.stops[run]
        if first == 0 or stop == seconds.size:
            return False
        return bool(max(np.diff(seconds[[first - 1, first, stop - 1, stop]])[::2]) <= DAY_S)


def _codes(runs: _Runs) -> Iterator[FlowFault]:
    # Few runs are long or steep enough, which saves looking the others up.
    long = runs.lengths > 1
    steep = runs.flow > _LONE_CODE_JUMP * np.fmin(runs.before, runs.after)
    some = ((long | steep) & (runs.flow > _CODES_M3S[0] / 2)).nonzero()[0]
    places = code_places(runs.flow[some])
    for k in (places >= 0).nonzero()[0].tolist():
        run, place = some.item(k), places.item(k)
        flow, sides = runs.flow[run], np.array([runs.before[run], runs.after[run]])
        sides = sides[~np.isnan(sides) & (code_places(sides) < 0)]
        # A river does pass through 999, but not through 9999 twice over.
        jump = _CODE_JUMP if long[run] and _WRITTEN[place][1] != 999 else _LONE_CODE_JUMP
        if long[run]:
            is_code = ((flow > jump * sides) | (jump * flow < sides)).all()
        else:
            is_code = (flow > jump * sides).all()
            is_code = is_code and flow > _LONE_CODE_EXCESS * runs.others(run).max(initial=0)
        if is_code:
            yield runs.fault(run, "missing_code", as_code(place), is_wrong=True)


def _recedes(flow: Floats) -> bool:
    """Whether the highest of these flows is a flood, and is followed by a recession."""
    later = flow[flow.argmax() :]
    later = later[later < later[0]]
    return bool(later.size and later[0] > _LEAST_RECESSION * np.median(flow) > 0)


def _spikes(runs: _Runs) -> Iterator[FlowFault]:
    steep = np.flatnonzero(runs.flow > _SPIKE_JUMP * runs.beside)
    if not steep.size:
        return
    before, after = runs.before[steep], runs.after[steep]
    trace = np.maximum((_LEAST_RECESSION - 1) * before, _LEAST_TRACE * runs.flow[steep])
    has_trace = after - before > trace
    # The next day may have a storm of its own.
    kept = np.flatnonzero(~has_trace | (runs.flow[steep] > _SHEER_JUMP * runs.beside[steep]))
    kept = kept[np.argsort(-runs.flow[steep[kept]], kind="stable")[:_MOST_SPIKES]]
    greatest = np.partition(runs.flow, -2)[-2:] if kept.size else np.empty(0)
    for run, is_traced in zip(steep[kept].tolist(), has_trace[kept].tolist(), strict=True):
        # A dry bed does take a flood and is dry again the next day.
        flow, may_be_real = runs.flow[run], is_traced or runs.before[run] <= 0
        if (may_be_real and flow < _SURE_EXCESS / 2 * greatest[0]) or not runs.is_unbroken(run):
            continue
        others = runs.others(run)
        if not others.size or flow < _SPIKE_EXCESS * (highest := others.max()):
            continue
        # Where the river has no other flood to show how it falls, nothing is sure.
        is_sure = (
            not may_be_real
            and flow > max(_SURE_JUMP * runs.beside[run], _SURE_EXCESS * highest)
            and _recedes(others)
        )
        evidence = (
            f"between flows of {runs.before[run]:.4g} m³/s and {runs.after[run]:.4g} m³/s, so "
            "with no rise and no recession"
        ) + (
            f", and {flow / highest:,.1f} times any other flow within a year" if highest > 0 else ""
        )
        yield runs.fault(run, "spike", evidence, is_wrong=bool(is_sure))


def _flat_runs(runs: _Runs) -> Iterator[FlowFault]:
    """Low flows are often level, under ice or from a spring, so a river is its own measure."""
    seconds, flow = runs.series.seconds, runs.series.flow_m3s
    long = np.flatnonzero((runs.lengths >= _CLIPPED_DAYS) & (runs.flow > 0))
    if not long.size:
        return
    days = (seconds[runs.stops[long] - 1] - seconds[runs.firsts[long]]) / DAY_S
    if runs.series.daily:
        days = runs.lengths[long]
    if not (days >= _CLIPPED_DAYS).any():
        return
    sample = flow[:: 1 + flow.size // 1000]
    # Most rivers have only short runs, at low flows.
    highest_share = np.count_nonzero(sample < runs.flow[long].max()) / sample.size
    if days.max() < _FLAT_DAYS and highest_share <= _HIGH_SHARE:
        return
    share = np.searchsorted(np.sort(sample), runs.flow[long]) / sample.size
    usual_days = max(np.sort(days)[-3] if days.size > 2 else 0, _FLAT_DAYS / _LONGER)
    is_flat = days >= _LONGER * usual_days
    # An arid river trickles at one rate for months.
    is_flat &= (share > 0.25) & (runs.flow[long] > _TRICKLE * flow.mean())
    is_flat |= (share > _HIGH_SHARE) & (days >= max(_FLAT_DAYS, 1.5 * usual_days)) | (days > 365)
    notable = is_flat | ((share > _HIGH_SHARE) & (days >= _CLIPPED_DAYS))
    for run, too_long in zip(long[notable].tolist(), is_flat[notable].tolist(), strict=True):
        if runs.flow[run] > runs.others(run).max(initial=0):
            evidence = "the highest within a year: the recorder may have stuck, or met its limit"
        elif too_long:
            evidence = "which hides any flood: the recorder may have stuck, or a gap been filled"
        else:
            continue
        yield runs.fault(run, "flat_run", evidence, is_wrong=False)


def _zero_runs(runs: _Runs) -> Iterator[FlowFault]:
    """A river that dries up dwindles first, and does so again in other years."""
    zeros = np.flatnonzero(runs.flow == 0)
    if not 0 < zeros.size <= _MOST_ZERO_RUNS or runs.flow.size < 100:
        return
    seconds, sides = runs.series.seconds, np.fmin(runs.before[zeros], runs.after[zeros])
    long = seconds[runs.stops[zeros] - 1] - seconds[runs.firsts[zeros]] >= _CLIPPED_DAYS * DAY_S
    # Most such rivers do dwindle, which a count shows sooner than a quantile.
    lower = np.count_nonzero(runs.flow < sides[long].max(initial=0))
    if lower >= _LOW_SHARE * (runs.flow.size - 1):
        evidence = "though the river does not dwindle to it: 0 may stand for a missing value"
        for run in zeros[long & (sides > max(np.quantile(runs.flow, _LOW_SHARE), 0))].tolist():
            yield runs.fault(run, "flat_run", evidence, is_wrong=False)


def flow_faults(series: FlowSeries) -> list[FlowFault]:
    """In the order of time, and at most one for a run.

    >>> flow_m3s = 5 + np.sin(np.arange(400.0))
    >>> flow_m3s[100:103] = 9999
    >>> fault, = flow_faults(FlowSeries.of(np.arange(400) * DAY_S, flow_m3s, daily=True))
    >>> fault.code, fault.start, fault.end
    ('missing_code', '1970-04-11', '1970-04-13')
    """
    if not len(series):
        return []
    runs = _Runs(series)
    if codes := list(_codes(runs)):
        # A code must not hide a spike, by passing for the highest flow.
        kept = _kept(series, codes)
        if not kept.any():
            return codes
        runs, rows = _Runs(series[kept]), np.flatnonzero(kept)
    found = {fault.start: fault for fault in (*_flat_runs(runs), *_zero_runs(runs), *_spikes(runs))}
    others = [
        replace(one, rows=range(rows[one.rows[0]], rows[one.rows[-1]] + 1)) if codes else one
        for one in found.values()
    ]
    return sorted(codes + others, key=lambda fault: fault.rows.start)


def _kept(series: FlowSeries, faults: Sequence[FlowFault]) -> NDArray[np.bool_]:
    kept = np.ones(len(series), dtype=bool)
    for fault in faults:
        kept[fault.rows.start : fault.rows.stop] = False
    return kept


def without(series: FlowSeries, faults: Sequence[FlowFault]) -> FlowSeries:
    """The flows that are wrong beyond doubt become a gap."""
    wrong = [fault for fault in faults if fault.is_wrong]
    return series[_kept(series, wrong)] if wrong else series
