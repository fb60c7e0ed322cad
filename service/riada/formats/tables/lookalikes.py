"""Figures that are laid out as peaks or daily flows are, and may be something else.

Each is refused, with the option by which the user can vouch for it.
"""

import re
from bisect import bisect_left
from itertools import pairwise
from statistics import correlation, fmean, stdev

from riada.errors import InputError
from riada.formats.tables.headings import parse, words_of
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import is_numbers
from riada.formats.tables.sheets import NoTableError

_FEWEST_YEARS, _MOST_YEARS = 10, 180
# Standard deviations, as shares of the mean. A great river's floods differ by about a tenth.
_LEAST_VARIATION, _LEAST_OF_SMALL_RIVERS, _HIGHEST_TIDE = 0.05, 0.15, 15
# The correlation of each rank with the next, above which values follow one another.
_OF_DAYS, _OF_TRENDS = 0.45, 0.95
# Of the days on which a value falls, the share on which it falls to 0.
_SUDDEN_STOPS, _FEWEST_STOPS = 0.3, 8
# In thousandths, of a figure written with ten digits or more.
_ROUNDING = 0.01
# In the name of a file's folder.
_LOW_FLOWS = re.compile(r"(?i)(low.?flow|estiaje|[eé]tiage|niedrigwasser)[^/\\]*[/\\][^/\\]*$")
# The lowest mean of some days, or the flow of all but a few days of the year.
_LOW_FLOW_SYMBOL = re.compile(r"q?7 ?(d|days?|q\d*|min)|q7( 10)?|q3[3-6]\d|(m?am|[vq]cn) ?\d\d?")
_PARTIAL_SERIES = re.compile(r"(?i)threshold|partial.duration|umbral|seuil|soglia|(?-i:\bPOT\b)")
_VELOCITY = re.compile(r"(?i)veloci|vitesse|geschwindigkeit")
_QUANTILE = re.compile(r"(?i)H?Q(10|20|25|50|90|95|99|100|200|500|1000)([\W_].*)?")


def _doubt(layout: Layout, column: Column, cause: str, more: str = "") -> InputError:
    way_on = f"if it holds each year's flood, give {column.option('peak')}{more}"
    return layout.refusal(f"{cause}; {way_on}", NoTableError)


def _persistence(values: list[float]) -> float:
    order = sorted(values)
    ranks = [bisect_left(order, value) for value in values]
    is_varied = len(set(ranks[1:])) > 1 and len(set(ranks[:-1])) > 1
    return correlation(ranks[1:], ranks[:-1]) if is_varied else 1.0


def _is_sample(column: Column) -> bool:
    """Few enough values to be years, and sorted or in no order, whereas a day follows the last."""
    values = column.profile.figures
    if not (_FEWEST_YEARS <= len(values) <= _MOST_YEARS and len(set(values)) > len(values) / 2):
        return False
    return column.profile.is_sorted or _persistence(values) < _OF_DAYS


def are_samples(layout: Layout) -> bool:
    """Whether there is nothing but peaks with no years, of one gauge or of a gauge a column."""
    columns = [c for c in layout.columns if c.profile.filled and not c.profile.is_row_numbers]
    if not columns or len(columns) == 2 or not all(map(is_numbers, columns)):
        return False
    # By chance, a few short records follow one another as days do.
    if sum(map(_is_sample, columns)) < 0.65 * len(columns):
        return False
    # A workbook has many a sheet of other numbers.
    return layout.sheet.name is None or not (columns[1:] or columns[0].heading)


def _check_not_quantiles(layout: Layout, columns: list[Column]) -> None:
    """A study's results look like peaks, but their return periods are round."""
    periods = {2, 5, 10, 100} if layout.get("date", "year") else {10, 100}
    is_by_period = any(
        periods <= set(c.profile.numbers)
        and len(columns[0].profile.filled) <= len(c.profile.filled) < 25
        for c in layout.free
        if c.words.named & {"other", "year"} or c.heading == "T"
    )
    are_named = layout.kind == "floods" and all(_QUANTILE.fullmatch(c.heading) for c in columns)
    if is_by_period or are_named:
        cause = f"{columns[0]} seems to hold quantiles, and not the floods of a record"
        raise _doubt(layout, columns[0], cause)


