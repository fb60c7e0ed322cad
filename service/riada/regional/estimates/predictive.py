"""The law of a site's floods, averaged over what is not known about the site.

The unknowns are drawn as a few hundred weighted members, each a full joint law. Their mixture is
tabulated once and then behaves like any other pair of margins with a copula.
"""

import math
from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import expit, ndtr, ndtri

from riada.engine.copulas import kernels
from riada.engine.copulas.copula import Copula
from riada.engine.copulas.dependence import Dependence, points_from
from riada.engine.copulas.strength import FALLBACK, parameters_at, with_tau
from riada.engine.joint.mixture import logit_of, mean_survival, moving_nodes
from riada.engine.joint.model import JointModel
from riada.engine.joint.tabulated import TabulatedDependence, TabulatedLaw
from riada.engine.margins.margin import Law, Margin, mixed_quantile, quietly
from riada.engine.numerics.arrays import Floats, Ints, end_shares
from riada.engine.numerics.points import normal_points, weighted_quantiles
from riada.regional.estimates.evidence import Known
from riada.regional.estimates.volume_floor import FlooredJoint, FlooredLaw
from riada.regional.index_flood.sampling import FIGURES

MEMBERS = 512
# Rare floods come from the members with a high index flood, so those are oversampled.
_OVERSAMPLING = 1.4
# A member's copula is not evaluated where it could move a probability by only this share.
_NEGLIGIBLE = 1e-4
_GRID = np.linspace(-3.2, 5.8, 36)
_GRID_P, _GRID_Q = ndtr(_GRID), ndtr(-_GRID)
# Of its nodes, those that usually settle a quantile: so many under and over its normal deviate.
_NODES_UNDER, _NODES_OVER = 5, 3
# Where a blend of the regions' copulas is tabulated.
_BLEND_LOGITS = np.linspace(-7, 19, 66)
_GOLDEN_RATIO = (1 + 5**0.5) / 2


