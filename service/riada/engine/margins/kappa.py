"""The four-parameter kappa of Hosking (1994), fitted to L-moments."""

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from riada.engine.margins import deferred
from riada.engine.margins.family import Family, Parameters, off_zero
from riada.engine.margins.generalised import (
    GEV,
    kappa_log_density,
    kappa_probabilities,
    kappa_quantile,
)
from riada.engine.numerics.arrays import Bools, Floats
from riada.engine.numerics.grid_spline import GridSpline
from riada.engine.numerics.roots import solve_rising

_ORDERS = np.arange(1.0, 5.0)[:, None]


def glo_kurtosis(t3: Any) -> Any:
    """The L-kurtosis of the generalised logistic; no kappa is fitted at or above it."""
    return (1 + 5 * t3**2) / 6


def _powers(k: Floats, h: Floats) -> Floats:
    """Hosking's g1 to g4, as rows."""
    k, h = off_zero(k, 1e-6), off_zero(h, 1e-8)
    ratio = np.where(h > 0, 1 / special.poch(1 + _ORDERS / h, k), special.poch(-_ORDERS / h, -k))
    powers: Floats = special.gamma(1 + k) * np.abs(h) ** -k * ratio
    return powers


def _ratios(k: Floats, h: Floats) -> Floats:
    g1, g2, g3, g4 = _powers(k, h)
    return np.array(
        [(-g1 + 3 * g2 - 2 * g3) / (g1 - g2), (g1 - 6 * g2 + 10 * g3 - 5 * g4) / (g1 - g2)]
    )


def _exists(k: Floats, h: Floats) -> Bools:
    # Past the last limit two pairs (k, h) can share their ratios.
    return (k > -1) & ((h >= 0) | (h * k > -1)) & (k + 0.725 * h > -1)


def _newton(target: Floats, k: Floats, h: Floats) -> tuple[Floats, Floats]:
    miss = _ratios(k, h) - target
    for _ in range(50):
        size = np.abs(miss).max(axis=0)
        if not (pending := size > 1e-11).any():
            break
        by_k = (_ratios(k + 1e-4, h) - target - miss) / 1e-4
        by_h = (_ratios(k, h + 1e-4) - target - miss) / 1e-4
        determinant = by_k[0] * by_h[1] - by_k[1] * by_h[0]
        step_k = (miss[1] * by_h[0] - miss[0] * by_h[1]) / determinant
        step_h = (miss[0] * by_k[1] - miss[1] * by_k[0]) / determinant
        moved = False
        for share in 0.5 ** np.arange(12):
            new_k, new_h = k + share * step_k, h + share * step_h
            new_miss = _ratios(new_k, new_h) - target
            better = pending & _exists(new_k, new_h) & (np.abs(new_miss).max(axis=0) < size)
            k, h, miss = (
                np.where(better, new_k, k),
                np.where(better, new_h, h),
                np.where(better, new_miss, miss),
            )
            moved |= bool(better.any())
            if not (pending := pending & ~better).any():
                break
        if not moved:
            break
    return np.where(np.abs(miss).max(axis=0) < 1e-6, k, np.nan), h


def _from_lmoments(l1: Any, l2: Any, t3: Any, t4: Any) -> Parameters:
    shape = np.shape(t3)
    target = np.array([np.ravel(t3), np.ravel(np.where(t4 < glo_kurtosis(t3), t4, np.nan))])
    k, h = _newton(target, (1 - 3 * target[0]) / (1 + target[0]), np.ones(target.shape[1]))
    if (again := np.isnan(k) & ~np.isnan(target[1])).any():
        start = GEV.from_lmoments(0, 1, target[0, again])[2]
        k[again], h[again] = _newton(target[:, again], start, np.zeros(again.sum()))
    g1, g2 = (g.reshape(shape) for g in _powers(k, h)[:2])
    k, h = off_zero(k, 1e-6).reshape(shape), h.reshape(shape)
    # Near the least possible t4 the scale grows until quantiles are rounding error.
    scale = np.where(g1 > 1e-8, l2 * k / (g1 - g2), np.nan)
    return l1 - scale * (1 - g1) / k, scale, k, h


KAPPA = Family(
    name="kappa",
    parameter_names=("location", "scale", "k", "h"),
    roles="lprr",
    quantile=kappa_quantile,
    probabilities=kappa_probabilities,
    log_density=kappa_log_density,
    from_lmoments=_from_lmoments,
    start_skewness=(0, 0.5),
    start=lambda l1, l2, t3, _: (*GEV.from_lmoments(l1, l2, t3), 0 * l1),
    quick_beyond=lambda x, factors, parameters: deferred.kappa_beyond(x, factors, parameters),
)


@cache
@np.errstate(divide="ignore")
def _tables_by_h() -> tuple[GridSpline, GridSpline]:
    """Over t3 and h: the location, ln scale and k of the kappa with l1 = 0 and l2 = 1; its t4."""
    axes = np.linspace(-0.55, 0.93, 75), np.linspace(-1, 1, 21)
    t3, h = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
    highest = 0.999 / np.maximum(-h, 0.1)
    k = solve_rising(lambda k: t3 - _ratios(k, h)[0], np.full(h.size, -0.999), highest, 1e-9)
    k = off_zero(k, 1e-6)
    g1, g2 = _powers(k, h)[:2]
    tables = (g1 - 1) / (g1 - g2), np.log(k / (g1 - g2)), k, _ratios(k, h)[1]
    grids = np.reshape(tables, (len(tables), axes[0].size, -1))
    return GridSpline(*axes, grids[:3]), GridSpline(*axes, grids[3:])


def kappa_of_h(l1: Any, l2: Any, t3: Any, h: Any) -> Parameters:
    """The kappa with three L-moments and a given h, for t3 from −0.5 to 0.9 and h within ±1.

    It passes smoothly from the generalised logistic through the GEV to the generalised Pareto.
    """
    location, log_scale, k = _tables_by_h()[0].at(t3, h)
    return l1 + l2 * location, l2 * np.exp(log_scale), k, h


def kurtosis_of_h(t3: Any, h: Any) -> Floats:
    """The L-kurtosis of `kappa_of_h`."""
    return np.asarray(_tables_by_h()[1].at(t3, h)[0])
