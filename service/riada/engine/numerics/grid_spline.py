"""SciPy's `RectBivariateSpline` for an even grid, as its module takes 0.2 s to load."""

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.numerics.arrays import Floats, Ints


def _pieces(count: int) -> Floats:
    """From values at even knots to each piece's coefficients, shape (count − 1, 4, count).

    The first two pieces are one cubic, and so are the last two.
    """
    values, second = np.eye(count), np.diff(np.eye(count), 2, axis=0)
    equations = np.vstack([second[0], second + 6 * values[1:-1], second[-1]])
    bends = np.linalg.solve(equations, np.pad(6 * second, ((1, 1), (0, 0))))
    slopes = np.diff(values, axis=0) - (2 * bends[:-1] + bends[1:]) / 6
    return np.stack([values[:-1], slopes, bends[:-1] / 2, np.diff(bends, axis=0) / 6], axis=1)


def _located(knots: Floats, at: Floats) -> tuple[Ints, Floats]:
    first, last = knots[0], knots[-1]
    steps = (np.minimum(np.maximum(at, first), last) - first) / (last - first) * (knots.size - 1)
    piece = np.fmin(steps, knots.size - 2).astype(np.int64)
    return piece, steps - piece


def _cubic(terms: Floats, t: Floats) -> Floats:
    value: Floats = terms[3] * t
    for power in (2, 1):
        value += terms[power]
        value *= t
    return np.asarray(value + terms[0])


class GridSpline:
    """Bicubic splines through `tables`, of shape (tables, x, y). They are flat off the grid."""

    def __init__(self, x: Floats, y: Floats, tables: Floats) -> None:
        self.x, self.y = x, y
        along_x = np.einsum("ipa,tab->ptib", _pieces(x.size), tables)
        terms = np.einsum("jqb,ptib->qptij", _pieces(y.size), along_x)
        self._terms = np.ascontiguousarray(terms).reshape(4, 4, len(tables), -1)

    def at(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Each table's values, along the first axis."""
        (i, s), (j, t) = map(_located, (self.x, self.y), np.broadcast_arrays(x, y))
        return _cubic(_cubic(self._terms.take(i * (self.y.size - 1) + j, axis=-1), t), s)
