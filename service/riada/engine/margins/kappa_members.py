"""The chances of many kappa laws on one grid, which is half the work of a site's estimate.

NumPy has quick logarithms only on processors with AVX-512. `kappa_probabilities` is the reference.
"""

import math

import numpy as np

from riada.engine.numerics.arrays import Floats
from riada.engine.numerics.jit import in_place, inline
from riada.engine.numerics.simd import exp, expm1, log1p


@inline
def _shrunk(x: float, shape: float) -> float:
    """ln(1 − shape × x) / shape, which is infinite beyond the law's bound."""
    shape = 1e-100 if abs(shape) < 1e-100 else shape
    inner = min(-shape * x, 1e300)
    inside = log1p(inner)
    return (inside if inner > -1.0 else -math.inf) / shape


@in_place
def _chances(x: Floats, factors: Floats, parameters: Floats, out: Floats) -> None:
    location, scale, k, h = parameters[0], parameters[1], parameters[2], parameters[3]
    for node in range(x.size):
        row, flood = out[node], x[node]
        # Short loops overlap in the processor as one long one cannot.
        for m in range(row.size):
            row[m] = _shrunk((flood * factors[m] - location[m]) / scale[m], k[m])
        for m in range(row.size):
            row[m] = exp(row[m])
        for m in range(row.size):
            row[m] = _shrunk(row[m], h[m])
        for m in range(row.size):
            row[m] = -expm1(row[m])


def kappa_beyond(x: Floats, factors: Floats, parameters: Floats) -> Floats:
    """As `Family.beyond_each`, where every flood is finite."""
    chances = np.empty((x.size, factors.size))
    _chances(x, factors, np.ascontiguousarray(parameters), chances)
    return chances
