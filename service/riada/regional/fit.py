"""The regional procedure from end to end: gauges in, a model document out."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from riada.engine.numerics.arrays import Floats, Ints, check_choice
from riada.engine.numerics.crew import crew_of, head_start_of
from riada.engine.numerics.parallel import Workers, one_blas_thread
from riada.engine.numerics.plain import plain
from riada.engine.numerics.progress import Progress, no_progress
from riada.errors import FitError, Notice
from riada.regional.estimates.model import Model
from riada.regional.estimates.volume_floor import least_hm3_per_m3s
from riada.regional.gauges import AREA, VARIABLES, Gauge, admit, having, records_of
from riada.regional.geography import Plane
from riada.regional.index_flood.descriptors import DescriptorField, choose_scales, descriptor_table
from riada.regional.index_flood.equations import index_correlation, regress
from riada.regional.index_flood.sampling import gauge_figures, storm_correlation, years_seen
from riada.regional.index_flood.surface import LEAST_GAUGES, Surface
from riada.regional.index_flood.years import Years
from riada.regional.regions.clustering import Assessment, clustering_features, thesis_features
from riada.regional.regions.division import Division
from riada.regional.regions.evidence import network_notices
from riada.regional.reuse import Reuse
from riada.regional.rivers import Rivers, usable_links
from riada.regional.settings import Settings
from riada.regional.trends import trend_warnings
from riada.results.base import Document
from riada.results.historic import known_years

# A fit takes about 80 kB a gauge. The thesis's clustering holds the distance of every pair too.
MOST_GAUGES, MOST_GAUGES_IN_THE_THESIS = 200_000, 50_000
_LEAST_GAUGES_FOR_OWN_REGRESSION = 8


def _prepare(
    gauges: Sequence[Gauge], settings: Settings, workers: Workers, reuse: Reuse
) -> tuple[list[Gauge], dict[str, str], list[Notice], Plane, DescriptorField]:
    usable, notes, notices = admit(gauges, settings)
    most = MOST_GAUGES_IN_THE_THESIS if settings.thesis else MOST_GAUGES
    if not LEAST_GAUGES <= len(usable) <= most:
        causes = "".join(
            f"\n{notice.message}" for notice in notices[:5] if len(usable) < LEAST_GAUGES
        )
        raise FitError(
            f"a fit takes {LEAST_GAUGES} to {most:,} gauges with usable floods; "
            f"there are {len(usable):,}{causes}"
        )
    scales, about_descriptors = choose_scales(usable, settings.descriptors)
    notices += about_descriptors
    if settings.guided:
        scales = [scale.widened(len(usable)) for scale in scales]
    lon, lat = np.array([(gauge.lon, gauge.lat) for gauge in usable]).T
    table = descriptor_table([scale.name for scale in scales], [g.descriptors for g in usable])
    centres = np.array([g.centre for g in usable]).T if settings.local_evidence else (lon, lat)
    field = DescriptorField(scales, centres[0], centres[1], table, settings.neighbourhood)
    field.fit(workers, reuse)
    return usable, notes, notices, Plane.around(lon, lat), field


def _fit_years(gauges: list[Gauge], positions: Floats) -> dict[str, dict[str, list[float]]]:
    calendar = np.unique(np.concatenate([gauge.years for gauge in gauges]))

    def fit(variable: str) -> dict[str, list[float]]:
        rows = np.flatnonzero([gauge.series(variable).size for gauge in gauges])
        floods = [(gauge.years, getattr(gauge, variable)) for gauge in gauges]
        return Years(positions, calendar, rows, floods.__getitem__).fit()

    return {variable: fit(variable) for variable in VARIABLES if having(gauges, variable)}


def _numbered(
    parts: list[tuple[str | None, list[Gauge], Any]],
    usable: list[Gauge],
    field: DescriptorField,
    settings: Settings,
    notes: dict[str, str],
    notices: list[Notice],
) -> tuple[list[Document], Ints]:
    """The regions, and the number of each gauge's."""
    rows = {gauge.gauge_id: row for row, gauge in enumerate(usable)}
    regions, labels = [], np.zeros(len(usable), dtype=np.int64)
    for number, (label, members, described) in enumerate(parts, 1):
        labels[[rows[gauge.gauge_id] for gauge in members]] = number
        kept = [usable[rows[name]] for name in described["gauge_ids"]]
        own = (
            regress(kept, field, rows, settings, _LEAST_GAUGES_FOR_OWN_REGRESSION)
            if settings.thesis
            else {}
        )
        regions.append({"id": number, "name": label, **described, "regression": own})
        for name in sorted({gauge.gauge_id for gauge in members} - set(described["gauge_ids"])):
            notes[name] = (
                f"left out of region {number}'s growth curve: it is discordant, "
                "and the region is homogeneous without it"
            )
            notices.append(Notice("gauge_left_out", f"gauge {name} is {notes[name]}"))
    return regions, labels


