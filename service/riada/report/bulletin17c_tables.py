"""Bulletin 17C's results as sentences and tables, for the terminal and the page alike."""

import math
from collections.abc import Iterator

from riada.report.conclusion import Conclusion, as_daily_mean, interval_of, named_period
from riada.report.tables import PERIOD_HEADER, Grid, aep, fixed, flow_range, period_cells
from riada.report.wording import span_of
from riada.results.bulletin17c import Bulletin17C, Bulletin17CGauges
from riada.results.historic import FittedRecord
from riada.results.parts import design_row
from riada.results.shown import counted
from riada.results.units import DISTANCE, FLOW

_COMPARED = {
    "regional": "riada's estimate joins the record to the regional model",
    "record": "riada's estimate is from the record alone, by the posterior of a GEV",
}
_WEIGHTINGS = {
    "bulletin": "weighted by their errors",
    "determinant": "weighted by their errors, allowing for censoring",
    "regional": "the regional skew alone",
}


def conclusion(result: Bulletin17C, period: float | None = None) -> Conclusion:
    row = design_row(result.quantiles, period)
    peak, sentences = row.peak_m3s, []
    if peak.expected is not None:
        sentences.append(
            "This is the Bulletin's figure, which does not allow for its own error. The peak that "
            f"does, and has a chance of {aep(row.return_period)} a year, is "
            f"{FLOW.amount(peak.expected)}."
        )
    if ours := row.riada_peak_m3s:
        sentences.append(f"Beside it, riada's own median estimate is {FLOW.amount(ours.value)}.")
    daily = as_daily_mean(result.peak_kind)
    return Conclusion(
        f"By Bulletin 17C, {named_period(row.return_period, 'flood')}{daily}",
        FLOW.amount(peak.value, 4),
        interval_of(peak, result.level, FLOW),
        sentences,
    )


def years_used(record: FittedRecord) -> str:
    parts = [counted(record.n_gauged, "gauged peak")]
    parts += [counted(record.n_historic, "historic flood")] * bool(record.n_historic)
    parts += [counted(record.n_censored, "censored year")] * bool(record.n_censored)
    years = [
        year for row in record.years for year in (row.first_year, row.last_year) if year is not None
    ]
    span = span_of(years)
    return f"The record has {counted(record.n_years, 'year')}{span}: {', '.join(parts)}."


def quantiles(result: Bulletin17C, period: float | None = None) -> Grid:
    tail, compared = (1 - result.level) / 2, bool(result.compared_with)
    header = [*PERIOD_HEADER, f"peak {FLOW.name}", f"{tail * 100:g}% limit"]
    header += [f"{100 - tail * 100:g}% limit", "log variance", "expected"]
    rows = [
        [
            *period_cells(row.return_period),
            *(FLOW.text(row.peak_m3s[part], 4) for part in ("value", "lower", "upper")),
            fixed(row.log_variance, 4),
            FLOW.text(row.peak_m3s.expected, 4),
            *(
                [FLOW.interval(ours), FLOW.text(ours.expected)]
                if (ours := row.riada_peak_m3s)
                else ()
            ),
        ]
        for row in result.quantiles
    ]
    return Grid(
        f"Peaks by Bulletin 17C, with {result.level * 100:g}% confidence intervals",
        header + ["riada's estimate", "its expected"] * compared,
        rows,
        note=f"Here {_COMPARED[result.compared_with]}." if result.compared_with else "",
        marked_row=result.quantiles.index(design_row(result.quantiles, period)),
    )


def statistics(result: Bulletin17C) -> Grid:
    skews, low = result.skews, result.low_outliers
    rows = [
        [f"mean of log10 {FLOW.name}", fixed(result.moments.mean + math.log10(FLOW.per_metric), 4)],
        ["standard deviation", fixed(result.moments.sd, 4)],
        [
            "station skew",
            f"{skews.station:.3f}, with a mean square error of {skews.station_mse:.3f}",
        ],
    ]
    if skews.weighting:
        source = ", from the network" * (skews.source == "network")
        error = f"with a mean square error of {skews.regional_mse:.3f}"
        rows.append(["regional skew", f"{skews.regional:.3f}, {error}{source}"])
        rows.append(
            ["skew of the curve", f"{result.moments.skew:.3f}, {_WEIGHTINGS[skews.weighting]}"]
        )
    test = {"mgbt": "by the multiple Grubbs-Beck test", "fixed": "as was asked", "none": "untested"}
    under = f" under {FLOW.amount(low.threshold_m3s, 4)}" if low.count else ""
    rows.append(["low outliers", f"{low.count or 'none'}{under}, {test[low.test]}"])
    return Grid("The log-Pearson III distribution", ["statistic", "value"], rows, (0, 1))


def years(record: FittedRecord) -> Grid:
    rows = [
        [
            " to ".join(dict.fromkeys(str(row[end] or "-") for end in ("first_year", "last_year"))),
            flow_range(row.flow_low_m3s, row.flow_high_m3s),
            flow_range(row.perceived_low_m3s, row.perceived_high_m3s),
            row.kind + ", low outlier" * row.low_outlier,
            aep(1 / row.plotting_position) if row.plotting_position else "-",
        ]
        for row in record.years
    ]
    header = ["water years", f"peak {FLOW.name}", "perceived", "kind", "plotting position"]
    return Grid("The years that were fitted", header, rows, (0, 3))


def skew_gauges(result: Bulletin17C) -> Grid:
    rows = [
        [g.gauge_id, DISTANCE.text(g.distance_km), str(g.n_years), fixed(g.skew), f"{g.weight:.1%}"]
        for g in result.skews.gauges
    ]
    header = ["gauge", DISTANCE.name, "years", "skew", "weight"]
    return Grid("The gauges behind the regional skew", header, rows, (0,))


def summary(result: Bulletin17C) -> Iterator[str | Grid]:
    yield conclusion(result).in_a_line()
    if result.record:
        yield years_used(result.record)
    yield from (quantiles(result), statistics(result))


def gauges(result: Bulletin17CGauges) -> Grid:
    rows, period = [], 0.0
    for gauge in result.gauges:
        row = design_row(gauge.quantiles)
        period, ours = row.return_period, row.riada_peak_m3s
        rows.append(
            [
                str(gauge.name),
                str(gauge.n),
                str(gauge.low_outliers.count),
                *(
                    fixed(x, 2)
                    for x in (gauge.skews.station, gauge.skews.regional, gauge.moments.skew)
                ),
                FLOW.interval(row.peak_m3s),
                FLOW.text(ours.value) if ours else "-",
            ]
        )
    header = ["gauge", "years", "low outliers", "station skew", "regional", "skew used"]
    title = f"{period:g}-year peaks by Bulletin 17C; --json and --out give every return period"
    return Grid(title, [*header, f"peak {FLOW.name}", "riada's estimate"], rows, (0,))
