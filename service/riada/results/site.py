"""The study of one record: the JSON of `riada site`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from riada.results.base import KEYS, Document, Fields
from riada.results.drawing import LABELS, draw_observed, draw_quantiles, gumbel_scale
from riada.results.estimate import JointCurves
from riada.results.historic import FittedRecord, draw_log_probability
from riada.results.parts import Curve, Event, Law, Quantile, ResultNotice, design_row
from riada.results.shown import Drawn, Result, counted, figure, spread
from riada.results.site_fits import SiteCopula, SiteMargin

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SiteCurve(JointCurves):
    """The floods of one joint return period, and the parts of the curve that matter."""

    proper: list[list[float]]
    """The points of `curve` at which both peak and volume count (Chebana and Ouarda 2011)."""
    subset: list[list[float]]
    """Points that span 95% of the density along the curve (Volpi and Fiori 2012)."""


class SiteCurves(Fields):
    """The three kinds of joint return period."""

    or_: SiteCurve
    """The peak or the volume is exceeded."""
    and_: SiteCurve
    """Both are exceeded."""
    kendall: SiteCurve
    """A flood lies beyond the curve."""


class ConditionalCurves(Fields):
    """Floods of one conditional return period, each a peak in m³/s and a volume in hm³."""

    volume_given_peak: list[list[float]]
    """The volume is exceeded, among floods with this peak."""
    peak_given_volume: list[list[float]]
    """The peak is exceeded, among floods with this volume."""
    volume_given_peak_above: list[list[float]]
    """The volume is exceeded, given a peak above this one, as in Shiau (2003)."""
    peak_given_volume_above: list[list[float]]
    """The peak is exceeded, given a volume above this one, likewise."""


class SiteQuantiles(Fields):
    """The floods of one return period."""

    return_period: float
    """In years."""
    peak_m3s: Quantile
    """The peak, in m³/s."""
    volume_hm3: Quantile
    """The volume, in hm³."""
    joint: SiteCurves
    """Peak and volume together. The curves are empty without volumes."""
    conditional: ConditionalCurves
    """One of them, given the other, by the median estimate."""


class ExpectedCurves(Fields):
    """The three kinds of joint return period, allowing for the error."""

    or_: Curve
    """The peak or the volume is exceeded."""
    and_: Curve
    """Both are exceeded."""
    kendall: Curve
    """A flood lies beyond the curve."""


class SeasonQuantiles(Fields):
    """The floods of one return period, in a season or in the seasons combined."""

    return_period: float
    """In years."""
    peak_m3s: Quantile
    """The peak, in m³/s."""
    volume_hm3: Quantile
    """The volume, in hm³."""
    expected_joint: ExpectedCurves
    """Peak and volume together. The curves are empty without volumes."""


class SeasonFloods(Fields):
    """The greatest floods of one season."""

    name: str
    """Such as Apr-Sep."""
    n: int
    """The number of years with a flood in this season."""
    peak: Law | None
    """The middle of the peaks' posterior; null if they cannot be fitted."""
    volume: Law | None
    """The same for the volumes."""
    quantiles: list[SeasonQuantiles]
    """The floods that this season alone brings once in each return period."""


class SiteSeasons(Fields):
    """A river's kinds of flood, side by side and combined."""

    each: list[SeasonFloods]
    """The seasons."""
    combined: list[SeasonQuantiles]
    """The year's highest peak and its greatest volume, which may come in different seasons."""


class EventPeriods(Fields):
    """A flood's return periods, in years. One that cannot be computed is null."""

    peak: float | None
    """Of its peak alone."""
    volume: float | None
    """Of its volume alone."""
    or_: float | None
    """Of a flood that exceeds either."""
    and_: float | None
    """Of a flood that exceeds both."""
    kendall: float | None
    """Of a flood beyond its level curve."""
    volume_given_peak: float | None
    """Of its volume, among floods with its peak."""
    peak_given_volume: float | None
    """Of its peak, among floods with its volume."""
    volume_given_peak_above: float | None
    """Of its volume, given a higher peak, as in Shiau (2003)."""
    peak_given_volume_above: float | None
    """Of its peak, given a greater volume, likewise."""


class RatedEvent(Event):
    """A flood that was asked about."""

    return_periods: EventPeriods
    """How rare it is, by the median estimate."""
    expected: EventPeriods | None
    """How rare it is, allowing for the error."""