def _local_evidence(
    gauges: Sequence[Gauge], usable: list[Gauge], settings: Settings, notices: list[Notice]
) -> tuple[Document, Rivers]:
    """The floods and links of all gauges, also of those that are too short to be fitted."""
    links = {g.gauge_id: g.downstream_id for g in gauges if g.downstream_id}
    areas_km2 = {gauge.gauge_id: gauge.descriptors[AREA] for gauge in usable}
    below, about_links = usable_links(areas_km2, links)
    notices += about_links
    records = {
        name: {"years": record.years, "peak": record.peak}
        | ({} if np.isnan(record.volume).all() else {"volume": record.volume})
        | (
            {"history": list(map(known_years, record.history.rows()))}
            if len(record.history)
            else {}
        )
        for name, record in records_of(gauges, settings).items()
    }
    centroids = {g.gauge_id: g.centroid for g in usable if g.centroid}
    document = {
        "records": records,
        "links": dict(sorted(links.items())),
        "below": below,
        "centroids": dict(sorted(centroids.items())),
    }
    return document, Rivers.of(areas_km2, below)


def _wild_notices(gauges: list[Gauge], surface: Surface) -> list[Notice]:
    return [
        Notice(
            "wild_gauge",
            f"gauge {gauge.gauge_id} has a mean peak {np.exp(surface.residual(row)):.2g} times "
            "what the other gauges imply, so it lends little or none of that to other sites; "
            "check its unit and area",
        )
        for row, gauge in enumerate(gauges)
        if surface.trust(row) < 1
    ]


def _layout(
    gauges: list[Gauge], plane: Plane, field: DescriptorField, settings: Settings
) -> tuple[Floats, Floats]:
    """The gauges' points in the plane, and what they are clustered on."""
    points = plane.project([g.lon for g in gauges], [g.lat for g in gauges])
    if settings.thesis:
        return points, thesis_features(gauges, points, field.complete)
    return points, clustering_features(points, field.complete)


@one_blas_thread()
def form_regions(
    gauges: Sequence[Gauge], settings: Settings | None = None, workers: Workers = 1
) -> tuple[list[Assessment], list[Document], list[Notice]]:
    """Divide gauges into homogeneous regions, without fitting the rest of a model.

    Neighbouring gauges are clustered by Ward's method, on location and descriptors. A cluster is
    cut in two until its H passes or it is too small.

    Parameters
    ----------
    gauges : sequence of Gauge
        Three or more, with peaks in m³/s and, where known, volumes in hm³.
    settings : Settings, optional
        By default, riada's own.
    workers : int
        Threads. They change no digit.

    Returns
    -------
    regions : list of Assessment
        Each with its `gauges`, its `h`, and its `tests` of "peak", "volume" and "joint".
    history : list of dict
        Every candidate that was tried, with its H and the outcome.
    warnings : list of Notice
        What was left out, and why.

    References
    ----------
    Hosking and Wallis (1997), Regional Frequency Analysis; Requena's doctoral thesis, section 5.2.

    Examples
    --------
    >>> import riada
    >>> made_up = riada.made_up_basin(6).gauges
    >>> regions, history, warnings = riada.form_regions(made_up, riada.Settings(n_simulations=50))
    >>> len(regions), history[0]["outcome"]
    (1, 'heterogeneous, but has no two parts that are large enough')
    """
    settings = settings or Settings()
    usable, _, notices, plane, field = _prepare(gauges, settings, workers, Reuse())
    division = Division(usable, settings, workers, no_progress, None)
    parts, history = division.regions(*_layout(usable, plane, field, settings), notices)
    return [found for _, _, found in parts], history, notices


