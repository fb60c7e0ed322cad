"""A site's own floods, as evidence that updates what the region implies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import erfinv

from riada.engine.numerics.arrays import Floats, Ints
from riada.engine.numerics.runs import Runs
from riada.regional.gauges import VARIABLES, FloodRecord
from riada.regional.index_flood.sampling import FIGURES, SAMPLING_CORRELATION, shape_figures
from riada.regional.index_flood.surface import FIELDS, Belief
from riada.regional.index_flood.years import LEAST_SHARE, Wetness, responses

MORE_YEARS = (1, 5)
# With so many years, a record's own mean and spread count as much as the region's law of them.
_OWN_SHAPE_YEARS = 10
# Real floods' logarithms spread this much more than a lognormal law's of the same L-CV.
_WIDER_THAN_LOGNORMAL = 1.07
# Ratings and catchments drift, so this share of that spread stays with a site for about so long.
_LASTING_SHARE, _LASTING_YEARS = 0.22, 10
_MOST_L_CV, _MOST_DOUBT = 0.75, 0.2
# Beyond so many standard deviations, it is the region that is taken to be wrong about the site.
_MOST_SURPRISE = 3.5


class Outlook(NamedTuple):
    """What more years of gauging would leave of the standard deviations of ln floods."""

    years: int
    mean_share: float
    rare_share: float


@dataclass(frozen=True, kw_only=True)
class Weighed:
    """What the record of one variable said. Floods are in logarithms."""

    n_years: int
    # What the record alone implies, and what the wetness of its years took off that.
    log_mean: float
    wet_years: float
    weight: float
    regional: float
    regional_sd: float
    surprise: float
    outlook: tuple[Outlook, ...]


class _Evidence:
    """Of the ln mean floods of some sites.

    A few floods say most through their logarithms, given the spread that the region implies. Many
    say most through their plain mean, which needs no law. The one gives way to the other.
    """

    def __init__(
        self,
        records: Sequence[Floats],
        wetness: Sequence[Wetness],
        log_mean: Floats,
        log_l_cv: Floats,
        log_l_cv_variance: Floats,
    ) -> None:
        """The last three are what the region implies."""
        runs, floods = Runs(records), np.concatenate(records)
        wet, left = (np.concatenate([one[k] for one in wetness]) for k in (0, 1))
        self.count, self.years_around = runs.lengths, [one.years_around for one in wetness]
        self.left, self.precision = runs.means(left), runs.means(1 / left)
        self.sd = _WIDER_THAN_LOGNORMAL * 2 * erfinv(np.minimum(np.exp(log_l_cv), _MOST_L_CV))
        # That spread is itself in doubt.
        self.doubt = np.exp(2 * np.minimum(log_l_cv_variance, _MOST_DOUBT))
        self.cv_squared, own = np.expm1(self.sd**2), self._own_share(self.count)
        plain_mean = runs.means(floods)
        mean = np.maximum(plain_mean, LEAST_SHARE * np.exp(log_mean) * (1 - own) ** 2)
        least = LEAST_SHARE * np.exp(log_mean + own * (np.log(mean) - log_mean))
        weights = 1 / left / (self.precision * self.count)[runs.whose]
        logs = np.log(np.maximum(floods, least[runs.whose]))
        by_logs = runs.sums(weights * logs) + self.sd**2 / 2
        # A record of zeros has no shape of its own.
        shaped = own * (flowed := plain_mean > 0)
        slope = self.sd + shaped * (responses(floods + ~flowed[runs.whose], runs) - self.sd)
        variance = runs.sums(runs.departures(floods) ** 2) / np.maximum(self.count - 1, 1)
        self.cv_squared += shaped * (variance / mean**2 - self.cv_squared)
        wet_logs, wet_mean = self.sd * runs.sums(weights * wet), slope * runs.means(wet)
        self.wet_years = (1 - own) * wet_logs + own * wet_mean
        self.log_mean = (1 - own) * by_logs + own * np.log(mean) - self.wet_years

    @staticmethod
    def _own_share(count: Ints) -> Floats:
        return np.asarray((count - 1) ** 2 / ((count - 1) ** 2 + _OWN_SHAPE_YEARS**2))

    def variances(self, more_years: Ints) -> Floats:
        """With so many more years like those seen, given as a column."""
        own = self._own_share(count := self.count + more_years)
        # What the neighbours explain of each year is known no better than their own means are.
        explained = (1 - self.left) / np.maximum(self.years_around, count)
        by_logs = self.sd**2 * (1 / self.precision / count + explained) + (self.sd**2 / 4) ** 2
        by_mean = np.maximum(self.cv_squared, 1e-4) * (self.left / count + explained)
        lasting = (_LASTING_SHARE * self.sd) ** 2 / (1 + count / _LASTING_YEARS)
        return np.asarray((1 - own) * by_logs * self.doubt + own * by_mean + lasting)


def _gains(covariances: Floats, variances: Floats) -> Floats:
    """The weight of each figure seen in each figure; `variances` are NaN for those not seen."""
    noise = SAMPLING_CORRELATION * np.sqrt(variances[..., None] * variances[..., None, :])
    total = np.where(np.isnan(noise), np.eye(len(FIGURES)), covariances + noise)
    seen = np.where(np.isnan(variances)[..., None], 0, covariances)
    return np.ascontiguousarray(np.linalg.solve(total, seen).swapaxes(-1, -2))


def with_records(
    priors: Sequence[Belief],
    records: Sequence[FloodRecord],
    wetness: Sequence[Sequence[Wetness]],
    unit_variances: Floats,
) -> list[tuple[Belief, dict[str, Weighed]]]:
    """For sites with one peak or more. Each comes out as it would alone.

    `wetness` is by variable and site, and `unit_variances` are those of one year's figures. All
    figures move together, so that peaks alone also correct the volumes.
    """
    means, doubts = np.array([p.mean for p in priors]), np.array([p.covariance for p in priors])
    figures, lengths = np.array(list(map(shape_figures, records))).transpose(1, 0, 2)
    regional, more_years = doubts.diagonal(axis1=1, axis2=2), np.array([0, *MORE_YEARS])[:, None]
    # By the years that are added, site and figure.
    variances = unit_variances / (lengths + more_years[..., None])
    evidence: dict[int, tuple[list[int], _Evidence]] = {}
    for v, variable in enumerate(VARIABLES):
        floods = [(own := getattr(record, variable))[~np.isnan(own)] for record in records]
        if sites := [k for k in np.flatnonzero(~np.isnan(means[:, v])).tolist() if floods[k].size]:
            prior = means[sites, v], means[sites, 2 + v], regional[sites, 2 + v]
            one = _Evidence([floods[k] for k in sites], [wetness[v][k] for k in sites], *prior)
            figures[sites, v], variances[:, sites, v] = one.log_mean, one.variances(more_years)
            evidence[v] = sites, one
    gaps = figures - means
    variances[:, np.isnan(gaps)] = np.nan
    surprises = np.nan_to_num(gaps / np.sqrt(regional + variances[0]))
    needed = np.square(gaps / _MOST_SURPRISE) - regional - variances[0]
    # An odd site's peaks and volumes are odd alike, and that says nothing of its growth curves.
    odd = np.sign(gaps) * np.sqrt(np.maximum(needed, 0)) * (np.arange(len(FIGURES)) < 2)
    odd[:, 1] = np.where(np.isnan(odd[:, 1]), odd[:, 0], odd[:, 1])
    odd = np.nan_to_num(odd)
    widened = doubts + odd[..., None] * odd[:, None]
    gains = _gains(widened, variances)
    left = widened - gains @ widened

    found: list[dict[str, Weighed]] = [{} for _ in records]
    for v, (sites, one) in evidence.items():
        rare = np.roll(FIELDS["ln_rare_peak"], v)
        spreads = np.array([left[..., v, v], ((left * rare).sum(axis=-1) * rare).sum(axis=-1)])
        shares = np.minimum(np.sqrt(spreads[:, 1:] / spreads[:, :1]), 1)
        for at, k in enumerate(sites):
            found[k][VARIABLES[v]] = Weighed(
                n_years=int(one.count[at]),
                log_mean=float(one.log_mean[at]),
                wet_years=float(one.wet_years[at]),
                weight=float(1 - left[0, k, v, v] / widened[k, v, v]),
                regional=float(means[k, v]),
                regional_sd=float(regional[k, v] ** 0.5),
                surprise=float(surprises[k, v]),
                outlook=tuple(map(Outlook, MORE_YEARS, *shares[..., k].tolist())),
            )
    means += (gains[0] * np.nan_to_num(gaps)[:, None]).sum(axis=2)
    covariances = (left[0] + left[0].swapaxes(1, 2)) / 2
    return [
        (Belief(mean=mean, covariance=doubt, weights=p.weights * (1 - own["peak"].weight)), own)
        for p, mean, doubt, own in zip(priors, means, covariances, found, strict=True)
    ]
