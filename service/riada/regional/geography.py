"""Distances between gauges, and who neighbours whom."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.numerics.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse

EARTH_RADIUS_KM = 6371.0088
# By region, its share in a site's estimate. The greatest is first, and they add up to 1.
RegionShares = dict[int, float]


def positions_km(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Points in space, shape (n, 3). Covariances of straight-line distance are always valid."""
    east, north = np.radians(lon), np.radians(lat)
    positions, ring = np.empty((east.size, 3)), np.cos(north)
    positions[:, 0], positions[:, 1] = ring * np.cos(east), ring * np.sin(east)
    positions[:, 2] = np.sin(north)
    return EARTH_RADIUS_KM * positions


def surface_km(chord_km: Floats) -> Floats:
    distance: Floats = (
        2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))
    )
    return distance


@dataclass(frozen=True, slots=True)
class Plane:
    """Degrees east of a central meridian, shrunk by a constant. Straight lines stay straight."""

    central_lon: float
    shrink: float

    @classmethod
    def around(cls, lon: Floats, lat: Floats) -> "Plane":
        # The cut goes through the widest gap between gauges, wherever the 180th meridian is.
        ordered = np.sort(lon)
        gaps = np.diff(ordered, append=ordered[0] + 360)
        centre = (ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 180
        return cls(float(centre), max(float(np.cos(np.radians(lat)).mean()), 0.1))

    def project(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        east = (np.asarray(lon) - self.central_lon + 180) % 360 - 180
        return np.column_stack([east * self.shrink, lat])


def region_shares(distances: Floats, regions: Ints, band: float) -> RegionShares:
    """From a site's distance to each gauge, and their regions.

    A region has a share if its nearest gauge is less than `band` further than the nearest of all.
    """
    further = (distances - distances.min()) / band
    near = np.flatnonzero(further < 1)
    near = near[np.argsort(further[near], kind="stable")]
    labels = regions[near].tolist()
    says = {k: float(1 - further[near[labels.index(k)]]) ** 2 for k in dict.fromkeys(labels)}
    return {region: say / sum(says.values()) for region, say in says.items()}


def blend(shares: RegionShares, of_region: Callable[[int], ArrayLike]) -> Floats:
    """The regions' figures, weighted by their shares."""
    return np.asarray(sum(share * np.asarray(of_region(k)) for k, share in shares.items()))


def blends(shares: Sequence[RegionShares], of_region: Callable[[int], ArrayLike]) -> Floats:
    """`blend` for each of many sites, which often have the same shares."""
    once = cache(lambda pairs: blend(dict(pairs), of_region))
    return np.array([once(tuple(own.items())) for own in shares])


def neighbours(points: Floats) -> "sparse.csr_array":
    """Which points share a border when each is given the land nearest to it."""
    # Every import screens its gauges by their places, and must not wait for SciPy.
    from scipy import sparse
    from scipy.spatial import Delaunay, QhullError

    count = len(points)
    try:
        mesh = Delaunay(points)
        edges = np.vstack([mesh.simplices[:, pair] for pair in ([0, 1], [1, 2], [2, 0])])
        edges = np.vstack([edges, mesh.coplanar[:, [0, 2]]])
    except QhullError:
        # Too few points for a triangle, or all on one line.
        order = np.lexsort(points.T)
        edges = np.column_stack([order[:-1], order[1:]])
    graph = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    return sparse.csr_array(graph + graph.T)
