"""The law of next year's flood, given a record: the mixture of the laws that could have made it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, softmax

from riada.engine.copulas import kernels
from riada.engine.copulas.choice import no_copula, screen_by_tau
from riada.engine.copulas.copula import Copula
from riada.engine.copulas.families import family_named
from riada.engine.copulas.fit import CopulaFit, fit_ranked
from riada.engine.copulas.strength import FALLBACK, parameters_at
from riada.engine.joint.mixture import logit_of, mean_survival, moving_nodes
from riada.engine.joint.model import JointModel
from riada.engine.joint.tabulated import TabulatedDependence, TabulatedLaw
from riada.engine.margins.censored import CensoredPosterior
from riada.engine.margins.margin import Law, Margin
from riada.engine.margins.posterior import SHAPE_PRIOR, GevPosterior, MarginDraws
from riada.engine.numerics.arrays import Floats, any_return_periods, check_level, end_shares
from riada.engine.numerics.points import normal_points, weighted_quantiles
from riada.engine.ranks import RankedPairs, kendall_tau
from riada.errors import FitError

# Dependence in the upper tail, in the lower, and two kinds with neither.
AVERAGED_COPULAS = ("gumbel", "clayton", "normal", "frank")
_MARGIN_DRAWS, _JOINT_DRAWS = 2048, 1024
# Rare floods come from the laws with a heavy tail and a wide spread, so those are oversampled.
_OVERSAMPLING = 1.3
_GRID = np.linspace(-3.4, 6.0, 48)
_GRID_DRAWS, _GREATEST_NODE = 256, 1e30
# A member's copula is not evaluated where it could move a probability by only this share.
_NEGLIGIBLE = 1e-4
_STRONGEST_TAU = 0.97


@cache
def _weighted_scores(count: int, rows: int, oversampled: int) -> tuple[Floats, Floats]:
    """Rows of standard normal scores, the first few spread more widely, and their weights."""
    scores = normal_points(count, rows).T.copy()
    scores[:oversampled] *= _OVERSAMPLING
    squares = np.square(scores[:oversampled]).sum(axis=0)
    return scores, softmax(squares * (_OVERSAMPLING**-2 - 1) / 2)


def limits(rows: Floats, weights: Floats, level: float) -> Floats:
    """The lower and the upper end of each row of draws, shape (rows, 2)."""
    check_level(level)
    return weighted_quantiles(rows, weights, end_shares(level))


def tabulated(x: Floats, beyond: Floats) -> TabulatedLaw:
    """The law that exceeds each of the rising x with the given chance."""
    nodes = moving_nodes(logit := logit_of(beyond))
    return TabulatedLaw(np.log(x[nodes]), logit[nodes])


class PredictiveMargin:
    """The law of a record's annual flood, allowing for what the record leaves unknown.

    It is the posterior of a GEV, with flat priors on the location and the logarithm of the scale,
    and a normal prior on the shape k. Floods under half the median count only as being that small.
    Years with no flow have their own probability.

    Parameters
    ----------
    values : array_like
        Annual peaks in m³/s or volumes in hm³. At least four are above zero; none is missing.
    shape_prior : (float, float)
        The mean and standard deviation of that prior. Negative is a heavy tail.

    Attributes
    ----------
    expected : Law
        The predictive law. Its `flood(T)` is exceeded with a chance of 1/T a year.
    best : Margin
        The GEV in the middle of the posterior. Its floods are as likely too low as too high.

    References
    ----------
    Martins and Stedinger (2000) for a prior on the shape; Stedinger (1983) for the expected flood.

    Examples
    --------
    >>> import riada
    >>> made_up = riada.margin("gev", 150, 45, -0.1).sample(30)
    >>> law = riada.predictive_margin(made_up)
    >>> round(law.best.flood(100), -1).item(), round(law.expected.flood(100), -1).item()
    (520.0, 580.0)
    """

    def __init__(self, values: ArrayLike, shape_prior: tuple[float, float] = SHAPE_PRIOR) -> None:
        self._rest_on(GevPosterior(values, shape_prior))

    @classmethod
    def of(cls, posterior: GevPosterior | CensoredPosterior) -> Self:
        """From a posterior that has been found already."""
        (margin := cls.__new__(cls))._rest_on(posterior)
        return margin

    def _rest_on(self, posterior: GevPosterior | CensoredPosterior) -> None:
        self.posterior = posterior
        self.best: Margin = posterior.central()
        if isinstance(posterior, CensoredPosterior):
            self.draws, self.weights = posterior.weighted_draws()
        else:
            scores, self.weights = _weighted_scores(_MARGIN_DRAWS, 4, 2)
            self.draws = posterior.draws(scores)

    def __repr__(self) -> str:
        return f"<PredictiveMargin: {self.posterior.values.size} floods, about {self.best!r}>"

    def interval(self, return_periods: ArrayLike, level: float = 0.9) -> Floats:
        """The lower and upper limit in m³/s or hm³, a row for each return period in years."""
        return limits(
            self.draws.floods(1 / any_return_periods(return_periods)), self.weights, level
        )

    @cached_property
    def nodes(self) -> Floats:
        """Rising floods, close enough to tabulate the expected law from no flow to the rarest."""
        scores = _weighted_scores(_MARGIN_DRAWS, 4, 2)[0][:, :_GRID_DRAWS]
        few = replace(self.posterior.draws(scores), zero_shares=np.zeros(_GRID_DRAWS))
        floods = np.sort(few.floods(ndtr(-0.9 * _GRID)), axis=1)
        x = floods[np.arange(_GRID.size), (ndtr(0.4 * _GRID) * _GRID_DRAWS).astype(int)]
        least = 1e-3 * np.median(self.posterior.wet)
        x = x[(x > 10 * least) & (x < _GREATEST_NODE)]
        return np.unique(np.append(np.geomspace(least, x[0], 8), x).astype(np.float32)).astype(
            float
        )

    @cached_property
    def expected(self) -> Law:
        """The mixture of the posterior's laws."""
        return tabulated(self.nodes, self.draws.beyond(self.nodes[:, None]) @ self.weights)


