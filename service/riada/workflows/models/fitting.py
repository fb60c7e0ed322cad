"""Fitting a model to the latest data, and checking one against gauges that it has not seen."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from riada.engine.numerics.parallel import Workers
from riada.engine.numerics.plain import plain
from riada.engine.numerics.progress import Progress
from riada.errors import FitError, InputError, Notice
from riada.formats.cells import decode, read_bytes
from riada.formats.flags import FlagChoice
from riada.formats.options import ReadOptions
from riada.regional.checks.validation import cross_validate, jackknife_regions
from riada.regional.estimates.parts import in_parts
from riada.regional.fit import fit_network
from riada.regional.gauges import Gauge
from riada.regional.index_flood.regression import Regression
from riada.regional.reuse import Reuse
from riada.regional.settings import Settings
from riada.report.page import PageMaker
from riada.results.base import Document
from riada.results.region import Equation, FitResult
from riada.results.validation import Validation
from riada.version import __version__
from riada.workflows.models.cluster import code_digest
from riada.workflows.models.given_regions import outlines_for, regions_in_file, regions_of_model
from riada.workflows.models.page import model_report
from riada.workflows.models.processes import with_processes
from riada.workflows.models.publishing import store_model, with_status
from riada.workflows.reading import provenance
from riada.workflows.reading.findings import conversions, floods_out, gauges_out, notices_of
from riada.workflows.reading.kinds import kinds_of
from riada.workflows.reading.listing import data_version_or_latest, gauges_at
from riada.workflows.reading.model_findings import keep_findings
from riada.workflows.reading.network import StoredModel, load_gauges, sources_of_model
from riada.workflows.reading.screening import findings_at
from riada_db import models, tables
from riada_db.database import Database
from riada_db.versioned import counts_by_gauge
from riada_gis.in_memory import InMemory


def read_settings(
    given: str | PathLike[str] | Mapping[str, Any] | None, overrides: Mapping[str, Any]
) -> Settings:
    """From a TOML file or a mapping. Overrides that are not None win."""
    source = "settings"
    if isinstance(given, str | PathLike):
        source = str(given)
        try:
            text = decode(read_bytes(Path(given)), source, None, [])
            given = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{source}: {error}") from None
    return Settings.of(
        {
            **(given or {}),
            **{name: value for name, value in overrides.items() if value is not None},
        },
        source,
    )


def _check_names(settings: Settings, gauges: list[Gauge], findings: Sequence[Document]) -> None:
    """What a finding leaves out is still in the store, and may be named."""
    years = {gauge.gauge_id: gauge.years for gauge in gauges}
    out, years_out = gauges_out(findings), floods_out(findings)
    if unknown := [
        name
        for name in (*settings.regions, *(e.gauge_id for e in settings.exclude))
        if name not in years and name not in out
    ]:
        raise InputError(
            f"the regions or exclusions name gauge {unknown[0]}, which is not in the store"
        )
    for exclusion in settings.exclude:
        if exclusion.gauge_id in out or (exclusion.gauge_id, exclusion.year) in years_out:
            continue
        if exclusion.year is not None and exclusion.year not in years[exclusion.gauge_id]:
            raise InputError(
                f"gauge {exclusion.gauge_id} has no flood of {exclusion.year} to exclude"
            )


def _peak_kind(floods: Sequence[Document], settings: Settings) -> str:
    out = {(exclusion.gauge_id, exclusion.year) for exclusion in settings.exclude}
    kept = [
        f for f in floods if out.isdisjoint({(f["gauge_id"], None), (f["gauge_id"], f["year"])})
    ]
    return kinds_of(kept)[0]["peak_kind"]


def _findings(connection: Connection, version: int, settings: Settings) -> Sequence[Document]:
    flags = FlagChoice.of(settings.keep_flags, settings.drop_flags)
    return findings_at(connection, version, flags=flags)


@contextmanager
def _naming_wrong_gauges(findings: Sequence[Document]) -> Iterator[None]:
    """A fit that fails may have lost the gauges that it needed."""
    try:
        yield
    except FitError as error:
        out = notices_of(finding for finding in findings if finding["left_out"] == "gauge")
        raise FitError("\n".join([str(error), *(notice.message for notice in out[:5])])) from None


def fit(
    database: Database,
    settings: Settings,
    regions: Path | InMemory | StoredModel | None,
    reading: ReadOptions,
    workers: Workers,
    progress: Progress,
) -> tuple[StoredModel, FitResult]:
    """The new model, and what is said of it. `regions` may be a model to follow."""
    with database.reading() as connection:
        data_version = data_version_or_latest(connection, None)
        n_gauges = len(counts_by_gauge(connection, tables.floods, data_version))
    # The processes start while the gauges are read.
    with with_processes(workers, n_gauges) as crew:
        return _fit(database, data_version, settings, regions, reading, crew, progress)


def _fit(
    database: Database,
    data_version: int,
    settings: Settings,
    regions: Path | InMemory | StoredModel | None,
    reading: ReadOptions,
    workers: Workers,
    progress: Progress,
) -> tuple[StoredModel, FitResult]:
    supplied: dict[str, str] = {}
    polygons: dict[str, Any] = {}
    with database.reading() as connection:
        findings = _findings(connection, data_version, settings)
        gauges, floods, notices = load_gauges(
            connection, data_version, settings.keep_flags, settings.drop_flags, findings
        )
        stored_gauges = gauges_at(connection, data_version) if gauges_out(findings) else []
        reuse = Reuse(models.read_fit_cache(connection, code_digest()))
        if isinstance(regions, StoredModel):
            supplied, polygons = regions_of_model(connection, regions, gauges)
    if isinstance(regions, Path | InMemory):
        supplied, polygons = regions_in_file(regions, reading, gauges, notices)
    if regions:
        settings = settings.model_copy(update={"regions": dict(sorted(supplied.items()))})
    _check_names(settings, gauges, findings)
    with _naming_wrong_gauges(findings):
        model = fit_network(
            gauges, settings, workers, progress, reuse, peak_kind=_peak_kind(floods, settings)
        )
    keep_findings(model.document, findings, stored_gauges)
    fitted = {(gauge["gauge_id"], year) for gauge in model.gauges for year in gauge["years"]}
    kinds, about_kinds = kinds_of(
        [flood for flood in floods if (flood["gauge_id"], flood["year"]) in fitted]
    )
    if empty := sorted(polygons.keys() - {region["name"] for region in model.regions.values()}):
        message = f"these regions hold no usable gauge and are left out: {', '.join(empty)}"
        notices.append(Notice("empty_regions", message))
    with database.reading() as connection:
        sources = sources_of_model(connection, data_version, model)
    notices += provenance.mixed_sources(sources)
    model.document["descriptor_sources"] = {k: dict(sorted(v.items())) for k, v in sources.items()}
    model.document.update(kinds=kinds, kind_warnings=plain(about_kinds))
    model.document["warnings"] = plain(about_kinds) + model.document["warnings"] + plain(notices)
    outlines = outlines_for(model, polygons)
    if isinstance(regions, StoredModel):
        for region in model.regions.values():
            region["name"] = regions.model.regions[int(region["name"])]["name"]
    parts = in_parts(model.contents, model.descriptors.tiling.members)

    def write(connection: Connection) -> int:
        return models.add_model(
            connection, data_version, __version__, model.document, outlines, parts
        )

    new = StoredModel(version=0, data_version=data_version, model=model, outlines=outlines)
    version, change = store_model(database, new, write, reuse)
    stored = replace(new, version=version)
    summary = FitResult(**fit_summary(stored), change=change, work=reuse.counts)
    return stored, with_status(database, summary)


def fit_summary(stored: StoredModel) -> FitResult:
    model = stored.model
    return FitResult(
        data_version=stored.data_version,
        model_version=stored.version,
        n_gauges=len(model.gauges),
        n_regions=len(model.regions),
        **model.document["kinds"],
        regression={
            variable: Equation(
                equation=Regression(**fit).equation,
                **{key: fit[key] for key in ("r_squared", "names", "p_values")},
            )
            for variable, fit in model.document["regression"].items()
        },
        warnings=list(model.document["warnings"]),
    )


def validate(
    database: Database,
    stored: StoredModel | None,
    settings: Settings,
    *,
    folds: int,
    level: float,
    monte_carlo: int,
    workers: Workers,
    progress: Progress,
) -> Validation:
    """Cross-validate `settings`; with a model, on its data, and jackknife its growth curves too."""
    with database.reading() as connection:
        data_version = data_version_or_latest(connection, stored.data_version if stored else None)
        findings = (
            stored.model.document.get("findings", ())
            if stored
            else _findings(connection, data_version, settings)
        )
        gauges, floods, _ = load_gauges(
            connection,
            data_version,
            settings.keep_flags,
            settings.drop_flags,
            findings,
            as_in_0_1=bool(stored and stored.model.fitted_by_0_1),
        )
    _check_names(settings, gauges, findings)
    # A record whose unit is inferred is no truth to score against.
    converted = conversions(findings)
    scored = [gauge for gauge in gauges if gauge.gauge_id not in converted]
    kind = _peak_kind(floods, settings)
    with with_processes(workers, len(gauges)) as crew:
        with _naming_wrong_gauges(findings):
            result = cross_validate(scored, settings, folds, level, crew, progress, peak_kind=kind)
        model = stored.model if stored else fit_network(gauges, settings, crew)
        curves = jackknife_regions(model, gauges, 0, crew)
        simulated = jackknife_regions(model, gauges, monte_carlo, crew) if monte_carlo else []
    errors = (finding for finding in findings if finding["severity"] == "error")
    result["warnings"] += plain(notices_of(errors))
    return Validation(
        data_version=data_version,
        model_version=stored.version if stored else None,
        **result,
        jackknife=curves,
        monte_carlo=simulated,
    )


def report(
    database: Database, stored: StoredModel, workers: Workers, progress: Progress
) -> PageMaker:
    """The model's page. A network too small to validate gets the reason in place of the figures."""
    validation: Validation | str
    try:
        validation = validate(
            database,
            stored,
            stored.model.settings,
            folds=5,
            level=0.9,
            monte_carlo=0,
            workers=workers,
            progress=progress,
        )
    except (InputError, FitError) as error:
        validation = str(error)
    return partial(model_report, database, stored, validation)
