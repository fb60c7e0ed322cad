"""A Gaussian process over catchment descriptors and space.

Its covariance adds up a regression on the descriptors, slopes that drift from place to place, a
curved response to the descriptors, a field in space, a step between regions, and a part that is
each catchment's own. With area as the only descriptor, two more fields stand in for the others: a
smooth one, and one shared by catchments of like size. Gauges on one river share a further part, as
far as they share their area. The marginal likelihood decides how much of each the data hold.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import linalg
from scipy.spatial.distance import cdist

from riada.engine.numerics.arrays import Floats, Ints
from riada.engine.numerics.cholesky import mirrored, to_inverse, to_inverse_root
from riada.regional.index_flood import kriging, likelihood
from riada.regional.index_flood.taming import Tamed, tame
from riada.regional.rivers import nested

# Medians of the priors, for values of unit variance. Ranges are shares of the network's extent.
_PRIOR = {
    "linear": 0.3,
    "drifting": 0.03,
    "drifting_area": 0.01,
    "drift_range": 0.4,
    "sized": 0.1,
    "sized_range": 1.0,
    "smooth": 0.1,
    "smooth_range": 0.3,
    "curved": 0.3,
    "curve_length": 1.5,
    "spatial": 0.1,
    "spatial_range": 0.15,
    "regional": 0.01,
    "own": 0.03,
}
# Where gauges are linked, the part that a river shares comes last, after the relevances.
_RIVER_PRIOR = 0.1
# Standard deviations of the priors' logarithms. The second holds each descriptor's relevance near
# the others': left free, a relevance for each fits the noise.
_PRIOR_SD, _RELEVANCE_SD = 2.0, 0.5
_MOST_SITES_FOR_HYPERPARAMETERS = 1500
# Keeps the covariance invertible where two gauges coincide.
_LEAST_OWN = 1e-6
_BAND = 64


@dataclass(frozen=True, slots=True)
class Sites:
    """Positions in units of the network's extent; standardised descriptors, the area first."""

    positions: Floats
    descriptors: Floats
    # Sites with equal labels share a step; a negative label shares with none.
    regions: Ints

    def __getitem__(self, rows: Any) -> "Sites":
        return Sites(self.positions[rows], self.descriptors[rows], self.regions[rows])


@dataclass(frozen=True)
class Sample:
    """Values at sites, with the standard deviations of their sampling errors.

    With `storms` (c, r), the errors of two sites d apart correlate as c exp(−d/r), times the
    overlap of their records: the share of their `years` that both have. `rivers` are
    `Rivers.places`.
    """

    sites: Sites
    values: Floats
    sd: Floats
    storms: tuple[float, float] | None = None
    years: NDArray[np.bool_] | None = None
    rivers: Floats | None = None

    def __getitem__(self, rows: Any) -> "Sample":
        years = None if self.years is None else self.years[rows]
        rivers = None if self.rivers is None else self.rivers[rows]
        return Sample(
            self.sites[rows], self.values[rows], self.sd[rows], self.storms, years, rivers
        )

    def noise(self) -> Floats:
        if self.storms is None or self.years is None:
            return np.diag(self.sd**2)
        # In place and in bands, as such matrices are most of the memory that an estimate adds.
        shared = cdist(self.sites.positions, self.sites.positions)
        np.exp(np.divide(shared, -self.storms[1], out=shared), out=shared)
        years = self.years * self.years.sum(axis=1, keepdims=True) ** -0.5
        for first in range(0, len(shared), _BAND):
            band = shared[rows := slice(first, first + _BAND)]
            band *= self.storms[0]
            band *= years[rows] @ years.T
            band *= np.outer(self.sd[rows], self.sd)
        np.fill_diagonal(shared, self.sd**2)
        return np.asarray(shared)

    @cached_property
    def standard(self) -> tuple[float, float]:
        """A centre, and a scale that leaves out sampling error: noise alone must bend nothing."""
        sampling = float(np.square(self.sd).mean())
        variance = max(float(self.values.var()) - sampling, sampling / 10, 1e-12)
        return float(self.values.mean()), variance**0.5


def _gauges(sites: Sites, hyper: Floats, unshared: float = 0) -> kriging.Gauges:
    """The sites as the kernels take them. `unshared` adds to each catchment's own variance."""
    h = kriging.Covariance(*hyper[: len(_PRIOR)].tolist())
    relevance = hyper[len(_PRIOR) :][: sites.descriptors.shape[1]]
    return kriging.Gauges(
        h._replace(own=h.own + _LEAST_OWN + unshared),
        np.sqrt(relevance / relevance.size) / h.curve_length,
        np.ascontiguousarray(sites.positions.T),
        np.ascontiguousarray(sites.descriptors.T),
        np.ascontiguousarray(sites.regions),
    )


