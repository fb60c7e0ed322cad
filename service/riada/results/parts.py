"""The parts that several results share."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from riada.errors import InputError, Notice
from riada.results.base import Document, Fields

Row = TypeVar("Row", bound=Document)
PEAK_KIND_CODES = ("daily_mean_peaks", "unstated_peaks", "mixed_peak_kinds")
CONTRADICTED, WRONG_UNIT = "record_contradicts", "wrong_unit"
POOR_FIT = "poor_fit"
# The warnings that a reader must meet before any figure.
LEADING_CODES = (WRONG_UNIT, CONTRADICTED, POOR_FIT, "scenario", *PEAK_KIND_CODES)


class ResultNotice(Fields, title="Notice"):
    """A warning."""

    code: str
    """Stable, for programs."""
    message: str
    """A sentence, for people."""


class Interval(Fields):
    """A figure and its limits. One that cannot be computed is null, and a warning says why."""

    value: float | None
    """The median estimate, as likely to be too low as too high."""
    lower: float | None
    """The lower limit, at the result's `level`."""
    upper: float | None
    """The upper limit."""


class Quantile(Interval):
    """The flood of one return period."""

    expected: float | None
    """The flood that is exceeded with a chance of 1/T a year, allowing for the error."""


class Law(Fields):
    """A margin or a copula."""

    family: str
    """Such as gev or gumbel."""
    parameters: dict[str, float]
    """By name. A shape has Hosking's sign."""
    zero_share: float | None = None
    """The share of years with no flow, in a margin that has them."""


KIND_NAMES = {"or": "OR", "and": "AND", "kendall": "Kendall"}


class Event(Fields):
    """One flood."""

    peak_m3s: float | None
    """Its peak, in m³/s."""
    volume_hm3: float | None
    """Its volume, in hm³."""


class Curve(Fields):
    """The floods of one joint return period."""

    design_event: Event
    """The most likely of them."""
    curve: list[list[float]]
    """Points along the curve, each a peak in m³/s and a volume in hm³."""
    rival_event: Event | None = None
    """A flood far along the curve that is about as likely as the design event, if it has one."""


class Position(Fields):
    """A point in WGS 84."""

    lon: float
    """Degrees east."""
    lat: float
    """Degrees north."""


class Geometry(Fields):
    """A GeoJSON geometry in WGS 84."""

    type: str
    """Such as MultiPolygon."""
    coordinates: list[Any]
    """Longitude before latitude."""


def warning_fields(result: Document) -> Document:
    """A result's warnings as two columns of a table."""
    warnings = result["warnings"]
    return {
        "warning_codes": " ".join(dict.fromkeys(w["code"] for w in warnings)) or None,
        "warnings": " | ".join(w["message"] for w in warnings) or None,
    }


def period_label(period: float) -> str:
    """
    >>> period_label(100.0), period_label(2.33), period_label(1e6)
    ('100', '2_33', '1000000')
    """
    return repr(float(period)).removesuffix(".0").replace(".", "_")


def as_warnings(notices: Iterable[Notice]) -> list[ResultNotice]:
    return [ResultNotice(code=notice.code, message=notice.message) for notice in notices]


def usual_period(periods: Iterable[float]) -> float:
    """The one to design for unless another is asked for: 100 years, or else the longest."""
    return float(max(periods, key=lambda period: (period == 100, period)))


def design_row(rows: Sequence[Row], period: float | None = None) -> Row:
    """That of `period`; by default that of the usual one."""
    by_period = {row["return_period"]: row for row in rows}
    if period is not None and period not in by_period:
        raise InputError(
            f"the report's design period, {period:g} years, is not a return period asked for"
        )
    return by_period[usual_period(by_period) if period is None else period]
