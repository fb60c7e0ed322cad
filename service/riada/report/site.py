"""The page of one site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from riada.report import site_tables, wording
from riada.report.bulletin17c import record_blocks
from riada.report.bulletin17c_tables import years_used
from riada.report.hydrograph import design_hydrograph
from riada.report.page import Block, Page, Section
from riada.report.request import Report
from riada.report.site_plots import curves_plot, dependence_plot, frequency_plot, lmoment_plot
from riada.report.source import Rows, Source, inputs_table, level_row, periods_row
from riada.results.base import Document
from riada.results.hydrograph import DesignHydrograph
from riada.results.parts import design_row
from riada.results.site import SiteResult
from riada.results.site_fits import SiteCopula, SiteMargin
from riada.results.units import MEASURES, PLAIN, Measure
from riada.studies.site.study import SiteStudy


def _reasons(described: SiteMargin | SiteCopula, measure: Measure = PLAIN) -> list[Block]:
    return [
        f"Fitted: {site_tables.reasons(described, measure)}",
        wording.left_out(described.left_out),
    ]


def _method(document: SiteResult) -> Iterator[str]:
    peak, plain = document.peak, ""
    if peak.method != "posterior":
        plain = (
            f" The median estimate and its interval are those of a {wording.family(peak.family)} "
            f"distribution, fitted by {wording.METHOD_NAMES.get(peak.method, peak.method)} "
            "(Hosking and Wallis 1997)."
        )
    expected = ""
    if prior := peak.posterior:
        family, priors = "gev" if plain else peak.family, "flat priors"
        if prior.prior_k_sd is not None:
            shape = "skew of" if family == "lp3" else "shape of k ="
            priors = f"a prior on its {shape} {prior.prior_k_mean:.3g} ± {prior.prior_k_sd:.3g}"
        expected = (
            f" Every {wording.family(family)} distribution is weighed by how well it explains "
            f"them, with {priors}. The expected floods average the chances of exceedance over that "
            "posterior (Stedinger 1983)."
        )
        if prior.low_threshold:
            expected += (
                " Low floods count only as being low, so that droughts do not bend the tail."
            )
        if document.record and document.record.n_years > document.record.n_gauged:
            expected += (
                " Each historic or censored year counts by the chance of a peak within its bounds "
                "(Kuczera 1999)."
            )
    seasons = (
        " Each season's greatest floods are studied alike, and their chances are combined as "
        "independent."
    ) * bool(document.seasons)
    yield (
        "The annual maximum floods are taken as independent, and as unchanging over the years."
        f"{expected}{plain}{seasons}"
    )
    if document.copula:
        yield (
            "A copula joins peak and volume (Requena and others 2013), and is tested as in Genest "
            "and others (2009). The hydrograph is the most likely flood on the OR curve (Salvadori "
            "and others 2011). Where there are flows, it takes the shape of the observed flood "
            "with the nearest ratio of peak to volume (Mediero and others 2010)."
        )


def _appendices(document: SiteResult, study: SiteStudy) -> Iterator[Section]:
    if document.copula and study.copula:
        compared = (
            "Only an expected OR event is as rare as its name in both peak and volume. The others "
            "are given for comparison, and are not the design flood."
        )
        events = site_tables.design_events(document)
        yield "Peak and volume together", [compared, events, curves_plot(study.pairs, document)]
    fits: list[Block] = []
    for variable in study.margins:
        described = getattr(document, variable)
        fits.append(site_tables.margin_candidates(described, variable))
        fits += _reasons(described, MEASURES[variable])
    yield "The distributions", [*fits, lmoment_plot(document)]
    if document.copula and study.copula:
        drawn = dependence_plot(study.pairs, study.copula.fit.copula)
        candidates = site_tables.copula_candidates(document.copula)
        yield "The dependence", [*_reasons(document.copula), drawn, candidates]


def site_page(
    document: SiteResult,
    study: SiteStudy,
    source: Source,
    given: Rows,
    flood: DesignHydrograph | str,
    about_flood: Sequence[Document],
    report: Report,
) -> Page:
    """`document` is the study's, with the record's name, kinds and warnings.

    `flood` is the design hydrograph, or why there is none, and `about_flood` its warnings.
    """
    period = report.design_period
    conclusion = site_tables.conclusion(document, period)
    basis = f"The study rests on the site's own record of {source.span}."
    if document.record:
        basis = years_used(document.record)
    floods: list[Block] = [site_tables.quantiles(document, period)]
    if document.seasons:
        floods += [site_tables.BY_SEASONS, *site_tables.by_season(document.seasons, period)]
    floods += [frequency_plot(variable, study, document) for variable in study.margins]
    if document.event:
        floods.append(site_tables.rated(document.event))
    drawn = [*design_hydrograph(flood, about_flood)]
    periods = periods_row(row.return_period for row in document.quantiles)
    return Page(
        kind="site",
        subject="Flood frequency at",
        site=source.site,
        conclusion=replace(conclusion, sentences=[*conclusion.sentences, basis]),
        warnings=document.warnings,
        period=design_row(document.quantiles, period).return_period,
        location=[*source.location()],
        sections=[("Design floods", floods), ("Design hydrograph", drawn)],
        inputs=[inputs_table([*source.inputs, periods, level_row(document.level), *given])],
        data=[*source.data(document), *record_blocks(document.record, gauged=False)]
        if document.record
        else source.data(document),
        method=[*_method(document)],
        appendices=[*_appendices(document, study)],
        versions=source.versions,
        pinned=source.pinned,
    )