def _check_vary_as_floods(layout: Layout, columns: list[Column]) -> None:
    """Of figures that nothing calls flows."""

    def fills_unit_range(values: list[float]) -> bool:
        return len(values) > 5 and min(values) < 0.3 and 0.8 < max(values) <= 1

    def is_steady(column: Column) -> bool:
        values = list(filter(None, column.profile.figures))
        if len(values) < _FEWEST_YEARS or column.profile.is_sorted:
            return False
        least = _LEAST_OF_SMALL_RIVERS if max(values) < _HIGHEST_TIDE else _LEAST_VARIATION
        return stdev(values) < least * fmean(values)

    def is_trend(column: Column) -> bool:
        values, years = column.profile.figures, layout.get("year")
        is_long = len(set(values)) >= _FEWEST_YEARS and years and years.profile.is_sorted
        return bool(is_long) and _persistence(values) > _OF_TRENDS

    first, more = columns[0], ", and the same for each gauge" * bool(columns[1:])
    # They may be the plotting positions of the levels or rain beside them.
    is_beside = any(c.words.quantity in ("stage", "weather") and is_numbers(c) for c in layout.free)
    if (columns[1:] or is_beside) and all(
        fills_unit_range(column.profile.figures) for column in columns
    ):
        raise _doubt(layout, first, "has only values from 0 to 1, as probabilities are", more)
    for test, how in (
        (is_steady, "varies as little as tides and water levels do"),
        (is_trend, "changes little by little over the years, as floods do not"),
    ):
        if "flow" not in layout.title.named and 2 * sum(map(test, columns)) > len(columns):
            raise _doubt(layout, first, f"{first} {how}, and nothing calls it a flow", more)


def _check_not_minima(layout: Layout, columns: list[Column]) -> None:
    first, title = columns[0], layout.title
    if "max" in first.words:
        return
    is_symbol = _LOW_FLOW_SYMBOL.fullmatch(" ".join(words_of(first.heading.partition("(")[0])))
    if all("min" in c.words for c in columns) or (is_symbol and not columns[1:]):
        raise _doubt(layout, first, f"{first} is a name of low flows")
    if ("min" in title or _LOW_FLOWS.search(layout.sheet.label)) and "max" not in title:
        raise _doubt(layout, first, f"its name or title speaks of minima, such as {first} may be")
    for other in layout.free:
        if other.words.quantity != "flow" or other.words.unit != first.words.unit or columns[1:]:
            continue
        pairs = zip(first.profile.numbers, other.profile.numbers, strict=True)
        below = [own < its for own, its in pairs if own is not None and its is not None]
        if other.words.qualifiers & {"mean", "min"} and 2 * sum(below) > len(below):
            raise _doubt(layout, first, f"{first} is lower than {other}, as no flood is")


def _check_not_gaugings(layout: Layout, column: Column) -> None:
    """A visit with a current meter gives a velocity, and is seldom on the day of the flood."""
    velocity = next((c for c in layout.free if _VELOCITY.search(c.heading)), None)
    if velocity and layout.get("date") and "max" not in column.words and "max" not in layout.title:
        raise _doubt(layout, column, f"has {velocity}, so {column} may hold gaugings, not floods")


def _is_sum_over_days(column: Column) -> bool:
    """A year's mean has endless decimals, and 365 or 366 times it is a sum of rounded flows."""

    def is_round(value: float) -> bool:
        return abs(1000 * value - round(1000 * value)) < _ROUNDING

    values = column.profile.figures
    means = [v for v in values if not is_round(v) and (is_round(365 * v) or is_round(366 * v))]
    # Thirds, and their like, are round 366 times over too.
    return 2 * sum(not is_round(30 * v) for v in means) > len(values) > 4


def _check_not_means(layout: Layout, column: Column) -> None:
    words, title, dates = column.words, layout.title, layout.get("date")
    is_mean = "mean" in words or ("mean" in title and "max" not in title and "flow" in title.named)
    is_mean |= "annual" in words and "max" not in title
    is_mean |= any("mean" in parse(text) and "max" not in parse(text) for text in layout.described)
    # As pandas labels whatever it has gathered by year.
    is_gathered = dates and len({text[4:10] for text in dates.profile.filled}) == 1
    is_mean |= bool(is_gathered) and "annual" in title and "max" not in title
    is_mean |= _is_sum_over_days(column)
    if is_mean and "max" not in words and not ("daily" in words and dates):
        raise layout.refusal(
            f"{column} may be each year's mean or total, which is no flood, or its highest "
            f"daily mean; if it is that, give {column.option('peak')}",
            NoTableError,
        )


def _monthly(layout: Layout, column: Column) -> InputError:
    return layout.refusal(
        "has a value for each month. Monthly means give no floods; if they are each month's "
        f"highest flow, give {column.option('peak')}",
        NoTableError,
    )


