"""Errors at gauges treated as ungauged. Everything is refitted without the gauges being scored."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from riada.engine.joint.model import KINDS, JointModel
from riada.engine.margins.margin import Margin
from riada.engine.numerics.arrays import check_count, check_level
from riada.engine.numerics.crew import Crew, crew_of
from riada.engine.numerics.parallel import Workers, map_in_order, one_blas_thread, threads_of
from riada.engine.numerics.plain import plain
from riada.engine.numerics.progress import Progress, no_progress
from riada.errors import FitError, InputError, Notice
from riada.regional.checks.jackknife import jackknife, summarise_errors
from riada.regional.checks.short_records import score_short_records, short_record_errors
from riada.regional.estimates.fitted import copula_from, margin_from
from riada.regional.estimates.model import Model
from riada.regional.estimates.predictive import SiteLaw
from riada.regional.estimates.question import Site
from riada.regional.fit import fit_network
from riada.regional.gauges import AREA, VARIABLES, Gauge, admit, having
from riada.regional.index_flood.regression import Regression
from riada.regional.index_flood.surface import LEAST_GAUGES
from riada.regional.regions.growth import regional_ratios
from riada.regional.reuse import Reuse
from riada.regional.rivers import next_among
from riada.regional.settings import Settings
from riada.results.base import Document
from riada.results.validation import (
    MEASURE_NAMES,
    GrowthCurveErrors,
    HeldOutCoverage,
    HeldOutError,
    HeldOutExceedance,
    Validation,
)

PERIODS = (10.0, 100.0)
# Each worker that scores must first factorise the model, which is the work of a few gauges.
_LEAST_SCORED_AT_ONCE = 10
# Where a figure belongs in the result, to its values at one gauge or in its years.
Scores = dict[tuple[str, ...], list[float]]


def _gev_q100(mean: float, l_cv: float, l_skew: float) -> float:
    return float(Margin.from_lmoments("gev", mean, mean * l_cv, l_skew).flood(100))


def _beyond(joint: JointModel, gauge: Gauge, which: str) -> Scores:
    """Whether each flood passes the OR or AND design event, or lies beyond the Kendall curve."""
    assert gauge.pairs is not None
    x, y = gauge.pairs.T
    scores: Scores = {}
    for period, level in zip(PERIODS, joint.level("kendall", PERIODS), strict=True):
        scores["exceeded", "kendall", f"{period:g}", which] = (
            joint.chance("or", x, y) < level
        ).tolist()
    for kind, combine in (("or", np.logical_or), ("and", np.logical_and)):
        for curve in joint.curves(kind, PERIODS):
            if event := curve.design_event:
                scores["exceeded", kind, f"{curve.return_period:g}", which] = combine(
                    x > event.peak, y > event.volume
                ).tolist()
    return scores


def _score_law(law: SiteLaw, gauge: Gauge, level: float) -> Scores:
    scores: Scores = {}
    for variable in VARIABLES:
        if (margin := getattr(law, variable)) is None or not (
            series := gauge.series(variable)
        ).size:
            continue
        error = margin.log_index - np.log(series.mean())
        scores["errors", f"mean_{variable}", "model"] = [error]
        scores["coverage", f"mean_{variable}"] = [
            abs(error) <= margin.log_index_sd * ndtri((1 + level) / 2)
        ]
        for which in ("median", "expected"):
            for period in PERIODS:
                scores["exceeded", variable, f"{period:g}", which] = (
                    series > getattr(margin, which).flood(period)
                ).tolist()
    with suppress(FitError):
        scores["errors", "q100", "model"] = [
            np.log(law.peak.median.flood(100) / _gev_q100(*gauge.ratios("peak")[:3]))
        ]
    if law.copula and gauge.tau is not None:
        scores["errors", "kendall_tau", "model"] = [law.copula.tau - gauge.tau]
        for which in ("median", "expected"):
            if joint := law.joint(expected=which == "expected"):
                scores |= _beyond(joint, gauge, which)
    return scores


def _as_site(gauge: Gauge, links: dict[str, str | None], training: dict[str, Gauge]) -> Site:
    """With its links to the gauges that the model has, as its catchment would show them."""
    above = [
        name
        for name in (training if gauge.gauge_id in links.values() else ())
        if next_among(links[name], links, {gauge.gauge_id, *training}) == gauge.gauge_id
    ]
    return Site(
        lon=gauge.lon,
        lat=gauge.lat,
        descriptors=gauge.descriptors,
        centroid=gauge.centroid,
        downstream_id=next_among(gauge.downstream_id, links, training),
        upstream_ids=above if any(links.values()) else None,
    )


def _score(
    model: Model, gauge: Gauge, site: Site, training: dict[str, Gauge], level: float
) -> Scores:
    lon, lat, field = gauge.lon, gauge.lat, model.descriptors
    region = model.regions[model.nearest_region(lon, lat)]
    point = Site(lon=lon, lat=lat, descriptors={AREA: gauge.descriptors[AREA]})
    positions, lenders = model.positions_of([site, point]), [*map(model.for_site, (site, point))]
    full, bare = (
        lender.descriptors.draws_at(position[None], field.standardise([one.descriptors]))[0]
        for one, position, lender in zip((site, point), positions, lenders, strict=True)
    )
    law = next(lenders[0].laws_of([site], positions[:1], full[None], [region["id"]]))
    scores = _score_law(law, gauge, level)
    if law.known:
        scores |= score_short_records(lenders[0], law.known, positions[0], gauge, level)
    log_mean = np.log(gauge.peak.mean())
    scores["errors", "mean_peak_area_only", "model"] = [
        next(lenders[1].laws_of([point], positions[1:], bare[None], [region["id"]])).peak.log_index
        - log_mean
    ]
    # The baseline: one stepwise regression over all gauges, with its region's GEV and mean tau.
    equations = {v: Regression(**stored) for v, stored in model.document["regression"].items()}
    predicted = {
        v: float(equation.predict(field.restore(full))[0].mean())
        for v, equation in equations.items()
    }
    for variable in (v for v in predicted if gauge.series(v).size):
        scores["errors", f"mean_{variable}", "stepwise"] = [
            predicted[variable] - np.log(gauge.series(variable).mean())
        ]
    scores["errors", "mean_peak_area_only", "stepwise"] = [
        equations["peak"].predict(field.restore(bare))[0].mean() - log_mean
    ]
    with suppress(FitError):
        growth = _gev_q100(
            1, *regional_ratios([training[name] for name in region["gauge_ids"]], "peak")[:2]
        )
        scores["errors", "q100", "stepwise"] = [
            predicted["peak"] + np.log(growth / _gev_q100(*gauge.ratios("peak")[:3]))
        ]
    if region["kendall_tau"] is not None and gauge.tau is not None:
        scores["errors", "kendall_tau", "stepwise"] = [region["kendall_tau"] - gauge.tau]
    return scores


def _score_some(
    document: Document, training: dict[str, Gauge], level: float, held: list[tuple[Gauge, Site]]
) -> list[Scores]:
    model = Model(document)
    return [_score(model, gauge, site, training, level) for gauge, site in held]


def _summary(
    scores: Scores, level: float, n_gauges: int, folds: int, notices: list[Notice]
) -> Validation:
    def mean(*key: str) -> float | None:
        return float(np.mean(scores[key])) if scores.get(key) else None

    def rms(*key: str) -> float | None:
        return float(np.sqrt(np.mean(np.square(scores[key])))) if scores.get(key) else None

    return Validation(
        n_gauges=n_gauges,
        folds=folds,
        errors={
            name: HeldOutError(
                model=rms("errors", name, "model"),
                stepwise=rms("errors", name, "stepwise"),
                bias=mean("errors", name, "model"),
                n=len(scores.get(("errors", name, "model"), [])),
            )
            for name in MEASURE_NAMES
        },
        coverage=HeldOutCoverage(
            level=level,
            mean_peak=mean("coverage", "mean_peak"),
            mean_volume=mean("coverage", "mean_volume"),
        ),
        exceeded=[
            HeldOutExceedance(
                of_=of,
                return_period=period,
                nominal=1 / period,
                median=mean("exceeded", of, f"{period:g}", "median"),
                expected=mean("exceeded", of, f"{period:g}", "expected"),
            )
            for of in (*VARIABLES, *KINDS)
            for period in PERIODS
        ],
        short_records=short_record_errors(scores),
        warnings=plain(notices),
    )


@one_blas_thread()
def cross_validate(
    gauges: Sequence[Gauge],
    settings: Settings | None = None,
    folds: int = 5,
    level: float = 0.9,
    workers: Workers = 1,
    progress: Progress = no_progress,
    *,
    peak_kind: str = "unstated",
) -> Validation:
    """Measure the errors that a network's model makes at sites with no record.

    The gauges are dealt into folds in id order. Everything is refitted without each fold, and its
    gauges are estimated from their places and descriptors. That costs about one fit for each fold.

    Parameters
    ----------
    gauges : sequence of Gauge
        With peaks in m³/s and, where known, volumes in hm³. Each refit needs three.
    settings : Settings, optional
        By default, riada's own.
    folds : int
        How many, from 2 to the number of gauges.
    level : float
        Of the intervals whose coverage is counted.
    workers : int
        Threads. They change no digit.
    progress : callable, optional
        Called with the name of each step, and the share of the work that it has just done.
    peak_kind : {"unstated", "daily_mean", "instantaneous", "mixed"}
        What the gauges' peaks are. No volume is estimated below a daily mean's own day.

    Returns
    -------
    Validation
        The `errors`, the intervals' `coverage`, and how often each T-year figure is `exceeded`.

    Examples
    --------
    >>> import riada
    >>> made_up = riada.made_up_basin(6).gauges
    >>> found = riada.cross_validate(made_up, riada.Settings(copulas=["gumbel"]), folds=2)
    >>> found.n_gauges, found.exceeded[0].nominal
    (6, 0.1)
    """
    settings = settings or Settings()
    check_count(folds, "folds", 2)
    check_level(level)
    usable = admit(gauges, settings)[0]
    if folds > len(usable) or len(usable) - -(-len(usable) // folds) < LEAST_GAUGES:
        raise InputError(f"{len(usable)} usable gauges are too few for {folds} folds")

    # A gauge's own tests are the same in every fold that has it.
    shared: dict[str, Any] = {}
    links = {gauge.gauge_id: gauge.downstream_id for gauge in gauges}

    def run(workers: Workers, fold: int) -> list[Scores]:
        training = {g.gauge_id: g for k, g in enumerate(usable) if k % folds != fold}
        model = fit_network(
            [
                replace(g, downstream_id=next_among(g.downstream_id, links, training))
                for g in training.values()
            ],
            settings,
            workers,
            lambda _, share: progress("refitting without each fold", 0.8 * share / folds),
            reuse := Reuse(dict(shared)),
            peak_kind=peak_kind,
        )
        shared.update(reuse.results)
        held, field = usable[fold::folds], model.descriptors
        tiles = field.tiling.nearest_tile(
            field.position([g.lon for g in held], [g.lat for g in held])
        )
        count = min(threads_of(workers), len(held) // _LEAST_SCORED_AT_ONCE) or 1
        shares = [
            [(held[k], _as_site(held[k], links, training)) for k in share]
            for share in np.array_split(np.argsort(tiles, kind="stable"), count)
        ]
        score = partial(_score_some, model.document, training, level)
        scored = map_in_order(score, shares, workers)
        progress("scoring", 0.2 / folds)
        return [one for share in scored for one in share]

    with crew_of(workers) as crew:
        # A cluster is given the tasks of every fold at once.
        at_once = 1 if isinstance(crew, Crew) else min(threads_of(crew), folds)
        by_fold = map_in_order(partial(run, crew), range(folds), at_once)
    scores: Scores = defaultdict(list)
    for scored in by_fold:
        for key, values in (item for one in scored for item in one.items()):
            scores[key] += values
    notices = []
    if not scores.get(("errors", "kendall_tau", "model")):
        notices.append(
            Notice(
                "no_volumes",
                "too few gauges have volumes, so the volume and joint figures are null",
            )
        )
    if left_out := len(gauges) - len(usable):
        notices.append(
            Notice(
                "gauge_left_out", f"{left_out} gauges are not scored, as the fit leaves them out"
            )
        )
    return _summary(scores, level, len(usable), folds, notices)


def _jackknife_region(
    settings: Settings, n_simulations: int, task: tuple[Document, list[Gauge]]
) -> list[dict[str, tuple[float, float]]]:
    region, members = task
    laws = margin_from(region["peak"]), margin_from(region["volume"]), copula_from(region["copula"])
    found = jackknife(
        members,
        *laws,
        PERIODS,
        thesis=settings.thesis,
        n_simulations=n_simulations,
        seed=settings.seed,
    )
    return [errors.rie for errors in found]


@one_blas_thread()
def jackknife_regions(
    model: Model, gauges: Sequence[Gauge], n_simulations: int = 0, workers: Workers = 1
) -> list[GrowthCurveErrors]:
    """The papers' errors of the growth curves, over the gauges of all regions."""
    settings = model.settings
    by_id = {gauge.gauge_id: gauge for gauge in having(admit(gauges, settings)[0], "joint")}

    tasks = [
        (region, [by_id[name] for name in region["gauge_ids"] if name in by_id])
        for region in model.regions.values()
        if region["copula"]
    ]
    parts = map_in_order(partial(_jackknife_region, settings, n_simulations), tasks, workers)
    return [
        plain(
            summarise_errors(
                period, len(by_id), {n: e for part in parts for n, e in part[k].items()}
            )
        )
        for k, period in enumerate(PERIODS)
    ]