class Likelihood:
    """Of a sample's values, in the units of `standard`. It is for one thread at a time."""

    def __init__(self, sample: Sample, standard: tuple[float, float]) -> None:
        self.sites, n = sample.sites, sample.values.size
        self.values, self.noise = (sample.values - standard[0]) / standard[1], sample.noise()
        self.noise /= standard[1] ** 2
        self.nested = None if sample.rivers is None else nested(sample.rivers)
        self._matrix, self._kept = np.empty((n, n)), np.empty((n, 3, n))

    def negative_log(self, hyper: Floats) -> tuple[float, Floats]:
        """With its gradient in the logarithms of the hyperparameters."""
        gauges, matrix = _gauges(self.sites, hyper), self._matrix
        matrix[:] = self.noise
        kriging.add_covariance(gauges, matrix, self._kept)
        if self.nested:
            matrix[self.nested[0]] += hyper[-1] * self.nested[1]
        half_log_determinant = to_inverse(matrix)
        solved = linalg.blas.dsymv(1, matrix.T, self.values)
        slopes, relevance = likelihood.slopes(gauges, matrix, solved, self._kept)
        slopes, river = (
            slopes._replace(own=slopes.own * (1 - _LEAST_OWN / gauges.covariance.own)),
            [],
        )
        if self.nested:
            one, other = np.maximum(*self.nested[0]), np.minimum(*self.nested[0])
            pull = (matrix[one, other] - solved[one] * solved[other]) / 2
            river = [hyper[-1] * pull @ self.nested[1]]
        value = float(self.values @ solved / 2 + half_log_determinant)
        return value, np.concatenate([slopes, relevance, river])


def compact_groups(positions: Floats, rows: Ints, most: int) -> list[Ints]:
    """The rows, halved across their longest side until no group has over `most`."""
    if rows.size <= most:
        return [rows]
    along = positions[rows, np.ptp(positions[rows], axis=0).argmax()]
    halves = np.array_split(rows[np.argsort(along, kind="stable")], 2)
    return [group for half in halves for group in compact_groups(positions, half, most)]


def prior_of(sample: Sample) -> tuple[Floats, Floats]:
    """The hyperparameters' medians, and the standard deviations of their logarithms."""
    priors = [(median, _PRIOR_SD) for median in _PRIOR.values()]
    priors += [(1, _RELEVANCE_SD)] * sample.sites.descriptors.shape[1]
    priors += [(_RIVER_PRIOR, _PRIOR_SD)] * (sample.rivers is not None)
    medians, sds = np.array(priors).T
    return medians, sds


