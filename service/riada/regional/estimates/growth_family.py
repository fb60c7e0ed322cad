"""The family of a site's growth curve."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.margins.families import family_named
from riada.engine.margins.kappa import kappa_of_h
from riada.engine.margins.margin import mixed_quantile
from riada.engine.numerics.arrays import Floats, Ints
from riada.regional.geography import RegionShares
from riada.results.base import Document

_MOST_L_CV = 0.92


@dataclass(frozen=True, slots=True)
class GrowthFamily:
    """One family, taken as given; or the kappa, with a normal law of its h."""

    name: str
    h: float = 0.0
    h_sd: float = 0.0

    @classmethod
    def blended(cls, shares: RegionShares, tail_shapes: Floats) -> "GrowthFamily":
        """From the mean and variance of each region's h. Their differences add to the doubt."""
        regions = [(share, *tail_shapes[k - 1].tolist()) for k, share in shares.items()]
        h = sum(share * own for share, own, _ in regions)
        within = sum(share * variance for share, _, variance in regions)
        between = sum(share * (own - h) ** 2 for share, own, _ in regions)
        return cls("kappa", h, (within + between) ** 0.5)

    @classmethod
    def commonest(cls, regions: Sequence[Document], variable: str) -> "GrowthFamily":
        """The one that the regions of most gauges chose."""
        votes = [r[variable]["family"] for r in regions if r[variable] for _ in r["gauge_ids"]]
        return cls(Counter(votes).most_common(1)[0][0])

    def parameters(self, log_l_cv: Floats, l_skew: Floats, h_deviates: ArrayLike = 0) -> Floats:
        """A column for each law, whose mean is 1."""
        l_cv = np.minimum(np.exp(log_l_cv), _MOST_L_CV)
        # No law of positive values has an L-skewness below 2 L-CV − 1. Near that limit a fitted law
        # puts its median at zero or below, so a little room is kept.
        l_skew = np.minimum(np.maximum(l_skew, np.maximum((3 * l_cv - 1) / 2, -0.5)), 0.9)
        if self.name == "kappa":
            h = np.clip(self.h + self.h_sd * np.asarray(h_deviates), -1, 1)
            found = kappa_of_h(1, l_cv, l_skew, h)
        else:
            found = family_named(self.name).from_lmoments(np.ones_like(l_cv), l_cv, l_skew, None)
        return np.array(np.broadcast_arrays(*found))


class Growths:
    """One variable's families at many sites."""

    def __init__(self, families: Sequence[GrowthFamily]) -> None:
        self.names = np.array([family.name for family in families])
        self.h, self.h_sd = np.array([(family.h, family.h_sd) for family in families]).T
        self._kinds = sorted({family.name for family in families})

    def growth(self, sites: Ints, log_l_cv: Floats, l_skew: Floats, periods: Floats) -> Floats:
        """Of the best estimates, by site, return period and column of the figures."""
        chance, found = 1 / periods[:, None], np.empty((periods.size, *l_skew.shape))
        h = np.broadcast_to(self.h[sites, None], l_skew.shape)
        for name in self._kinds:
            own = np.broadcast_to(self.names[sites, None] == name, l_skew.shape)
            # About an h of 0 with a spread of 1, a deviate is the h itself.
            parameters = GrowthFamily(name, 0, 1).parameters(log_l_cv[own], l_skew[own], h[own])
            found[:, own] = mixed_quantile(family_named(name), parameters, 0.0, 1 - chance, chance)
        return np.moveaxis(found, 0, 1)
