"""The study of one record as sentences and tables, for the terminal and the page alike."""

from collections.abc import Iterator
from dataclasses import replace

from riada.report import wording
from riada.report.bulletin17c_tables import years_used
from riada.report.conclusion import Conclusion, design_flood
from riada.report.tables import (
    PERIOD_HEADER,
    Grid,
    fixed,
    law,
    law_in_full,
    pair,
    period_cells,
)
from riada.results.base import KEYS, Document
from riada.results.parts import KIND_NAMES, design_row
from riada.results.shown import figure
from riada.results.site import RatedEvent, SiteResult, SiteSeasons
from riada.results.site_fits import SiteCopula, SiteMargin
from riada.results.units import FLOW, MEASURES, PLAIN, VOLUME, Measure

_VARIABLES = {variable: (key, MEASURES[variable]) for variable, key in KEYS.items()}
BY_SEASONS = (
    "The annual floods have the volume of each year's highest peak, which is often not its "
    "greatest. Take the greater of their figures and the seasons' combined."
)


def conclusion(result: SiteResult, period: float | None = None) -> Conclusion:
    """Of the annual floods or of the seasons combined, whichever give more."""
    row = design_row(result.quantiles, period)
    rows: list[Document] = [row]
    if result.seasons:
        rows.append(design_row(result.seasons.combined, period))
    peak, volume = (
        max((one[key] for one in rows), key=lambda quantile: quantile["expected"] or 0)
        for key in KEYS.values()
    )
    found = design_flood(row.return_period, peak, volume, result.level, result.peak_kind)
    seasonal = [v for v, own in zip(KEYS, (peak, volume), strict=True) if own is not row[KEYS[v]]]
    if not seasonal:
        return found
    said = (
        f"The {' and the '.join(seasonal)} {'are those' if seasonal[1:] else 'is that'} of the "
        "river's seasons combined, which give more than its annual floods."
    )
    return replace(found, sentences=[*found.sentences, said])


def quantiles(result: SiteResult, period: float | None = None) -> Grid:
    header, keys = [*PERIOD_HEADER], []
    for variable, (key, measure) in _VARIABLES.items():
        if margin := result[variable]:
            fitted = (
                "median estimate"
                if margin["method"] == "posterior"
                else f"plain {wording.family(margin['family'])}"
            )
            header += [f"expected {variable} {measure.name}", fitted]
            keys.append((key, measure))
    rows = [
        [
            *period_cells(row.return_period),
            *(
                cell
                for key, measure in keys
                for cell in (measure.text(row[key]["expected"]), measure.interval(row[key]))
            ),
        ]
        for row in result.quantiles
    ]
    return Grid(
        f"Annual floods, with {result.level * 100:g}% intervals",
        header,
        rows,
        marked_row=result.quantiles.index(design_row(result.quantiles, period)),
    )


def design_events(result: SiteResult) -> Grid:
    names = KIND_NAMES.values()
    rows = [
        [
            *period_cells(row.return_period),
            *(pair(curve["expected"]) for curve in row.joint.values()),
            *map(pair, row.joint.values()),
        ]
        for row in result.quantiles
    ]
    header = [
        *PERIOD_HEADER,
        *(f"expected {name}" for name in names),
        *(f"fitted {name}" for name in names),
    ]
    return Grid(f"Most likely joint events, {FLOW.name} / {VOLUME.name}", header, rows)


def by_season(seasons: SiteSeasons, period: float | None = None) -> Iterator[Grid]:
    for variable, (key, measure) in _VARIABLES.items():
        if any(season[variable] for season in seasons.each):
            rows = [
                [
                    *period_cells(row.return_period),
                    *(
                        measure.text(season.quantiles[k][key]["expected"])
                        for season in seasons.each
                    ),
                    measure.text(row[key]["expected"]),
                    measure.interval(row[key]),
                ]
                for k, row in enumerate(seasons.combined)
            ]
            header = [
                *PERIOD_HEADER,
                *(one.name for one in seasons.each),
                "combined",
                "median estimate",
            ]
            yield Grid(
                f"Expected {variable}s by season, and of the seasons combined, {measure.name}",
                header,
                rows,
                marked_row=seasons.combined.index(design_row(seasons.combined, period)),
            )
    if any(row.expected_joint.or_.curve for row in seasons.combined):
        rows = [
            [
                *period_cells(row.return_period),
                *(pair(season.quantiles[k].expected_joint.or_) for season in seasons.each),
                pair(row.expected_joint.or_),
            ]
            for k, row in enumerate(seasons.combined)
        ]
        header = [*PERIOD_HEADER, *(one.name for one in seasons.each), "combined"]
        yield Grid(f"Expected OR events by season, {FLOW.name} / {VOLUME.name}", header, rows)