def most_probable(sample: Sample, block: int = 500, doubt: float = 1) -> Floats:
    """The hyperparameters, from compact groups of up to `block` sites.

    The groups' likelihoods add up to nearly the whole one. Of a large network, some groups spread
    over it are enough to settle a few dozen numbers. A `doubt` under 1 narrows the priors.
    """
    medians, sds = prior_of(sample)
    sds = np.minimum(sds, doubt * _PRIOR_SD)
    groups = compact_groups(sample.sites.positions, np.arange(sample.values.size), block)
    stride = -(-sample.values.size // _MOST_SITES_FOR_HYPERPARAMETERS)
    blocks = [Likelihood(sample[rows], sample.standard) for rows in groups[stride // 2 :: stride]]

    def loss(x: Floats) -> tuple[float, Floats]:
        parts = [part.negative_log(medians * np.exp(sds * x)) for part in blocks]
        value, slopes = (sum(part[k] for part in parts) for k in (0, 1))
        return float(value + x @ x / 2), slopes * sds + x

    found = scipy.optimize.minimize(
        loss,
        np.zeros(sds.size),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-4, 4)] * sds.size,
        options={"ftol": 1e-5, "maxiter": 100},
    )
    hyper: Floats = medians * np.exp(sds * found.x)
    return hyper


class Process:
    """The exact process, given a sample. `standard` is that of the whole that it is a part of."""

    def __init__(self, sample: Sample, hyper: Floats, standard: tuple[float, float]) -> None:
        self.sample, self.hyper, (self.centre, self.scale) = sample, hyper, standard
        self.values = (sample.values - self.centre) / self.scale
        self._predictor: kriging.Predictor | None = None

    def _with_signal(self, matrix: Floats) -> Floats:
        """Adds the covariance of the true values to the lower triangle."""
        kriging.add_covariance(_gauges(self.sample.sites, self.hyper), matrix)
        if self.sample.rivers is not None:
            on_one_river, shared = nested(self.sample.rivers)
            matrix[on_one_river] += self.hyper[-1] * shared
        return matrix

    def _noise(self) -> Floats:
        noise = self.sample.noise()
        noise /= self.scale**2
        return noise

    def _inverse_root(self, noise: Floats) -> Floats:
        """Of the values' covariance. It takes the place of `noise`."""
        to_inverse_root(matrix := self._with_signal(noise))
        # Only shared errors and rivers leave anything above the diagonal.
        if self.sample.storms is not None or self.sample.rivers is not None:
            matrix *= np.tri(len(matrix), dtype=bool)
        return matrix

    def predictor(self) -> kriging.Predictor:
        # Before Python 3.12, a cached_property would let one thread at a time make any process's.
        self._predictor = self._predictor or self._factorised()
        return self._predictor

    def _factorised(self) -> kriging.Predictor:
        # A site is predicted as if on no gauged river; `estimates.ties` adds what its river says.
        river = 0.0 if self.sample.rivers is None else float(self.hyper[-1])
        root = self._inverse_root(self._noise())
        return kriging.Predictor(
            _gauges(self.sample.sites, self.hyper, river),
            root.T @ (root @ self.values),
            root[np.tri(len(root), dtype=bool)],
        )

    def predict(
        self, sites: Sites, probes: int = 1, weights: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """Means, variances and if asked the gauges' weights, at catchments with no gauge.

        Each site has several sets of descriptors and a mean for each. Its variance and weights are
        the means over its first `probes` sets.
        """
        shares = np.zeros((len(sites.regions) * weights, self.values.size))
        means, variances = kriging.predict(
            self.predictor(),
            sites.positions,
            np.ascontiguousarray(sites.descriptors),
            sites.regions,
            probes,
            shares,
        )
        return self.centre + self.scale * means, self.scale**2 * variances, shares

    def left_out(
        self, rows: Ints | slice = slice(None), weights: bool = True
    ) -> tuple[Floats, Floats, Floats]:
        """As `predict` at these gauges' own catchments, each from the other gauges alone."""
        own, noise = np.arange(self.values.size)[rows], self._noise()
        sampling, shared = noise[own, own], None if self.sample.storms is None else noise[own]
        root = self._inverse_root(noise)
        white = root @ self.values
        # Whitened, each gauge has a unit vector, which is its column of the root, and a vector of
        # what its sampling error shares with each value. Those are their products.
        units, units_values = np.einsum("ij,ij->j", root, root)[own], (white @ root)[own]
        if shared is None:
            both, errors = sampling * units, sampling**2 * units
            errors_values = sampling * units_values
        else:
            shared = root @ shared.T
            both, errors = (np.einsum("ij,ij->j", one, shared) for one in (root[:, rows], shared))
            errors_values = white @ shared
        # The prediction is the gauge's value, less its error vector and this much of its unit one.
        share = (1 - both) / units
        means = self.values[own] - errors_values - share * units_values
        least = self.hyper[len(_PRIOR) - 1] + _LEAST_OWN
        variances = np.maximum(share**2 * units + sampling - errors, least)
        shares = np.empty((own.size, 0))
        if weights:
            taken = root[:, rows] * (share + (sampling if shared is None else 0))
            shares = -((taken if shared is None else taken + shared).T @ root)
            shares[np.arange(own.size), own] = 0
        return self.centre + self.scale * means, self.scale**2 * variances, shares

    @property
    def surprises(self) -> Floats:
        """Each gauge's error when it is left out, in standard deviations."""
        root = self._inverse_root(self._noise())
        surprises: Floats = root.T @ (root @ self.values) / np.linalg.norm(root, axis=0)
        return surprises

    def tamed(self, least_sd: float) -> Tamed:
        to_inverse(inverse := self._with_signal(self._noise()))
        changes, errors, surprises = tame(mirrored(inverse), self.values, least_sd / self.scale)
        return Tamed(self.scale * changes, self.scale * errors, surprises)


def error_correlation(surprises: Floats, prior: Floats, prior_weight: float = 10) -> Floats:
    """The correlation of columns with gaps, drawn towards `prior` where they share few rows."""
    present, filled = ~np.isnan(surprises), np.nan_to_num(surprises)
    squares = (filled**2).T @ present + prior_weight
    correlation = (filled.T @ filled + prior_weight * prior) / np.sqrt(squares * squares.T)
    # Correlations from different rows need not be consistent with each other.
    values, vectors = np.linalg.eigh(correlation)
    repaired = (vectors * np.maximum(values, 0.01)) @ vectors.T
    scaled: Floats = repaired / np.sqrt(np.outer(np.diag(repaired), np.diag(repaired)))
    return scaled