def _may_be_partial(layout: Layout, column: Column) -> bool:
    if "annual" in column.words or "annual" in layout.title:
        return False
    is_long = len(column.profile.filled) > _MOST_YEARS and not column.own.bare
    return is_long or any(map(_PARTIAL_SERIES.search, layout.captions))


def _check_undated(layout: Layout, column: Column) -> None:
    ids = layout.get("gauge_id", "site_id")
    if ids and ids.profile.distinct == len(ids.profile.filled) > 2:
        cause = "has a row for each gauge, but neither their places nor a column of years"
    elif column.profile.share("year") == 1 and len(column.profile.filled) >= _FEWEST_YEARS:
        cause = f"{column} seems to hold years, and no flows"
    elif "max" not in column.words and "max" not in layout.title:
        first = layout.columns[0].profile
        # Steps of time are counted from 0, and ranks from 1.
        has_steps = not column.heading and first.is_counter and first.wholes[0] == 0
        is_rating = any(c.words.quantity == "stage" for c in layout.free)
        if not (has_steps or is_rating) and (_is_sample(column) or are_samples(layout)):
            return
        cause = f"has no column of dates or years, so {column} may be daily flows or annual peaks"
    elif _may_be_partial(layout, column):
        cause = f"has no years, and {column} may hold peaks over a threshold, several a year"
    else:
        return
    raise layout.refusal(
        f"{cause}; give {column.option('peak')}, or --column date=NUMBER: {layout.listed()}",
        NoTableError,
    )


def _are_named(columns: list[Column]) -> bool:
    return any(c.words.has_flow_unit or "flow" in c.words.named for c in columns)


def _check_not_rain(layout: Layout, columns: list[Column]) -> None:
    """Rain stops from one day to the next, and a river that dries up recedes first."""

    def is_like_rain(column: Column) -> bool:
        values = [value for value in column.profile.figures if value >= 0]
        stops = [before for before, value in pairwise(values) if before and not value]
        falls = sum(value < before for before, value in pairwise(values))
        return len(stops) >= _FEWEST_STOPS and len(stops) > _SUDDEN_STOPS * falls

    ids = layout.get("gauge_id", "site_id")
    if "flow" in layout.title.named or (ids and ids.profile.distinct > 1):
        return
    if 3 * len(wet := list(filter(is_like_rain, columns))) >= len(columns):
        river = next((column for column in columns if column not in wet), wet[0])
        raise layout.refusal(
            f"{wet[0]} starts and stops as rain does, and nothing calls it a flow; name each "
            f"column of flows, as in {river.option('flow')}",
            NoTableError,
        )


def check_are_floods(layout: Layout, columns: list[Column]) -> None:
    first = columns[0]
    if first.is_told:
        return
    _check_not_quantiles(layout, columns)
    if not _are_named(columns):
        _check_vary_as_floods(layout, columns)
    if first.own.name == "peak_m3s":
        return
    if layout.spacing == "monthly":
        if "max" not in first.words and not layout.is_described_as_highest:
            raise _monthly(layout, first)
        return
    _check_not_minima(layout, columns)
    _check_not_means(layout, first)
    _check_not_gaugings(layout, first)
    if not layout.get("date", "year"):
        _check_undated(layout, first)


def check_are_flows(layout: Layout, columns: list[Column]) -> None:
    """Means of months, or maxima of days, are no daily flows."""
    first = columns[0]
    if not first.is_told:
        _check_not_quantiles(layout, columns)
    if not layout.get("date", "day", "doy"):
        raise _monthly(layout, first)
    if first.is_told or first.own.name == "peak_m3s":
        return
    if layout.spacing == "monthly":
        raise _monthly(layout, first)
    if layout.spacing == "sparse" and not first.own.known:
        raise layout.refusal(
            f"its dates are days or weeks apart, so {first} may be some days' flows or the peaks "
            f"of floods; give {first.option('flow')} or {first.option('peak')}"
        )
    if not _are_named(columns):
        _check_not_rain(layout, columns)
    for column in layout.having("parameter"):
        said = [parse(text).qualifiers for text in set(column.profile.filled)]
        if said and all(words & {"max", "min"} and "mean" not in words for words in said):
            raise layout.refusal(
                f"the column {column} says {column.profile.filled[0]!r}, which is no daily mean; "
                f"to read it as daily flows give {first.option('flow')}"
            )
    if "max" in first.words and not first.words.rest:
        raise layout.refusal(
            f"{first} is headed as a maximum, but has a row for each day; to read it as daily "
            f"flows give {first.option('flow')}"
        )
