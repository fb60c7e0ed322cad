"""The levels of each return period, in the reservoir and in its variants."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from riada.engine.dams.curves import routed_curve
from riada.engine.dams.reservoir import Pool, Reservoir
from riada.engine.dams.simulation import Sample
from riada.engine.dams.tally import Tally
from riada.engine.dams.year_sample import PoolYears
from riada.engine.floods.seasons import season_name
from riada.engine.joint.model import KINDS, JointModel, curve_document
from riada.engine.joint.rivals import rival_notices
from riada.engine.numerics.arrays import Floats
from riada.results import dam_parts as results
from riada.results.route import LevelLimits
from riada.studies.dam.readings import Readings

_CURVE_POINTS = 41


def _routed(read: Readings, sample: Sample, pool: Pool, position: float) -> results.RoutedFloods:
    curve = routed_curve(sample, pool, position)
    if math.isfinite(position) and not curve.peak.size:
        read.warn(
            "no_routed_curve", "a level that the reservoir has without a flood has no routed curve"
        )
    return results.RoutedFloods(
        curve=np.column_stack([curve.peak, curve.volume]).tolist(),
        volume_weight=curve.volume_weight,
    )


def levels(
    read: Readings,
    sample: Sample,
    joint: JointModel,
    compared: Mapping[str, Tally],
    best: Tally,
    ends: Floats | None,
) -> list[results.DamLevel]:
    """`best` holds the floods of the best estimate, and `ends` the interval around its levels."""
    periods, tally = read.periods, read.tally
    positions, central = tally.positions(periods), best.positions(periods)
    lower, upper = tally.sampling_interval(periods, read.level)
    others = {name: other.positions(periods) for name, other in compared.items()}
    curves = {kind: joint.curves(kind, periods, _CURVE_POINTS) for kind in KINDS}
    if any(not curve.design_event for found in curves.values() for curve in found):
        read.warn("no_design_event", "a curve in the years of no flow has a null design event")

    def uncertainty(k: int) -> results.LevelIntervals | None:
        if ends is None:
            return None
        low, high = np.fmin(ends[0, k], central[k]), np.fmax(ends[1, k], central[k])
        spread = read.spread("intervals", value=central[k], lower=low, upper=high)
        return results.LevelIntervals.of(spread)

    def simpler(position: float) -> results.ComparedLevel:
        return results.ComparedLevel(
            **read.highest(position, "comparisons"),
            routed_return_period=read.routed_period(position),
        )

    rows = [
        results.DamLevel(
            return_period=period,
            **read.highest(positions[k], "levels"),
            sampling=LevelLimits.of(read.spread("intervals", lower=lower[k], upper=upper[k])),
            uncertainty=uncertainty(k),
            peaks_only=simpler(others["peaks_only"][k]),
            independent=simpler(others["independent"][k]),
            curves=results.LevelCurves(
                routed=_routed(read, sample, tally.pool, positions[k]),
                or_=curve_document(curves["or"][k]),
                and_=curve_document(curves["and"][k]),
                kendall=curve_document(curves["kendall"][k]),
            ),
        )
        for k, period in enumerate(periods.tolist())
    ]
    for notice in rival_notices((row.return_period, row.curves) for row in rows):
        read.warn(notice.code, notice.message)
    return rows


def frequency_curve(read: Readings, compared: Mapping[str, Tally]) -> results.LevelFrequencyCurve:
    tally, pool = read.tally, read.tally.pool
    periods = 1 + np.geomspace(0.05, tally.events / 10 - 1, 60)

    def columns(positions: Floats) -> results.LevelColumns:
        return results.LevelColumns(
            max_stage_m=pool.at(positions, pool.stage_m).tolist(),
            peak_outflow_m3s=pool.at(positions, pool.outflow_m3s).tolist(),
        )

    lower, upper = tally.sampling_interval(periods, read.level)
    others = {name: other.positions(periods) for name, other in compared.items()}
    read.note_past_top(np.array([lower, upper, *others.values()]), "frequency curve")
    return results.LevelFrequencyCurve(
        return_period=periods.tolist(),
        **columns(tally.positions(periods)),
        lower=columns(lower),
        upper=columns(upper),
        peaks_only=columns(others["peaks_only"]),
        independent=columns(others["independent"]),
    )


def _at_periods(read: Readings, tally: Tally, part: str) -> list[results.PeriodLevel]:
    return [
        results.PeriodLevel(return_period=period, **read.highest(position, part, tally.pool))
        for period, position in zip(read.periods, tally.positions(read.periods), strict=True)
    ]


def seasons(
    read: Readings, years: PoolYears, tallies: Sequence[Tally], crest_m: float | None
) -> list[results.DamSeason]:
    named = years.record.inflows.seasons
    told = " and ".join(f"{kind} in {season_name(months)}" for kind, months in named.items())
    read.warn(
        "seasons_combined",
        f"the river has floods of {told}; each season has a law of its own, and a year's level is "
        "the higher of theirs; --no-seasons studies the years undivided",
    )
    return [
        results.DamSeason(
            kind=kind,
            name=season_name(months),
            months=list(months),
            critical_duration_days=season.routed.critical_days,
            levels=_at_periods(read, tally, "seasons"),
            annual_chance=None if crest_m is None else read.overtopping_chance(tally),
        )
        for (kind, months), season, tally in zip(named.items(), years.seasons, tallies, strict=True)
    ]


def variant(
    read: Readings,
    sample: Sample,
    reservoir: Reservoir,
    factors: tuple[float, float],
    tally: Tally,
    design_period: float,
    crest_m: float | None,
) -> results.DamVariant:
    (design,) = tally.positions(np.array([design_period]))
    return results.DamVariant(
        storage_factor=factors[0],
        spillway_factor=factors[1],
        **({"length_m": reservoir.weir.length_m * factors[1]} if reservoir.weir else {}),
        levels=_at_periods(read, tally, "variants"),
        design=results.VariantDesign(
            **read.highest(design, "variants", tally.pool),
            **_routed(read, sample, tally.pool, design),
        ),
        **({} if crest_m is None else {"annual_chance": read.overtopping_chance(tally)}),
    )
