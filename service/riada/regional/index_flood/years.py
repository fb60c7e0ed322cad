"""How wet each year was at a place, by the floods that the gauges around it had in that year."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy.spatial import KDTree

from riada.engine.numerics.arrays import Bools, Floats, Ints
from riada.engine.numerics.runs import Runs
from riada.regional.shared_years import correlate

# A year with less than this share of the mean flood counts as that much, in logarithms.
LEAST_SHARE = 0.02
# Each year is kriged from the nearest gauges that have it, among so many.
_NEAREST, _AMONG = 10, 48
_MOST_SCORE, _LEAST_SHARED_YEARS, _MOST_GAUGES_FOR_CORRELATION = 3.5, 8, 1000
_GAUGES_AT_ONCE = 64


class Wetness(NamedTuple):
    """Of some years at a place, in standard deviations of its ln floods."""

    means: Floats
    # The share of each year's variance that the gauges around leave open.
    variances: Floats
    # The length of their records, which are all that is known of the long run.
    years_around: float


def scores_of(floods: Floats, runs: Runs) -> Floats:
    logs = runs.departures(np.log(np.maximum(floods, LEAST_SHARE * runs.means(floods)[runs.whose])))
    sd = np.maximum(np.sqrt(runs.means(logs * logs)), 1e-9)
    return np.asarray(np.clip(logs / sd[runs.whose], -_MOST_SCORE, _MOST_SCORE))


class _Speakers(NamedTuple):
    """For each year of some places: the gauges that speak for it, along the last axis."""

    rows: Ints
    scores: Floats
    lengths: Ints
    weights: Floats
    # The share of the year's variance that they leave open.
    variances: Floats


class Years:
    """One variable's floods at the gauges `rows`, which are read as they are needed.

    `floods_of` gives a gauge's years, all of the `calendar`, and its floods, of which some may be
    NaN. `fitted` is what `fit` gives; without it the years can only be fitted.
    """

    def __init__(
        self,
        positions: Floats,
        calendar: Ints,
        rows: Ints,
        floods_of: Callable[[int], tuple[Ints, Floats]],
        fitted: dict[str, list[float]] | None = None,
    ) -> None:
        self.positions, self.calendar, self.rows = positions, calendar, rows
        self._floods_of, self.fitted = floods_of, fitted or {}
        self._scores: dict[int, Floats] = {}
        self._tree = KDTree(positions[rows])

    def _scores_at(self, rows: Ints) -> Floats:
        """By gauge and year. The last column stands for any year that no gauge has."""
        width = self.calendar.size + 1
        if new := [row for row in rows.tolist() if row not in self._scores]:
            seen = [(y[~np.isnan(q)], q[~np.isnan(q)]) for y, q in map(self._floods_of, new)]
            years, floods = map(np.concatenate, zip(*seen, strict=True))
            runs, table = Runs([one[0] for one in seen]), np.full((len(new), width), np.nan)
            table[runs.whose, self.calendar.searchsorted(years)] = scores_of(floods, runs)
            self._scores.update(zip(new, table, strict=True))
        return np.array([self._scores[row] for row in rows.tolist()]).reshape(-1, width)

    def _correlation(self, distances: Floats, form: Sequence[float]) -> Floats:
        return np.asarray(form[0] * np.exp(-((distances / form[1]) ** form[2])))

    def _fit_correlation(self, scores: Floats) -> list[float]:
        """(c, r, p) such that one year's scores at gauges d apart correlate as c exp(−(d/r)^p)."""
        step = -(-self.rows.size // _MOST_GAUGES_FOR_CORRELATION)
        ranks = [k + 1 for k in (1, 2, 3, 5, 8, 16, 32) if k < self.rows.size]
        distances, others = self._tree.query(self.positions[self.rows[::step]], ranks)
        a, b = np.broadcast_arrays(scores[::step, None], scores[others])
        seen = correlate(np.concatenate(a), np.concatenate(b), _LEAST_SHARED_YEARS)[0]
        if (usable := ~np.isnan(seen)).sum() < 5:
            return [0.0, 1.0, 1.0]
        seen, apart = seen[usable], distances.ravel()[usable] + 1e-9
        found = scipy.optimize.least_squares(
            lambda form: self._correlation(apart, form) - seen,
            [0.8, 4 * np.clip(np.median(apart), 1e-3, 2), 1],
            bounds=([0, 1e-3, 0.5], [0.95, 100, 1.5]),
        )
        return list(found.x.tolist())

    def _weights(self, places: Floats, there: Bools, lengths: Ints) -> tuple[Floats, Floats]:
        """Simple kriging of the last of each set of places, from those others that are `there`."""
        count = there.shape[1]
        one, other = np.tril_indices(count + 1, -1)
        squares = sum(
            np.square(axis[:, one] - axis[:, other]) for axis in places.transpose(2, 0, 1)
        )
        among = np.zeros((len(places), count + 1, count + 1))
        among[:, one, other] = among[:, other, one] = self._correlation(
            np.sqrt(squares), self.fitted["correlation"]
        )
        cross = among[:, -1, :-1] * there
        matrices = among[:, :-1, :-1] * (there[:, :, None] & there[:, None])
        # A short record says little of what is usual at its gauge.
        matrices[:, np.arange(count), np.arange(count)] = 1 + 1 / lengths
        weights = np.linalg.solve(matrices, cross[..., None])[..., 0]
        return weights, 1 - (weights * cross).sum(axis=1)

    def _speakers(self, positions: Floats, columns: Ints, whose: Ints, without: Ints) -> _Speakers:
        """Of the years in these columns of the scores, each at the position that `whose` gives."""
        near = np.empty((len(positions), min(_AMONG, self.rows.size)), dtype=np.int64)
        if near.size:
            near[:] = self._tree.query(positions, near.shape[1])[1].reshape(near.shape)
        gauges, near = np.unique(self.rows[near], return_inverse=True)
        near, scores = near.reshape(len(positions), -1), self._scores_at(gauges)
        gaps = np.isnan(scores)
        lengths = (~gaps).sum(axis=1)
        lacking = (gaps[near] | (gauges[near] == without[:, None])[..., None])[whose, :, columns]
        order = np.argsort(lacking, axis=1, kind="stable")[:, :_NEAREST]
        chosen, there = near[whose[:, None], order], ~np.take_along_axis(lacking, order, axis=1)
        # Most years have the same gauges as the year before, and so the same weights.
        keys = np.column_stack([whose, order, there])
        is_new = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
        places = self.positions[gauges[chosen[is_new]]], positions[whose[is_new], None]
        weights, variances = self._weights(
            np.hstack(places), there[is_new], lengths[chosen[is_new]]
        )
        like = is_new.cumsum() - 1
        own = scores[chosen, columns[:, None]]
        return _Speakers(gauges[chosen], own, lengths[chosen], weights[like], variances[like])

    def fit(self) -> dict[str, list[float]]:
        """The correlation, and as "offsets" the mean wetness of the years that each gauge saw."""
        scores, offsets = self._scores_at(self.rows), np.zeros(len(self.positions))
        is_enough = self.rows[2:].size
        self.fitted["correlation"] = self._fit_correlation(scores) if is_enough else [0, 1, 1]
        for first in range(0, self.rows.size, _GAUGES_AT_ONCE):
            some = slice(first, first + _GAUGES_AT_ONCE)
            rows, (whose, columns) = self.rows[some], np.nonzero(~np.isnan(scores[some]))
            found = self._speakers(self.positions[rows], columns, whose, rows)
            wetness = (found.weights * np.nan_to_num(found.scores)).sum(axis=1)
            offsets[rows] = np.bincount(whose, wetness) / np.bincount(whose)
        self.fitted["offsets"] = offsets.round(4).tolist()
        return self.fitted

    @cached_property
    def _offsets(self) -> Floats:
        return np.array(self.fitted["offsets"])

    def at(self, positions: Floats, years: Sequence[Ints], without: Ints) -> list[Wetness]:
        """Of each place's years, one at least, from all gauges but its row in `without`."""
        runs, asked = Runs(years), np.concatenate(years)
        columns = np.minimum(self.calendar.searchsorted(asked), self.calendar.size - 1)
        columns[self.calendar[columns] != asked] = -1
        found = self._speakers(positions, columns, runs.whose, without)
        scores, say = np.nan_to_num(found.scores + self._offsets[found.rows]), np.abs(found.weights)
        total = np.maximum(runs.sums(say.sum(axis=1)), 1e-12)
        around = runs.sums((say * found.lengths).sum(axis=1)) / total
        means = runs.apart((found.weights * scores).sum(axis=1))
        return list(map(Wetness, means, runs.apart(found.variances), around.tolist()))


def responses(floods: Floats, runs: Runs) -> Floats:
    """How far each record's ln mean moves if its years are one standard deviation wetter."""
    return np.asarray(runs.means(floods * scores_of(floods, runs)) / runs.means(floods))