# Enough members to lay a grid, and evenly spread: the first few and their mirror images.
_GRID_MEMBERS = np.r_[0:16, MEMBERS // 2 : MEMBERS // 2 + 16]


@cache
def weighted_normals() -> tuple[Floats, Floats]:
    """Points of the seven figures' standard normal law, and their weights."""
    points = normal_points(MEMBERS, len(FIGURES)).copy()
    points[:, :2] *= _OVERSAMPLING
    weights = np.exp(np.square(points[:, :2]).sum(axis=1) * (_OVERSAMPLING**-2 - 1) / 2)
    return points, weights / weights.sum()


@cache
def h_deviates() -> Floats:
    """A standard normal point for each member's family, and 0 for the best estimate's."""
    return np.append(normal_points(MEMBERS, len(FIGURES) + 1)[:, -1], 0)


def _weighted(rows: Floats, weights: Floats) -> Floats:
    """Unlike with a matrix product, a row's last digit does not depend on the other rows."""
    return np.asarray(np.einsum("ij,j->i", rows, weights))


@dataclass(frozen=True, kw_only=True)
class UncertainMargin:
    """A site's peak or volume: the best estimate, and the members that it might be instead."""

    log_index: float
    log_index_sd: float
    growth: Margin
    weights: Floats
    member_log_indices: Floats
    member_parameters: Floats  # shape (parameters, members)
    member_zero_shares: Floats
    # Of a volume: the least that each member's peak of the same probability allows.
    floor: "UncertainMargin | None" = None
    # Growth factors that have been worked out. A floor has the peak's, as `times` shares these.
    _growths: dict[Hashable, Floats] = field(default_factory=dict, repr=False, compare=False)

    def _once(self, key: Hashable, work: Callable[[], Floats]) -> Floats:
        if key not in self._growths:
            self._growths[key] = work()
        return self._growths[key]

    def times(self, log_factor: float) -> "UncertainMargin":
        indices = self.member_log_indices + log_factor
        return replace(self, log_index=self.log_index + log_factor, member_log_indices=indices)

    @property
    def fitted(self) -> Margin:
        """The best estimate, before any floor."""
        return self.growth.scaled(float(np.exp(self.log_index)))

    @property
    def median(self) -> Law:
        return FlooredLaw(self.fitted, self.floor.fitted) if self.floor else self.fitted

    def _member_growth(self, p: Floats, q: Floats, members: Ints | slice = slice(None)) -> Floats:
        """A row for each probability."""
        parameters, dry = self.member_parameters[:, members], self.member_zero_shares[members]
        return mixed_quantile(
            self.growth.definition, parameters, dry if dry.any() else 0.0, p[:, None], q[:, None]
        )

    def best_floods(self, chance: Floats) -> Floats:
        """Those of `fitted`."""
        key = "best", chance.tobytes()
        growth = self._once(key, lambda: self.growth.quantile_at(1 - chance, chance))
        return growth * math.exp(self.log_index)

    def member_floods(self, chance: Floats) -> Floats:
        growth = self._once(chance.tobytes(), lambda: self._member_growth(1 - chance, chance))
        floods: Floats = growth * np.exp(self.member_log_indices)
        return np.maximum(floods, self.floor.member_floods(chance)) if self.floor else floods

    def interval(self, return_periods: Floats, level: float) -> Floats:
        """The lower and the upper end, a row for each return period."""
        floods = self.member_floods(1 / return_periods)
        return np.maximum(weighted_quantiles(floods, self.weights, np.array(end_shares(level))), 0)

    def _typical_log_growth(self, nodes: slice) -> Floats:
        weights = self.weights[_GRID_MEMBERS]
        growth = self._member_growth(_GRID_P[nodes], _GRID_Q[nodes], _GRID_MEMBERS)
        typical = _weighted(np.maximum(growth, 0), weights)
        return np.asarray(np.log(np.maximum(typical / weights.sum(), 1e-3)))

    def _grid(self, nodes: slice = slice(None)) -> Floats:
        typical = self._once((nodes.start, nodes.stop), lambda: self._typical_log_growth(nodes))
        log_x: Floats = self.log_index + typical + 0.7 * max(self.log_index_sd, 0.02) * _GRID[nodes]
        return np.maximum(log_x, self.floor._grid(nodes)) if self.floor else log_x

    def _beyond(self, log_x: Floats) -> Floats:
        own = self.growth.definition.beyond_each(
            np.exp(log_x), np.exp(-self.member_log_indices), self.member_parameters
        )
        if self.member_zero_shares.any():
            own *= 1 - self.member_zero_shares
        return np.maximum(own, self.floor._beyond(log_x), out=own) if self.floor else own

    @cached_property
    @quietly
    def table(self) -> tuple[Floats, Floats]:
        """A grid of ln x, and at each of its nodes a row with each member's 1 − F."""
        log_x = self._grid()
        return log_x, self._beyond(log_x)

    @cached_property
    def expected(self) -> Law:
        log_x, beyond = self.table
        nodes = moving_nodes(logit := logit_of(_weighted(beyond, self.weights)))
        return TabulatedLaw(log_x[nodes], logit[nodes])

    @quietly
    def expected_floods(self, chance: Floats) -> Floats:
        """The quantiles of `expected`, from only the part of its table that they rest on."""
        near = _GRID.searchsorted(-ndtri(chance)).tolist()
        log_x = self._grid(slice(max(min(near) - _NODES_UNDER, 0), max(near) + _NODES_OVER))
        logit, asked = logit_of(_weighted(self._beyond(log_x), self.weights)), logit_of(chance)
        # A piece rests on two nodes at either side; and the whole table might lack the first here.
        is_enough = moving_nodes(logit).size == logit.size and (
            logit[2] <= asked.min() and asked.max() < logit[-2]
        )
        law = TabulatedLaw(log_x, logit) if is_enough else self.expected
        return law.quantile_at(1 - chance, chance)


def volume_of(margins: list[UncertainMargin], least_hm3_per_m3s: float) -> UncertainMargin | None:
    """The margin after the peak's, if any, with its mean and every quantile kept to the floor."""
    if not (margins[1:] and least_hm3_per_m3s):
        return margins[1] if margins[1:] else None
    floor, volume = margins[0].times(np.log(least_hm3_per_m3s)), margins[1]
    return replace(volume.times(max(floor.log_index - volume.log_index, 0)), floor=floor)


@dataclass(frozen=True, kw_only=True)
class SiteLaw:
    """`volume`, and with it or alone `copula`, are None where the gauges say nothing of them."""

    peak: UncertainMargin
    volume: UncertainMargin | None
    copula: Copula | None
    tau: float | None
    # The regions' copulas with their shares, the greatest first. A member moves them to its tau.
    templates: tuple[tuple[Copula, float], ...]
    member_taus: Floats
    gauge_weights: Floats
    least_hm3_per_m3s: float
    # What the law rests on. The thesis preset has none.
    known: Known | None = None

    def joint(self, *, expected: bool) -> JointModel | None:
        if self.volume is None or self.tau is None:
            return None
        if expected:
            dependence = self._expected_dependence(self.volume)
            joint = JointModel(self.peak.expected, self.volume.expected, dependence)
        else:
            joint = JointModel(self.peak.median, self.volume.median, self._dependence(self.tau))
        return FlooredJoint(joint, self.least_hm3_per_m3s) if self.least_hm3_per_m3s else joint

    def member_copulas(self) -> tuple[Copula, ...]:
        """One for each member, with the templates dealt out evenly by their shares."""
        ends = np.cumsum([share for _, share in self.templates[:-1]])
        dealt = np.searchsorted(ends, np.arange(1, MEMBERS + 1) * _GOLDEN_RATIO % 1)
        pairs = zip(dealt.tolist(), self.member_taus.tolist(), strict=True)
        return tuple(with_tau(self.templates[k][0], tau) for k, tau in pairs)

    def _dependence(self, tau: float) -> Dependence:
        if self.copula and len(self.templates) == 1:
            copula = copy(self.copula)
            copula.quick = True
            return copula
        p, q = expit(_BLEND_LOGITS), expit(-_BLEND_LOGITS)
        points = points_from(p[:, None], q[:, None], p, q)
        both = sum(share * with_tau(t, tau).survival_at(points) for t, share in self.templates)
        return TabulatedDependence.of_survival(q, q, np.asarray(both))

    def _expected_dependence(self, volume: UncertainMargin) -> Dependence:
        weights, tables = self.peak.weights, (self.peak.table[1], volume.table[1])
        # Every second node: the copula is smoother than the margins.
        a, b = (table[moving_nodes(logit_of(table @ weights))[::2]] for table in tables)
        p, q = a @ weights, b @ weights
        both = np.zeros((len(a), len(b)))
        for template, share in self.templates:
            waiting = np.ones(weights.size, dtype=bool)
            for copula in (template, FALLBACK):
                if not waiting.any():
                    break
                parameters = parameters_at(copula, self.member_taus)
                rows, family = waiting & ~np.isnan(parameters[:, 0]), copula.definition
                both += mean_survival(
                    kernels.address(family.log_cdf),
                    family.radially_symmetric,
                    np.ascontiguousarray(a.T[rows]),
                    np.ascontiguousarray(b.T[rows]),
                    parameters[rows],
                    share * weights[rows],
                    _NEGLIGIBLE * np.minimum.outer(p, q),
                )
                waiting &= ~rows
        return TabulatedDependence.of_survival(p, q, both)