@dataclass(frozen=True, kw_only=True, eq=False)
class PredictiveJoint:
    """Weighted joint laws, a member each, and `expected`, which is their mixture."""

    peak: MarginDraws
    volume: MarginDraws
    copulas: tuple[Copula, ...]
    weights: Floats
    # The families that the members share out, likeliest first, with their shares.
    fits: tuple[CopulaFit, ...]
    shares: Floats
    expected: JointModel


def _copula_fits(ranked: RankedPairs, families: Sequence[str], tau: float) -> list[CopulaFit]:
    names, left_out = screen_by_tau(list(dict.fromkeys(families)), tau)
    fits = []
    for name in names:
        try:
            fits.append(fit_ranked(ranked, name))
        except FitError as error:
            left_out[name] = str(error)
    if not fits:
        raise no_copula(left_out)
    return sorted(fits, key=lambda fit: fit.aic)


def _at_taus(template: Copula, taus: Floats) -> list[Copula]:
    """As `with_tau`, for many at once."""
    distinct, places = np.unique(taus, return_inverse=True)
    count = len(template.parameters)
    rows = zip(parameters_at(template, distinct), parameters_at(FALLBACK, distinct), strict=True)
    copulas = [
        Copula(FALLBACK.family, other[0])
        if np.isnan(own[0])
        else Copula(template.family, *own[:count])
        for own, other in rows
    ]
    return [copulas[place] for place in places]


def _mixed_dependence(
    tables: Sequence[Floats], copulas: Sequence[Copula], weights: Floats
) -> TabulatedDependence:
    """From each member's chances of exceeding a grid of peaks, and a grid of volumes."""
    a, b = (table[moving_nodes(logit_of(table @ weights))] for table in tables)
    p, q = a @ weights, b @ weights
    names = np.array([copula.family for copula in copulas])
    parameters = np.array([(copula.theta, copula.delta) for copula in copulas])
    both = np.zeros((len(a), len(b)))
    for name in np.unique(names):
        rows, family = names == name, family_named(str(name))
        both += mean_survival(
            kernels.address(family.log_cdf),
            family.radially_symmetric,
            np.ascontiguousarray(a.T[rows]),
            np.ascontiguousarray(b.T[rows]),
            parameters[rows],
            weights[rows],
            _NEGLIGIBLE / weights.size * np.minimum.outer(p, q),
        )
    return TabulatedDependence.of_survival(p, q, both)


def score_ties(first: Floats, second: Floats, years: int) -> Floats:
    """How the errors of two variables' tails, spreads and sizes go together.

    The years that misled about one misled about the other too: as the means of normal pairs go
    together by rho, and their spreads by its square. The first has `years`, these among them.
    """
    tau = np.clip(kendall_tau(first, second), -_STRONGEST_TAU, _STRONGEST_TAU)
    rho = np.sin(np.pi * tau / 2)
    return np.asarray(np.sqrt(first.size / years) * np.array([rho**2, rho**2, rho]))


def predictive_joint(
    peak: PredictiveMargin,
    volume: PredictiveMargin,
    pairs: Floats,
    families: Sequence[str] | None = None,
) -> PredictiveJoint:
    """`pairs` has a row for each flood with both a peak and a volume.

    The copula families are weighted by their AIC. Kendall's tau has the sampling error that
    Fieller, Hartley and Pearson (1957) give it.
    """
    ranked = RankedPairs(*pairs.T)
    tau = float(np.clip(kendall_tau(*pairs.T), -_STRONGEST_TAU, _STRONGEST_TAU))
    fits = _copula_fits(ranked, families or AVERAGED_COPULAS, tau)
    shares = softmax([-fit.aic / 2 for fit in fits])
    scores, weights = _weighted_scores(_JOINT_DRAWS, 10, 4)
    years = peak.posterior.values.size
    ties = np.append(score_ties(pairs[:, 0], pairs[:, 1], years), np.sqrt(ranked.n / years))[
        :, None
    ]
    of_peak, own = scores[[0, 1, 4, 8]], scores[[2, 3, 5, 9]]
    of_volume = ties * of_peak + np.sqrt(1 - ties**2) * own
    draws = peak.posterior.draws(of_peak), volume.posterior.draws(of_volume)
    # In steps of a quarter of the error, so that members share their copulas.
    errors = np.sqrt(0.437 / max(ranked.n - 4, 1)) * np.round(4 * scores[6]) / 4
    taus = np.clip(np.tanh(np.arctanh(tau) + errors), -_STRONGEST_TAU, _STRONGEST_TAU)
    chosen = np.searchsorted(shares.cumsum()[:-1], ndtr(scores[7]))
    by_family = {k: iter(_at_taus(fits[k].copula, taus[chosen == k])) for k in np.unique(chosen)}
    copulas = tuple(next(by_family[k]) for k in chosen)
    # Every second node: the copula is smoother than the margins.
    tables = [d.beyond(m.nodes[::2, None]) for d, m in zip(draws, (peak, volume), strict=True)]
    dependence = _mixed_dependence(tables, copulas, weights)
    return PredictiveJoint(
        peak=draws[0],
        volume=draws[1],
        copulas=copulas,
        weights=weights,
        fits=tuple(fits),
        shares=shares,
        expected=JointModel(peak.expected, volume.expected, dependence),
    )
