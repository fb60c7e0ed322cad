"""The default model of a site: its seven figures, each from Gaussian processes over all gauges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riada.engine.numerics.arrays import Floats, Ints
from riada.engine.numerics.parallel import Workers
from riada.regional.geography import RegionShares, blends
from riada.regional.index_flood.descriptors import FEW_GAUGES, DescriptorField
from riada.regional.index_flood.gaussian import (
    Sample,
    Sites,
    error_correlation,
    most_probable,
    prior_of,
)
from riada.regional.index_flood.guidance import PEAK_POWERS, Guided, Plain
from riada.regional.index_flood.local import LocalProcess, Prediction, SideBySide
from riada.regional.index_flood.sampling import FIGURES
from riada.regional.index_flood.taming import is_slip, undo_slips
from riada.regional.reuse import Reuse, digest
from riada.regional.rivers import Rivers
from riada.regional.settings import Settings

LEAST_GAUGES = 3
_UNIT = np.eye(len(FIGURES))
# What each process models, as a sum of figures. Flashiness and a rare peak answer to other
# descriptors than their parts do, so each gives a second route to the index floods. The rare peak's
# weights are about the slopes of ln Q100 under a GEV with L-CV 0.3 and L-skewness 0.2.
FIELDS = {
    **dict(zip(FIGURES, _UNIT, strict=True)),
    "ln_flashiness": _UNIT[0] - _UNIT[1],
    "ln_rare_peak": _UNIT[0] + 0.65 * _UNIT[2] + 1.2 * _UNIT[4],
}
# These two again, from location and area alone, for sites that lack descriptors.
_PLAIN = {f"{name}_by_location": name for name in FIGURES[:2]}
# Before any data, the errors of the two index floods go together, and so do sampling errors.
_PRIOR_CORRELATION = _UNIT + 0.6 * (np.outer(_UNIT[0], _UNIT[1]) + np.outer(_UNIT[1], _UNIT[0]))
_SAMPLING_CORRELATION = _UNIT + 0.8 * (np.outer(_UNIT[0], _UNIT[1]) + np.outer(_UNIT[1], _UNIT[0]))
# The gauges' worth of trust in the process's own variance, against a region's actual errors.
_TRUST_GAUGES = 20
# A variance costs as much as many means, and hardly differs between sets of descriptors.
_PROBES = 4
# A gauge is not worth showing for less than this share of its residual.
_LEAST_TRUST = 0.25
# A few gauges cannot tell the parts of the covariance apart, so the priors are this much tighter.
_FEW_GAUGES_DOUBT = 0.5
# No figure is called wild by a finer measure than these, so that a real record flood stays whole.
_USUAL_ERRORS = (0.45, 0.45, 0.35, 0.35, 0.2, 0.2, 0.2)


@dataclass(frozen=True, kw_only=True)
class Belief:
    """A normal law of the seven figures, with NaN means for those that the network lacks."""

    mean: Floats
    covariance: Floats
    # Each gauge's weight in the mean peak.
    weights: Floats


class _Gauged(NamedTuple):
    """What most of the processes have in common, of the gauges that they take."""

    z: Floats
    sites: Sites
    years: NDArray[np.bool_]
    rivers: Floats | None


def _rows_of(figures: Floats) -> dict[str, Ints]:
    """The gauges of each process that has enough. Processes with the same share one array."""
    rows_with = cache(lambda flags: np.flatnonzero(np.frombuffer(flags, dtype=bool)))
    return {
        name: rows
        for name, mix in FIELDS.items()
        if (rows := rows_with((~np.isnan(figures[:, mix != 0]).any(axis=1)).tobytes())).size
        >= LEAST_GAUGES
    }


class Surface:
    """`fitted` is what `fit` gives; without it the surface can only be fitted."""

    def __init__(
        self,
        descriptors: DescriptorField,
        regions: Ints,
        figures: Floats,
        variances: Floats,
        years: NDArray[np.bool_],
        storms: tuple[float, float],
        settings: Settings,
        fitted: dict[str, Any] | None = None,
        rivers: Rivers | None = None,
    ) -> None:
        self.robust, self.rivers = settings.robust, rivers if rivers and rivers.linked else None
        self.steps = settings.borders == "sharp"
        few = settings.guided and len(figures) < FEW_GAUGES
        self.fitted = fitted or {"peak_powers": PEAK_POWERS if few else {}}
        powers = self.fitted.get("peak_powers", {})
        self.guide = Guided(descriptors, powers) if settings.guided else Plain(descriptors)
        self._doubt = _FEW_GAUGES_DOUBT if few else 1.0
        self._level = cache(self._level_of)
        self._threads = SideBySide()
        self._gauged: dict[tuple[bytes, bool, bool], _Gauged] = {}
        self._has_predicted = False
        self.descriptors, self.regions = descriptors, regions
        # The processes are shown `figures`, in which wild values are tamed.
        self.observed, self.figures, self.variances = figures, figures.copy(), variances
        for row, k, change in self.fitted.get("tamed", ()):
            self.figures[row, k] += change
        self.figures[self.fitted.get("muted", [])] = np.nan
        self.years, self.storms = years, storms
        # L-moment ratios of two gauges share the square of the correlation of their floods.
        self._shared_share = np.where(np.arange(len(FIGURES)) < 2, 0, storms[0] ** 2)
        self.rows = _rows_of(self.figures)
        self.labels = [*self.rows, *(label for label, name in _PLAIN.items() if name in self.rows)]
        self.known = np.array([name in self.rows for name in FIGURES])
        self._design = np.array([FIELDS[name] for name in self.rows])[:, self.known]
        self._typical_variances = cache(self._typical_variances_of)
        self.unit_variances = cache(self._unit_variances_of)

    def _detrended(self, name: str, z: Floats) -> Floats:
        values: Floats = np.nan_to_num(self.figures[self.rows[name]]) @ FIELDS[name]
        return values - self.guide.trend(FIELDS[name], z)

    def _level_of(self, name: str) -> tuple[float, Floats]:
        """What a figure scatters about, and each gauge's unit of that scatter."""
        z = self.descriptors.complete
        scatter = self.guide.scatter(FIELDS[name], z)
        assert scatter is not None
        return float(self._detrended(name, z[self.rows[name]]).mean()), scatter

    def _gauges_of(self, name: str, area_alone: bool) -> _Gauged:
        rows, field = self.rows[name], self.descriptors
        if (key := (rows.tobytes(), area_alone, self._has_steps(name))) not in self._gauged:
            # A slice makes no copies.
            own = slice(None) if rows.size == len(self.figures) else rows
            z = field.complete[own, :1] if area_alone else field.complete[own]
            sites = self._sites(name, field.positions[own], z, self.regions[own])
            rivers = self.rivers.places[own] if self.rivers else None
            self._gauged[key] = _Gauged(z, sites, self.years[own], rivers)
        return self._gauged[key]

    def _sample(self, label: str) -> Sample:
        name = _PLAIN.get(label, label)
        rows, mix = self.rows[name], FIELDS[name]
        z, sites, years, rivers = self._gauges_of(name, label != name)
        values = self._detrended(name, z)
        errors = np.sqrt(np.nan_to_num(self.variances[rows]) * (1 - self._shared_share)) * mix
        sd = np.sqrt(((errors @ _SAMPLING_CORRELATION) * errors).sum(axis=1))
        if (scatter := self.guide.scatter(mix, z)) is not None:
            values, sd = (values - self._level(name)[0]) / scatter, sd / scatter
        rivers = rivers if mix[:2].any() else None
        if name in FIGURES[:2]:
            return Sample(sites, values, sd, self.storms, years, rivers)
        return Sample(sites, values, sd, rivers=rivers)

    def _unscaled(self, name: str, z: Floats, found: Prediction) -> Prediction:
        """From the units of the scatter at these sites back to the figure's own."""
        if (scatter := self.guide.scatter(FIELDS[name], z)) is None:
            return found
        (level, at_gauges), usual = self._level(name), scatter.mean(axis=1)
        weights = (
            found.weights * usual[:, None] / at_gauges if found.weights.size else found.weights
        )
        return Prediction(level + scatter * found.means, usual**2 * found.variances, weights)

    def fit(self, workers: Workers, reuse: Reuse, done: Callable[[float], None]) -> dict[str, Any]:
        """Hyperparameters, and what the errors at gauges that are left out say of the variances."""
        if self.robust:
            # A wild gauge would spoil the search, so it is first judged with the priors' medians.
            self._tame(lambda name: prior_of(self._sample(name))[0], workers)
            self._mute()
        samples = list(map(self._sample, self.labels))
        search = partial(most_probable, doubt=self._doubt)
        keys = [digest(sample, self._doubt) for sample in samples]
        share = 1 / (len(samples) + int(self.known.sum()))
        found = reuse.map("processes", search, samples, keys, workers, lambda _: done(share))
        self.fitted["processes"] = dict(zip(self.labels, found, strict=True))
        if self.robust:
            surprises = self._tame(self.fitted["processes"].get, workers)
        else:
            surprises = np.full(self.figures.shape, np.nan)
            for k in np.flatnonzero(self.known):
                surprises[:, k] = self.processes[FIGURES[k]].surprises(workers)
        done(share * int(self.known.sum()))
        self.fitted["correlation"] = error_correlation(surprises, _PRIOR_CORRELATION).tolist()
        self.fitted["widening"] = [
            self._widening(surprises[self.regions == region]).tolist()
            for region in range(1, self.regions.max() + 1)
        ]
        return self.fitted

    def _tame(self, hyper_of: Callable[[str], Any], workers: Workers) -> Floats:
        """Judges the figures as observed, and gives the surprises that are left."""
        changes, errors, surprises = np.full((3, *self.figures.shape), np.nan)
        for k in np.flatnonzero(self.known).tolist():
            name, rows = FIGURES[k], self.rows[FIGURES[k]]
            scatter = self.guide.scatter(FIELDS[name], self.descriptors.complete)
            unit, shown = np.ones(len(changes)) if scatter is None else scatter, self._sample(name)
            raw = shown.values + ((self.observed - self.figures)[:, k] / unit)[rows]
            process = LocalProcess(
                replace(shown, values=raw),
                hyper_of(name),
                rows,
                self.descriptors.tiling,
                shown.standard,
            )
            found = process.tamed(_USUAL_ERRORS[k], workers)
            changes[:, k], errors[:, k] = found.changes * unit, found.errors * unit
            surprises[:, k] = found.surprises
        changes = np.nan_to_num(changes)
        changes[:, 0] = undo_slips(changes[:, 0], errors[:, 0])
        muted = self.fitted.get("muted", [])
        self.figures = self.observed + changes
        self.figures[muted] = np.nan
        errors[muted, 0] = [self.residual(row) for row in muted]
        self._level = cache(self._level_of)
        self.fitted["tamed"] = [
            (row, k, changes[row, k]) for row, k in np.argwhere(changes).tolist()
        ]
        self.fitted["residuals"] = errors[:, 0].round(4)
        return np.asarray(surprises)

    def _mute(self) -> None:
        """Takes out whole the gauges whose mean peak is wild, and not by a known factor.

        Their areas may be what is wrong, and would then bend the slopes whatever their floods.
        """
        changes, figures = self.figures[:, 0] - self.observed[:, 0], self.figures.copy()
        wild = np.flatnonzero((changes != 0) & ~is_slip(changes)).tolist()
        muted = [row for row in wild if self.trust(row) < _LEAST_TRUST]
        figures[muted] = np.nan
        if (rows := _rows_of(figures)).keys() == self.rows.keys():
            self.fitted["muted"], self.figures, self.rows = muted, figures, rows

    def trust(self, gauge: int) -> float:
        """The share of a gauge's residual that the processes are shown: 1 unless it is wild."""
        if math.isnan(change := float(self.figures[gauge, 0] - self.observed[gauge, 0])):
            return 0.0
        return float(np.clip(1 + change / self.residual(gauge), 0, 1)) if change else 1.0

    def residual(self, gauge: int) -> float:
        """ln of a gauge's mean peak over what the other gauges imply."""
        if "residuals" in self.fitted:
            return float(self.fitted["residuals"][gauge])
        name, z = FIGURES[0], self.descriptors.complete[gauge : gauge + 1, None]
        found = self._unscaled(name, z, self.processes[name].left_out(np.array([gauge])))
        return float(
            self.observed[gauge, 0] - (found.means + self.guide.trend(FIELDS[name], z))[0, 0]
        )

    @cached_property
    def processes(self) -> dict[str, LocalProcess]:
        return {
            label: LocalProcess(
                self._sample(label),
                self.fitted["processes"][label],
                self.rows[_PLAIN.get(label, label)],
                self.descriptors.tiling,
            )
            for label in self.labels
        }

    def _has_steps(self, name: str) -> bool:
        """Even at sharp borders it is only the growth curves that may, not the index floods."""
        return self.steps and not FIELDS[name][:2].any()

    def _sites(self, name: str, positions: Floats, z: Floats, regions: Ints) -> Sites:
        labels = regions if self._has_steps(name) else np.full(len(z), -1)
        return Sites(positions, self.guide.inputs(positions, z), labels)

    def _widening(self, surprises: Floats) -> Floats:
        """Variances follow the errors seen in a region, and allow for fitted hyperparameters."""
        local = (np.nansum(surprises**2, axis=0) + _TRUST_GAUGES) / (
            (~np.isnan(surprises)).sum(axis=0) + _TRUST_GAUGES
        )
        counts = np.maximum((~np.isnan(self.figures)).sum(axis=0), LEAST_GAUGES)
        widening: Floats = local * (counts + 4) / (counts - 2)
        return widening

    def _typical_variances_of(self, region: int) -> Floats:
        """The sampling variances of the region's gauges; of the network's where it has none."""
        weights = np.where(self.regions == region, 1, 1e-9)[:, None] * ~np.isnan(self.variances)
        typical: Floats = (weights * np.nan_to_num(self.variances)).sum(axis=0) / np.maximum(
            weights.sum(axis=0), 1e-300
        )
        return typical

    def _unit_variances_of(self, region: int) -> Floats:
        """The sampling variances that one year would have in the region."""
        lengths = self.years[self.regions == region].sum(axis=1)
        return np.asarray(self._typical_variances(region) / (1 / lengths).mean())

    def _beliefs(
        self, z: Floats, shares: Sequence[RegionShares], predictions: list[Prediction]
    ) -> list[Belief]:
        means = np.stack(
            [
                p.means + self.guide.trend(FIELDS[name], z)
                for name, p in zip(self.rows, predictions, strict=True)
            ],
            axis=1,
        )
        variances = np.column_stack([p.variances for p in predictions])
        # The figures that best agree with every process, for each set of descriptors.
        weighted = np.ascontiguousarray(self._design.T / variances[:, None])
        draws = np.zeros((len(z), len(FIGURES), z.shape[1]))
        draws[:, self.known] = np.linalg.solve(weighted @ self._design, weighted @ means)
        own = np.zeros((len(z), len(FIGURES)))
        own[:, self.known] = variances[:, : self.known.sum()]
        own *= blends(shares, lambda region: self.fitted["widening"][region - 1])
        # A storm that all the neighbours saw is an error that they cannot average away.
        sd = np.sqrt(own + self._shared_share * blends(shares, self._typical_variances))
        # What the site's missing descriptors could change comes on top.
        centres = draws.mean(axis=2)
        spread = draws - centres[..., None]
        covariances = self.fitted["correlation"] * (sd[:, None] * sd[..., None])
        covariances += spread @ spread.transpose(0, 2, 1) / z.shape[1]
        covariances[:, :2, :2] += self.guide.extrapolation_variance(z)[:, None, None]
        centres[:, ~self.known] = np.nan
        return [
            Belief(mean=mean, covariance=covariance, weights=weights)
            for mean, covariance, weights in zip(
                centres, covariances, predictions[0].weights, strict=True
            )
        ]

    def at_points(
        self, positions: Floats, z: Floats, region_shares: Sequence[RegionShares]
    ) -> list[Belief]:
        """`z` has, for each site, the sets of descriptors that it may have."""
        regions = np.array([next(iter(one)) for one in region_shares])
        shares, probes = self.descriptors.tiling.shares(positions), min(z.shape[1], _PROBES)
        # A command often asks only once. So the tiles of a large network, of which a site may need
        # several, are kept from the second time on.
        processes, keep = self.processes, self._has_predicted or self.processes[FIGURES[0]].exact
        self._has_predicted = True

        def predict(name: str) -> Prediction:
            sites, first = self._sites(name, positions, z, regions), name == self.labels[0]
            return processes[name].predict(sites, shares, probes=probes, weights=first, keep=keep)

        predictions = self._threads.map(predict, self.rows, *((one[0], keep) for one in shares))
        predictions = list(map(self._unscaled, self.rows, repeat(z), predictions))
        beliefs, area = self._beliefs(z, region_shares, predictions), z[:, :1, :1]
        for k, (label, name) in enumerate(_PLAIN.items()):
            if z.shape[1] > 1 and name in self.rows:
                # Location alone counts as far as inferred descriptors cause the error.
                scatter = self.guide.variance_among_sets(FIELDS[name], z, predictions[k].means)
                sites = self._sites(name, positions, area, regions)
                plain = self.processes[label].predict(sites, shares, probes=0, keep=keep).means
                means = (plain + self.guide.trend(FIELDS[name], area))[:, 0]
                for belief, mean, share in zip(
                    beliefs, means, scatter / (scatter + predictions[k].variances), strict=True
                ):
                    belief.mean[k] += share * (mean - belief.mean[k])
        return beliefs

    def without_own_records(self, gauges: Ints, weights: bool = True) -> list[Belief]:
        """At each of these gauges, from all the others. `weights` take a number for every gauge."""
        z, positions = self.descriptors.complete[gauges, None], self.descriptors.positions[gauges]
        processes, tiling, regions = self.processes, self.descriptors.tiling, self.regions[gauges]

        def predict(name: str) -> Prediction:
            process, weighs = processes[name], weights and name == FIGURES[0]
            lacks = np.isnan(self.figures[gauges][:, FIELDS[name] != 0]).any(axis=1)
            if not lacks.any():
                return process.left_out(gauges, weights=weighs)
            sites = self._sites(name, positions[lacks], z[lacks], regions[lacks])
            at_points = process.predict(sites, tiling.shares(sites.positions), weights=weighs)
            left_out = process.left_out(gauges[~lacks], weights=weighs)
            order = np.argsort(np.argsort(lacks, kind="stable"))
            pairs = zip(left_out, at_points, strict=True)
            return Prediction(*(np.concatenate(pair)[order] for pair in pairs))

        tiles = (("left out", tile) for tile in set(tiling.tile_of[gauges].tolist()))
        predictions = self._threads.map(predict, self.rows, *tiles)
        predictions = list(map(self._unscaled, self.rows, repeat(z), predictions))
        return self._beliefs(z, [{region: 1.0} for region in regions.tolist()], predictions)

    def weighted_with_own(self, gauge: int, regional: Belief) -> Belief:
        """The gauge's own figures and the regional estimate, weighted by their variances."""
        seen = self.known & ~np.isnan(self.observed[gauge])
        variances = np.diag(regional.covariance)
        own_share = np.where(
            seen, variances / np.where(seen, variances + self.variances[gauge], 1), 0
        )
        mean = regional.mean + own_share * np.where(seen, self.observed[gauge] - regional.mean, 0)
        rest, own = 1 - own_share, own_share * np.sqrt(np.nan_to_num(self.variances[gauge]))
        covariance = regional.covariance * np.outer(rest, rest) + _SAMPLING_CORRELATION * np.outer(
            own, own
        )
        weights = regional.weights * rest[0]
        weights[gauge : gauge + 1] = own_share[0]
        return Belief(mean=mean, covariance=covariance, weights=weights)