def rated(event: RatedEvent) -> Grid:
    rows = [
        [
            KIND_NAMES.get(kind, kind.replace("_", " ")),
            figure(event.expected[kind] if event.expected else None),
            figure(years),
        ]
        for kind, years in event.return_periods.items()
    ]
    title = (
        f"Return periods of {FLOW.exact(event.peak_m3s)} {FLOW.name} with "
        f"{VOLUME.exact(event.volume_hm3)} {VOLUME.name}, in years"
    )
    return Grid(title, ["kind", "expected", "fitted"], rows, (0,))


def summary(result: SiteResult) -> Iterator[str | Grid]:
    """The design figures, the expected ones first."""
    yield f"{result.name}: {result.n} floods. {wording.kinds(result, volumes=bool(result.volume))}"
    if result.record and result.record.n_years > result.n:
        yield years_used(result.record)
    yield conclusion(result).in_a_line()
    yield (
        "Design to the expected floods. Each is passed with a chance of 1/T a year, "
        "allowing for what the record leaves unknown."
    )
    if result.seasons:
        yield from by_season(result.seasons)
        yield from ("", BY_SEASONS)
    yield quantiles(result)
    if result.copula:
        yield design_events(result)
    if result.event:
        yield rated(result.event)


def reasons(described: SiteMargin | SiteCopula, measure: Measure = PLAIN) -> str:
    """The law, why it was taken, and what the expected figures rest on."""
    text = f"{law_in_full(described, measure)}. {wording.reasons(described.reasons)}"
    if isinstance(described, SiteCopula) and described.averaged:
        shares = ", ".join(
            f"{wording.family(name)} {share:.0%}" for name, share in described.averaged.items()
        )
        return f"{text} The expected curves average {shares}."
    if (
        isinstance(described, SiteMargin)
        and described.posterior
        and described.method != "posterior"
    ):
        return f"{text} The expected floods are not from this fit, but from the GEV's posterior."
    return text


def margin_candidates(margin: Document, variable: str) -> Grid:
    tests = (
        "anderson_darling",
        "transformed_anderson_darling",
        "kolmogorov_smirnov",
        "cramer_von_mises",
        "chi_square",
    )
    rows = [
        [
            law(c, MEASURES[variable]),
            fixed(c["aic"], 1),
            fixed(c["bic"], 1),
            *(fixed(c[t] and c[t]["p_value"]) for t in tests),
            "yes" if c["accepted"] else "rejected" if c["aic"] else "misses a flood",
        ]
        for c in margin["candidates"]
    ]
    method = "lmoments" if margin["method"] == "posterior" else margin["method"]
    header = ["law", "AIC", "BIC", "p AD", "p Laio", "p KS", "p CvM", "p χ²", "acceptable"]
    title = f"Plain fits of the {variable}, by {wording.METHOD_NAMES.get(method, method)}"
    note = (
        "The parameters are the location, the scale and the shapes; or the mean, the standard "
        "deviation and the skewness, of the natural logarithms in a law of logarithms."
    )
    return Grid(title, header, rows, (0, 8), note)


def copula_candidates(copula: Document) -> Grid:
    rows = [
        [
            law(c),
            ", ".join(figure(error, 2) for error in c["standard_errors"] or ()) or "-",
            fixed(c["aic"], 1),
            fixed(c["bic"], 1),
            fixed(c["sn"], 4),
            fixed(c["p_value"]),
            fixed(c["upper_tail"], 2),
        ]
        for c in copula["candidates"]
    ]
    return Grid(
        "Copulas, best first",
        ["copula", "std. error", "AIC", "BIC", "Sn", "p", "upper tail"],
        rows,
        (0,),
    )