def draw_seasons(axes: "Axes", seasons: SiteSeasons, key: str) -> None:
    """The expected floods of each season, and of them combined."""
    named = {season.name: season.quantiles for season in seasons.each}
    for k, (name, rows) in enumerate({**named, "seasons combined": seasons.combined}.items()):
        points = [(row.return_period, row[key]["expected"]) for row in rows]
        if known := sorted(point for point in points if point[1] is not None):
            periods, floods = zip(*known, strict=True)
            style = ".:" if name in named else "s-"
            axes.plot(
                gumbel_scale(periods),
                floods,
                style,
                color=f"C{k + 2}",
                markersize=4,
                label=f"expected, {name}",
            )


class SiteResult(Drawn, Result):
    """The study of one record of annual floods: the JSON of `riada site`.

    `to_frame()` has a row for each return period. `plot()` draws the frequency curve of the peaks.
    A result that was just computed also shows the observed floods, which the JSON does not hold.

    Examples
    --------
    >>> import riada
    >>> made_up = riada.margin("gev", 150, 45, -0.1).sample(40)
    >>> found = riada.study_site(made_up, return_periods=[10, 100], n_bootstrap=20).document
    >>> found.n, found.to_frame()["return_period"].tolist()
    (40, [10.0, 100.0])
    """

    name: str | None = None
    """The gauge or the file. This and the next three are absent from `riada.study_site`."""
    data_version: int | None = None
    """Of the store, for a stored gauge."""
    peak_kind: str | None = None
    """What a peak is, such as instantaneous or daily_mean."""
    volume_kind: str | None = None
    """What a volume is, such as total or direct."""
    n: int
    """The number of annual floods."""
    kendall_tau: float | None
    """Between peak and volume."""
    peak: SiteMargin
    """The law of the peaks."""
    volume: SiteMargin | None
    """The law of the volumes; null with too few of them."""
    copula: SiteCopula | None
    """Their dependence; null likewise."""
    level: float
    """The probability of each interval, such as 0.9."""
    quantiles: list[SiteQuantiles]
    """The floods of each return period, from each year's highest peak and that flood's volume."""
    seasons: SiteSeasons | None
    """Null unless the river was studied by seasons."""
    event: RatedEvent | None
    """The flood that was asked about, if any."""
    record: FittedRecord | None = None
    """Each year as it was fitted, if some are historic or censored, or the fit is Bayesian."""
    warnings: list[ResultNotice]
    """What to beware of."""

    _observed_peaks: Sequence[float] = ()

    def with_observed(self, peaks_m3s: Sequence[float]) -> "SiteResult":
        """Keep the record's peaks for the plot, outside the JSON."""
        vars(self)["_observed_peaks"] = peaks_m3s
        return self

    def _headline(self) -> str:
        row = design_row(self.quantiles)
        word, peak = (
            ("expected", row.peak_m3s.expected)
            if row.peak_m3s.expected is not None
            else ("fitted", row.peak_m3s.value)
        )
        return (
            f"{counted(self.n, 'flood')}{f' at {self.name}' if self.name else ''}; "
            f"{word} {row.return_period:g}-year peak {figure(peak)} m³/s"
        )

    def _rows(self) -> list[Document]:
        return [
            {
                "return_period": row.return_period,
                **spread("peak_m3s", row.peak_m3s),
                **spread("volume_hm3", row.volume_hm3),
                **{
                    f"{kind}_{key}{suffix}": value
                    for suffix in ("_expected", "")
                    for kind, curve in row.joint.items()
                    for key, value in (curve["expected"] if suffix else curve)[
                        "design_event"
                    ].items()
                },
                **{
                    f"seasons_{key}_expected": self.seasons.combined[k][key]["expected"]
                    for key in KEYS.values()
                    if self.seasons
                },
            }
            for k, row in enumerate(self.quantiles)
        ]

    def _draw(self, ax: "Axes") -> None:
        if self.record:
            label = f"median estimate, {self.peak.family}"
            draw_log_probability(ax, self.record, self.quantiles, self.level, label)
            ax.legend(loc="lower right", fontsize=8)
            return
        draw_quantiles(
            ax, self.quantiles, "peak_m3s", self.level, f"median estimate, {self.peak.family}"
        )
        if self.seasons:
            draw_seasons(ax, self.seasons, "peak_m3s")
        draw_observed(ax, self._observed_peaks)
        ax.set(ylabel=LABELS["peak"], title=self.name or "")
        ax.set_ylim(bottom=0)
        ax.legend(loc="upper left")
