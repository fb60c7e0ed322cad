"""A store's models: fitting, listing and checking them."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from riada.engine.numerics.progress import Progress, no_progress, part_of
from riada.errors import InputError
from riada.formats.options import ReadOptions
from riada.results.region import FitResult, Region, Regions
from riada.results.validation import Validation
from riada.store import deferred
from riada.store.data import DataStore
from riada.workflows.writing.files import PathLike
from riada.workflows.writing.reports import check_report, write_report
from riada_gis.in_memory import Given, optional


class ModelStore(DataStore):
    def fit(
        self,
        settings: PathLike | Mapping[str, Any] | None = None,
        *,
        preset: str | None = None,
        seed: int | None = None,
        regions: Given | None = None,
        report: PathLike | None = None,
        keep_regions: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
        **reading: Any,
    ) -> FitResult:
        """Form regions, and fit growth curves and index floods, as a new model version.

        Parameters
        ----------
        settings : path or mapping, optional
            A TOML file, or fields of `riada.Settings`.
        preset : str, optional
            "default", or "thesis" for Requena's procedure to the letter.
        seed : int, optional
            Of the simulations; by default 0.
        regions : path, DataFrame or GeoDataFrame, optional
            Your own regions: a table of gauge_id and region, or polygons with a field region.
        report : path or Report, optional
            A report to write as well. It includes the validation, which refits five times.
        keep_regions : bool
            Keep the published model's regions, and its settings unless given.
        workers : int, optional
            How many cores to use; by default all. The result is the same.
        scheduler : str, optional
            The address of a Dask scheduler.
        progress : callable, optional
            Is told each stage, and the share of the work just done.
        **reading
            What the table of regions leaves unsaid, as for `import_files`.

        Returns
        -------
        FitResult
            The model's number, its size, whose 100-year peaks it moves, and what to beware of.

        References
        ----------
        The index flood method of Hosking and Wallis (1997), in the joint form of Requena and others
        (2016).

        Examples
        --------
        >>> import riada
        >>> store = riada.open_store("made-up.gpkg")
        >>> fit = store.fit(keep_regions=True)
        >>> fit.model_version, fit.n_gauges
        (2, 12)
        """
        given, unsaid = optional(regions), ReadOptions(**reading)
        if keep_regions and given:
            raise InputError("give --regions or --keep-regions, not both")
        earlier = self.stored_model(None) if keep_regions else None
        if earlier and settings is None and preset is None:
            settings = earlier.model.document["settings"]
        chosen = deferred.fitting.read_settings(settings, {"preset": preset, "seed": seed})
        check_report(report)
        share = 0.2 if report else 1
        with deferred.working_on(workers, scheduler) as pool:
            stored, result = deferred.fitting.fit(
                self.database, chosen, given or earlier, unsaid, pool, part_of(progress, share)
            )
            if report:
                page = deferred.fitting.report(
                    self.database, stored, pool, part_of(progress, 1 - share)
                )
                write_report(report, page)
        return result

    def regions(self, *, model: int | None = None) -> Regions:
        """List a model's regions, each with its tests and the evidence for each decision.

        Parameters
        ----------
        model : int, optional
            The model version; by default the published one.

        Returns
        -------
        Regions
            Its frame has their outlines.

        Examples
        --------
        >>> import riada
        >>> store = riada.open_store("made-up.gpkg")
        >>> int(store.regions().to_frame().n_gauges.sum())
        12
        """
        stored, keys = self.stored_model(model), [field.key for field in Region.fields()]
        regions = [
            Region.of({key: deepcopy(region[key]) for key in keys})
            for region in stored.model.regions.values()
        ]
        return Regions(regions, stored.outlines)

    def validate(
        self,
        settings: PathLike | Mapping[str, Any] | None = None,
        *,
        preset: str | None = None,
        seed: int | None = None,
        model: int | None = None,
        folds: int = 5,
        level: float = 0.9,
        monte_carlo: int = 0,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress = no_progress,
    ) -> Validation:
        """Measure the errors at gauges treated as ungauged: of a model, or of other settings.

        Parameters
        ----------
        settings, preset, seed
            As for `fit`.
        model : int, optional
            The model version; by default the published one.
        folds : int
            The gauges are dealt into this many, and everything is refitted without each.
        level : float
            The probability that an interval should hold.
        monte_carlo : int
            Also jackknife this many simulated copies of each region.
        workers, scheduler, progress
            As for `fit`.

        Returns
        -------
        Validation
            The errors, and how often the intervals and the probabilities hold.

        Examples
        --------
        >>> import riada
        >>> store = riada.open_store("made-up.gpkg")
        >>> store.validate(folds=2).n_gauges
        12
        """
        own_settings = settings is not None or preset is not None or seed is not None
        if own_settings and model is not None:
            raise InputError("a model has its own settings; give a model or settings, not both")
        stored = (
            None
            if own_settings or (model is None and not self.versions()["model_versions"])
            else self.stored_model(model)
        )
        chosen = (
            stored.model.settings
            if stored
            else deferred.fitting.read_settings(settings, {"preset": preset, "seed": seed})
        )
        with deferred.working_on(workers, scheduler) as pool:
            return deferred.fitting.validate(
                self.database,
                stored,
                chosen,
                folds=folds,
                level=level,
                monte_carlo=monte_carlo,
                workers=pool,
                progress=progress,
            )
