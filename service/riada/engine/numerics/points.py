"""Weighted points that stand in for a random sample, with far less noise."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri

from riada.engine.numerics.arrays import Floats
from riada.engine.numerics.jit import kept_table


@cache
def normal_points(count: int, dimensions: int) -> Floats:
    """Evenly spread standard normal points in mirrored pairs, the same on every run."""

    def sobol() -> Floats:
        return np.asarray(scipy.stats.qmc.Sobol(dimensions, scramble=False).random(count // 2))

    # Unscrambled points are the same in every SciPy; a fixed shift takes them off the diagonal.
    shift = np.sqrt(np.arange(dimensions) + 0.5) * np.pi
    cells = (kept_table(f"sobol-{count}-{dimensions}", sobol) + shift) % 1 * (count // 2)
    half = ndtri((np.floor(cells) + 0.5) / (count // 2))
    points = np.vstack([half, -half])
    if dimensions < count // 4:
        points = np.linalg.solve(np.linalg.cholesky(points.T @ points / count), points.T).T
    scaled: Floats = points / points.std(axis=0)
    return scaled


def weighted_quantiles(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    """Of one sample; or of several with the same weights, a row for each."""
    ordered = weights[order := values.argsort()]
    shares = ordered.cumsum(axis=-1) - ordered / 2
    if values.ndim == 1:
        return np.asarray(np.interp(np.asarray(levels), shares, values[order]))
    rows = zip(shares, values, order, strict=True)
    return np.array([np.interp(np.asarray(levels), own, row[by]) for own, row, by in rows])


def weighted_quantiles_of_logs(logs: Floats, weights: Floats, levels: Sequence[float]) -> Floats:
    """`weighted_quantiles` along the last axis, to 1e-4, of up to 512 values that lie within ±64.

    Each value is packed with its place into one integer, as sorting those is several times quicker.

    >>> logs, weights = np.log([[3.0, 1, 2, 9]]), np.array([0.1, 0.2, 0.3, 0.4])
    >>> found = weighted_quantiles_of_logs(logs, weights, [0.3, 0.6])
    >>> bool(np.allclose(found, weighted_quantiles(logs[0], weights, [0.3, 0.6]), atol=1e-4))
    True
    """
    keys = (logs * 2**15).astype(np.int32) << 9
    keys |= np.arange(weights.size, dtype=np.int32)
    keys.sort(axis=-1)
    ordered = weights.astype(np.float32).take(keys & 511)
    shares = ordered.cumsum(axis=-1)
    shares -= ordered / 2
    found = []
    for level in levels:
        pair = np.clip((shares > level).argmax(axis=-1), 1, None)[..., None] + [-1, 0]
        (before, after), (low, high) = (
            np.moveaxis(np.take_along_axis(one, pair, -1), -1, 0) for one in (shares, keys)
        )
        part = np.clip((level - before) / (after - before), 0, 1)
        found.append(((low >> 9) * (1 - part) + (high >> 9) * part) / 2**15)
    return np.stack(found, axis=-1)
