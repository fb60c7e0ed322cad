"""The Gaussian process in local form, whose cost grows with the gauges and not as their cube.

The network is cut into tiles. Each has an exact process over its own gauges, those around it and a
thin sample of the rest. Near a border the tiles' predictions are blended, so there is no jump.
A network that fits in one neighbourhood has one tile, and is exact.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from riada.engine.numerics.arrays import Floats, Ints
from riada.engine.numerics.parallel import Workers, all_cores, map_in_order
from riada.regional.index_flood.gaussian import Process, Sample, Sites
from riada.regional.index_flood.taming import Tamed
from riada.regional.index_flood.tiling import Shares, Tiling

# Those of 10,000 gauges. A tile is made when first needed, and takes 1 MB for each process.
_TILES_IN_MEMORY = 64
Item = TypeVar("Item")


class Prediction(NamedTuple):
    means: Floats  # shape (sites, sets of descriptors)
    variances: Floats
    weights: Floats  # shape (sites, the network's gauges), or empty

    @classmethod
    def of_nothing(cls, sites: int, gauges: int, sets: int = 1) -> "Prediction":
        return cls(np.zeros((sites, sets)), np.zeros(sites), np.zeros((sites, gauges)))


Task = tuple[Sample, Floats, tuple[float, float]]


def _surprises(task: Task) -> Floats:
    return Process(*task).surprises


def _tamed(least_sd: float, task: Task) -> Floats:
    return np.column_stack(Process(*task).tamed(least_sd))


class SideBySide:
    """Spreads the first work in some tiles over two threads, as it factorises each process there.

    The caller is one of them, since the memory that another thread has used is not used again.
    """

    def __init__(self) -> None:
        self._seen: set[Hashable] = set()

    def map(
        self, work: Callable[[Item], Prediction], items: Iterable[Item], *tiles: Hashable
    ) -> list[Prediction]:
        if self._seen.issuperset(tiles) or all_cores() == 1:
            return list(map(work, items))
        self._seen.update(tiles)
        with ThreadPoolExecutor(1) as spare:
            begun = [(item, spare.submit(work, item)) for item in items]
            # The other thread starts at the first, and this one at the last.
            return [work(item) if one.cancel() else one.result() for item, one in begun[::-1]][::-1]


class LocalProcess:
    """`sample` has the values at the gauges `rows` of the tiling, in their order."""

    def __init__(
        self,
        sample: Sample,
        hyper: Sequence[float],
        rows: Ints,
        tiling: Tiling,
        standard: tuple[float, float] | None = None,
    ) -> None:
        self.standard = standard or sample.standard
        self.sample, self.hyper, self.rows, self.tiling = sample, np.array(hyper), rows, tiling
        neighbourhoods = tiling.neighbourhoods(rows)
        self.exact, self._neighbourhood = neighbourhoods.exact, neighbourhoods.of
        self._expert = lru_cache(_TILES_IN_MEMORY)(self._build_expert)
        self._left_out = lru_cache(_TILES_IN_MEMORY)(self._leave_out_members)

    def _build_expert(self, tile: int) -> tuple[Ints, Process]:
        chosen = self._neighbourhood(tile)
        return self.rows[chosen], Process(self.sample[chosen], self.hyper, self.standard)

    def predict(
        self,
        sites: Sites,
        shares: Shares,
        *,
        probes: int = 1,
        weights: bool = False,
        keep: bool = True,
    ) -> Prediction:
        """As `Process.predict`; `shares` are the tiling's at the sites.

        Unless it is to `keep` them, each tile's factors are given up before the next are made.
        """
        count, draws = sites.descriptors.shape[:2]
        found = Prediction.of_nothing(count, weights * len(self.tiling.positions), draws)
        if self.exact:
            shares = [(0, np.arange(count), np.ones(count))]
        for tile, points, say in shares:
            gauges, expert = (self._expert if keep else self._build_expert)(tile)
            if points.size == count and not weights and len(shares) == 1:
                return Prediction(*expert.predict(sites, probes)[:2], found.weights)
            means, variances, own = expert.predict(sites[points], probes, weights)
            found.means[points] += say[:, None] * means
            found.variances[points] += say * variances
            if weights:
                found.weights[points[:, None], gauges] += say[:, None] * own
        return found

    def _leave_out_members(self, tile: int, weights: bool) -> tuple[Ints, Ints, Prediction]:
        """The tile's own gauges, in order; those that its process has; and their weights there."""
        gauges, expert = self._build_expert(tile)
        own = np.flatnonzero(self.exact | (self.tiling.tile_of[gauges] == tile))
        return gauges[own], gauges, Prediction(*expert.left_out(own, weights))

    def left_out(self, gauges: Ints, *, weights: bool = False) -> Prediction:
        """At the catchments of some of its gauges, each from the others alone."""
        found = Prediction.of_nothing(gauges.size, weights * len(self.tiling.positions))
        tiles = self.tiling.tile_of[gauges] * (not self.exact)
        for tile in set(tiles.tolist()):
            members, lenders, own = self._left_out(tile, weights)
            at = members.searchsorted(gauges[asked := np.flatnonzero(tiles == tile)])
            found.means[asked, 0], found.variances[asked] = own.means[at], own.variances[at]
            if weights:
                found.weights[asked[:, None], lenders] = own.weights[at]
        return found

    def surprises(self, workers: Workers = 1) -> Floats:
        """Each gauge's error when it is left out, in standard deviations; NaN if it has none."""
        return self._by_tile(_surprises, (), workers)

    def tamed(self, least_sd: float, workers: Workers = 1) -> Tamed:
        """As `Process.tamed`, with NaN at the gauges that have no value."""
        return Tamed(*self._by_tile(partial(_tamed, least_sd), (3,), workers).T)

    def _by_tile(
        self, work: Callable[[Task], Floats], shape: tuple[int, ...], workers: Workers
    ) -> Floats:
        """For each gauge, what `work` gives for it in its own tile."""
        tile_of = self.tiling.tile_of * (not self.exact)
        tiles = np.unique(tile_of[self.rows]).tolist()
        chosen = [self._neighbourhood(tile) for tile in tiles]
        tasks = [(self.sample[rows], self.hyper, self.standard) for rows in chosen]
        found = np.full((tile_of.size, *shape), np.nan)
        for tile, rows, own in zip(tiles, chosen, map_in_order(work, tasks, workers), strict=True):
            inside = tile_of[self.rows[rows]] == tile
            found[self.rows[rows][inside]] = own[inside]
        return found
