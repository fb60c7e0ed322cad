"""The seasons of a river with several kinds of flood, side by side and combined."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.joint.model import KINDS, JointModel, curve_document
from riada.engine.joint.rivals import rival_notices
from riada.engine.joint.seasons import annual_draws, annual_joint, annual_law
from riada.engine.numerics.arrays import Floats, end_shares
from riada.errors import InputError, Notice, naming
from riada.results.base import KEYS
from riada.results.parts import Law, Quantile
from riada.results.shown import figure
from riada.results.site import (
    ExpectedCurves,
    SeasonFloods,
    SeasonQuantiles,
    SiteQuantiles,
    SiteSeasons,
)
from riada.studies.site.laws import UNITS, Record, RecordLaws, posterior_notices, record_laws
from riada.studies.site.quantiles import curves_of, floods_of, no_floods, posterior_floods

Seasons = Mapping[str, tuple[ArrayLike, ArrayLike | None]]
_NOTABLY_MORE = 1.1


def _rows(
    periods: Floats, floods: Sequence[list[Quantile]], expected: JointModel | None
) -> list[SeasonQuantiles]:
    curves = curves_of(expected, periods)
    return [
        SeasonQuantiles(
            return_period=period,
            peak_m3s=floods[0][k],
            volume_hm3=floods[1][k],
            expected_joint=ExpectedCurves.of(
                {kind: curve_document(curves[kind][k]) for kind in KINDS}
            ),
        )
        for k, period in enumerate(periods.tolist())
    ]


def _combined(
    variable: str, seasons: Sequence[RecordLaws], periods: Floats, level: float
) -> list[Quantile]:
    if not all(variable in laws.margins for laws in seasons):
        return no_floods(periods)
    margins = [laws.margins[variable] for laws in seasons]
    shares = [0.5, *end_shares(level)]
    table = np.quantile(annual_draws(margins, periods), shares, axis=1).T
    return floods_of(periods, table[:, 0], table[:, 1:], annual_law([m.expected for m in margins]))


def study_seasons(
    seasons: Seasons,
    copulas: Sequence[str] | None,
    periods: Floats,
    level: float,
    notices: list[Notice],
) -> SiteSeasons:
    """`seasons` has the peaks and volumes of each season's greatest floods, under its name."""
    if len(seasons) < 2:
        raise InputError("give two seasons or more, which together make up the year")
    each, fitted = [], []
    for name, series in seasons.items():
        with naming(name):
            record = Record.of(*series)
            laws = record_laws(record, copulas)
        said = [
            notice
            for v, margin in laws.margins.items()
            for notice in posterior_notices(v, margin)
            if notice.code != "bounded_tail"
        ]
        said += [
            Notice("no_season_law", f"the figures that need its {part} are null: {why}")
            for part, why in laws.failures.items()
        ]
        notices += [Notice(notice.code, f"{name}: {notice.message}") for notice in said]
        best = {v: Law.of(margin.best.describe()) for v, margin in laws.margins.items()}
        floods = [posterior_floods(laws.margins.get(v), periods, level) for v in KEYS]
        fitted.append(laws)
        each.append(
            SeasonFloods(
                name=name,
                n=record.peaks.size,
                peak=best.get("peak"),
                volume=best.get("volume"),
                quantiles=_rows(periods, floods, laws.expected),
            )
        )
    joints = [laws.expected for laws in fitted if laws.expected]
    joint = annual_joint(joints) if len(joints) == len(fitted) else None
    floods = [_combined(variable, fitted, periods, level) for variable in KEYS]
    combined = _rows(periods, floods, joint)
    named = {f"{one.name} season's": one.quantiles for one in each} | {
        "combined seasons'": combined
    }
    for whose, rows in named.items():
        curves = ((row.return_period, row.expected_joint) for row in rows)
        notices += rival_notices(curves, f"{whose} expected ")
    return SiteSeasons(each=each, combined=combined)


def greater_by_season(annual: Sequence[SiteQuantiles], seasons: SiteSeasons) -> list[Notice]:
    """Where the annual series hides a kind of flood, at the return period that shows it most."""
    notices = []
    for variable, key in KEYS.items():
        ratios = [
            (combined / own, row.return_period, combined, own)
            for row, other in zip(annual, seasons.combined, strict=True)
            if (own := row[key]["expected"]) and (combined := other[key]["expected"])
        ]
        if ratios and max(ratios)[0] > _NOTABLY_MORE:
            _, period, combined, own = max(ratios)
            message = (
                f"the seasons combined put the expected {period:g}-year {variable} at "
                f"{figure(combined)} {UNITS[variable]}, against {figure(own)} "
                f"{UNITS[variable]} from the annual floods; design to the greater"
            )
            notices.append(Notice("seasons_give_more", message))
    return notices
