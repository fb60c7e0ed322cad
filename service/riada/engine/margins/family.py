"""What a family of margins has to say about itself."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import scipy

from riada.engine.numerics.arrays import Floats

# Parameters broadcast against the values, so one call serves many replicates.
Parameters: TypeAlias = tuple[Any, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """Formulas of a family. Estimators give NaN where no member matches."""

    name: str
    parameter_names: tuple[str, ...]
    # A letter per parameter: l for a location, p for one that is positive, r for any other.
    roles: str
    quantile: Callable[..., Floats]  # (p, 1 − p, *parameters)
    probabilities: Callable[..., tuple[Floats, Floats]]  # (x, *parameters) to F and 1 − F
    log_density: Callable[..., Floats]
    from_lmoments: Callable[..., Parameters]  # (l1, l2, t3, t4)
    from_moments: Callable[..., Parameters] | None = None  # (mean, sd, skewness)
    most_likely: Callable[[Floats], Parameters] | None = None  # where it has a closed form
    statistics_of_logs: bool = False
    needs_positive: bool = False
    # The likelihood rises with the lower bound until it meets the smallest value.
    bound_at_minimum: bool = False
    # L-skewness from which a search for the most likely member starts well.
    start_skewness: tuple[float, float] = (-0.2, 0.5)
    # In place of `from_lmoments` for that start, where it would need the L-kurtosis.
    start: Callable[..., Parameters] | None = None
    # A compiled `beyond_each`, for finite floods.
    quick_beyond: Callable[[Floats, Floats, Floats], Floats] | None = None

    def beyond_each(self, x: Floats, factors: Floats, parameters: Floats) -> Floats:
        """1 − F of many laws, each at positive x times its own factor. A law has a column."""
        if self.quick_beyond and np.isfinite(x.max() * factors.max()):
            return self.quick_beyond(x, factors, parameters)
        return self.probabilities(x[:, None] * factors, *parameters)[1]


def inverse_table(function: Callable[[Floats], Floats], grid: Floats) -> Callable[[Any], Floats]:
    """The inverse of a monotone function by a spline built on first use; NaN off the grid."""

    @cache
    def spline() -> Any:
        values = function(grid)
        order = np.argsort(values)
        return scipy.interpolate.CubicSpline(values[order], grid[order], extrapolate=False)

    return lambda value: np.asarray(spline()(value))


def off_zero(value: Any, least: float) -> Floats:
    """Keeps a shape away from 0, where its formula has a limit but no value."""
    return np.where(np.abs(value) < least, least, value)


def shape_grid(low: float, high: float, gap: float = 0.002) -> Floats:
    """Nodes for `inverse_table`, but for those near 0, where differences lose their digits."""
    grid = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 3000))
    return grid[np.abs(grid) > gap]
