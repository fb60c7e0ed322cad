"""The law and the mean hydrograph of a whole record, and of each of its two periods."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from riada.engine.change.periods import mean_shape
from riada.engine.dams.hydrographs import Recorded, usable_hydrographs
from riada.engine.joint.model import KINDS, JointModel, curve_document
from riada.engine.joint.rivals import rival_notices
from riada.engine.likeliest import likeliest_copula, likeliest_margin
from riada.engine.margins.fit import MarginFit
from riada.engine.numerics.arrays import Floats
from riada.engine.numerics.plain import plain
from riada.errors import FitError
from riada.regional.trends import LEAST_YEARS
from riada.results.parts import Interval, Law
from riada.results.trend import (
    PeriodCurves,
    PeriodLaw,
    PeriodQuantiles,
    RecordPeriod,
    RecordPeriods,
)
from riada.studies.trend.settings import Caveats, TrendSettings

_INTERVAL_REPLICATES, _CURVE_POINTS = 500, 41


def _quantiles(fit: MarginFit, settings: TrendSettings, caveats: Caveats) -> list[Interval]:
    values = np.maximum(fit.margin.flood(settings.return_periods), 0)
    ends = caveats.attempt(
        "the interval of a period's quantiles",
        fit.interval,
        1 - 1 / settings.return_periods,
        settings.level,
        _INTERVAL_REPLICATES,
        settings.seed,
    )
    lower = np.clip(ends.lower, 0, values) if ends else values * np.nan
    upper = np.maximum(ends.upper, values) if ends else values * np.nan
    rows = zip(values, lower, upper, strict=True)
    return [Interval(value=value, lower=low, upper=high) for value, low, high in rows]


def _curves(joint: JointModel, return_periods: Floats, caveats: Caveats) -> list[PeriodCurves]:
    curves = {kind: joint.curves(kind, return_periods, _CURVE_POINTS) for kind in KINDS}
    if not all(curve.design_event for found in curves.values() for curve in found):
        caveats.warn("no_design_event", "a curve in the years of no flow has a null event")
    return [
        PeriodCurves.of({kind: curve_document(found[k]) for kind, found in curves.items()})
        for k in range(return_periods.size)
    ]


def _law(table: Floats, settings: TrendSettings, caveats: Caveats) -> PeriodLaw:
    if table.shape[1] < LEAST_YEARS:
        raise FitError(f"it has {table.shape[1]} floods, and {LEAST_YEARS} are needed")
    peak, pairs = likeliest_margin(table[1], [settings.margin]), table[1:, ~np.isnan(table[2])]
    volume, copula, curves = None, None, []
    if pairs.shape[1] >= LEAST_YEARS:
        volume = likeliest_margin(pairs[1], [settings.margin])
        copula = likeliest_copula(pairs[0], pairs[1], settings.copulas).copula
        joint = JointModel(peak.margin, volume.margin, copula)
        curves = _curves(joint, settings.return_periods, caveats)
    else:
        caveats.warn("few_volumes", "a period with too few volumes has null joint figures")
    peaks, volumes = (_quantiles(fit, settings, caveats) if fit else [] for fit in (peak, volume))
    return PeriodLaw(
        peak=Law.of(peak.margin.describe()),
        volume=Law.of(volume.margin.describe()) if volume else None,
        copula=Law.of(copula.describe()) if copula else None,
        quantiles=[
            PeriodQuantiles(
                return_period=period,
                peak_m3s=peaks[k],
                volume_hm3=volumes[k] if volumes else None,
                joint=curves[k] if curves else None,
            )
            for k, period in enumerate(settings.return_periods.tolist())
        ],
    )


def each_period(
    table: Floats, hydrographs: Mapping[int, Recorded], settings: TrendSettings, caveats: Caveats
) -> RecordPeriods:
    """`table` is years, peaks and volumes as three rows."""
    shapes = {year: h for year, flood in hydrographs.items() for h in usable_hydrographs([flood])}

    def period(name: str, part: Floats, asked: TrendSettings) -> RecordPeriod:
        years = part[0].astype(int).tolist()
        law = caveats.attempt(f"the law of the {name} period", _law, part, asked, caveats)
        curves = [(row.return_period, row.joint) for row in law.quantiles] if law else []
        for notice in rival_notices(curves, f"{name} period's "):
            caveats.warn(notice.code, notice.message)
        shape = mean_shape([shapes[y] for y in years if y in shapes], list(shapes.values()))
        if shapes and not shape:
            caveats.warn(
                "few_hydrographs", f"the {name} period's mean shape is null: too few flows"
            )
        return RecordPeriod(
            first_year=min(years, default=None),
            last_year=max(years, default=None),
            n=len(years),
            law=law,
            mean_shape=plain(shape),
        )

    whole, early = period("whole", table, settings), table[0] < settings.split_year
    if whole.law and whole.law.copula:
        # One family throughout, so that the curves differ by the floods alone.
        settings = replace(settings, copulas=[whole.law.copula.family])
    return RecordPeriods(
        whole=whole,
        first=period("first", table[:, early], settings),
        second=period("second", table[:, ~early], settings),
    )