@one_blas_thread()
def fit_network(
    gauges: Sequence[Gauge],
    settings: Settings | None = None,
    workers: Workers = 1,
    progress: Progress = no_progress,
    reuse: Reuse | None = None,
    *,
    peak_kind: str = "unstated",
) -> Model:
    """Fit a regional model, from which `estimate_site` gives the floods at any point.

    It screens the gauges, forms regions, and fits growth curves, copulas and index floods.

    Parameters
    ----------
    gauges : sequence of Gauge
        Three or more, with peaks in m³/s and, where known, volumes in hm³.
    settings : Settings, optional
        By default, riada's own.
    workers : int
        Threads. They change no digit.
    progress : callable, optional
        Called with the name of each step, and the share of the work that it has just done.
    reuse : Reuse, optional
        The results of an earlier fit, of which it takes those whose inputs are unchanged.
    peak_kind : {"unstated", "daily_mean", "instantaneous", "mixed"}
        What the gauges' peaks are. No volume is estimated below a daily mean's own day.

    Returns
    -------
    Model
        With its `regions` by number and its `gauges`. `document` is all of it as JSON, with the
        fit's warnings under "warnings".

    References
    ----------
    Requena's doctoral thesis, section 5.2; Chebana and Ouarda (2009).

    Examples
    --------
    >>> import riada
    >>> made_up = riada.made_up_basin(4).gauges
    >>> riada.fit_network(made_up, riada.Settings(copulas=["gumbel"]))
    <Model: 4 gauges in 1 region; default preset>
    """
    settings, reuse = settings or Settings(), reuse or Reuse()
    check_choice(peak_kind, "kind of peak", ("unstated", "daily_mean", "instantaneous", "mixed"))
    with crew_of(workers) as crew:
        return Model(plain(_document(gauges, settings, crew, progress, reuse, peak_kind)))


def _document(
    gauges: Sequence[Gauge],
    settings: Settings,
    workers: Workers,
    progress: Progress,
    reuse: Reuse,
    peak_kind: str,
) -> Document:
    progress("mapping descriptors", 0)
    usable, notes, notices, plane, field = _prepare(gauges, settings, workers, reuse)
    progress("mapping descriptors", 0.1)
    rows = {gauge.gauge_id: row for row, gauge in enumerate(usable)}
    # These, and the regions' copulas, fill the waits between the other steps.
    begin = head_start_of(workers)
    get_storms = begin(partial(storm_correlation, usable, field.positions))
    get_trends = begin(partial(trend_warnings, usable))
    get_years = settings.local_evidence and begin(partial(_fit_years, usable, field.positions))
    division = Division(usable, settings, workers, progress, reuse)
    parts, history = division.regions(*_layout(usable, plane, field, settings), notices)
    regions, labels = _numbered(parts, usable, field, settings, notes, notices)
    regressions = regress(usable, field, rows, settings, LEAST_GAUGES)
    figures, variances = gauge_figures(usable, labels)
    storms, fitted = get_storms(), {}
    local: Document = {}
    rivers = None
    if get_years:
        local, rivers = _local_evidence(gauges, usable, settings, notices)
        local["years"] = get_years()
    if not settings.thesis:
        years = years_seen([gauge.years for gauge in usable])[1]
        surface = Surface(field, labels, figures, variances, years, storms, settings, None, rivers)
        fitted = surface.fit(
            workers, reuse, lambda share: progress("fitting index floods", 0.25 * share)
        )
        notices += _wild_notices(usable, surface)
    regions = division.with_copulas(regions, reuse)
    records = [
        {
            "gauge_id": gauge.gauge_id,
            "lon": gauge.lon,
            "lat": gauge.lat,
            "descriptors": dict(sorted(gauge.descriptors.items())),
            "years": gauge.years,
            "mean_peak_m3s": gauge.peak.mean(),
            "region": labels[row],
            "figures": figures[row],
            "variances": variances[row],
            **{key: study[key] for key in ("l_moments", "outlier_years")},
        }
        for row, (gauge, study) in enumerate(zip(usable, division.studies, strict=True))
    ]
    return {
        "settings": settings.model_dump(mode="json"),
        "plane": plane,
        "scales": field.scales,
        "descriptor_field": field.fitted,
        "storms": storms,
        "surface": fitted,
        "local": local,
        "regression": regressions,
        "index_correlation": index_correlation(usable, regressions),
        "least_hm3_per_m3s": settings.volume_floor * least_hm3_per_m3s(usable, peak_kind),
        "gauges": records,
        "notes": notes,
        "regions": regions,
        "splits": history,
        "warnings": notices + network_notices(usable, regions) + get_trends(),
    }
