"""Which columns hold the flows or peaks, and whose they are."""

import re
from itertools import pairwise
from statistics import correlation, fmean, stdev
from string import ascii_uppercase

from riada.errors import InputError, name_some
from riada.formats.columns import factor_of, flow_unit, split_flow_unit
from riada.formats.tables.headings import month_of, parse, vocabulary, words_of
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import agree, without_copies
from riada.formats.tables.sheets import SAMPLE_ROWS, NoTableError

_NO_FLOWS = {"weather", "stage", "storage", "area", "volume", "duration"}
# R puts an X before a heading that is a number.
_NUMBERED_BY_R = re.compile(r"X(\d{3,})")
_MANY_GAUGES = 8
# A code of quality is a small whole number, and has few values in many days.
_HIGHEST_CODE, _MOST_CODES, _FEWEST_DAYS = 255, 4, 15


def _is_flow(column: Column) -> bool:
    """By its heading."""
    words = column.words
    if column.own.name in ("peak_m3s", "flow_m3s"):
        return True
    if "flag" in words.named and parse(words_of(column.heading)[-1]).quantity == "flag":
        return False
    if words.has_flow_unit and words.rest and not ("derived" in words and words.quantity):
        return words.quantity != "outflow"
    is_volume = words.unit is not None and factor_of("volume", words.unit) is not None
    if "derived" in words or (is_volume and not words.rest):
        return False
    if words.quantity in ("flow", "inflow", "value") or words.has_flow_unit:
        return words.quantity != "outflow"
    # As in "annual maximum".
    is_bare = words.quantity is None or (words.quantity == "year" and "max" in words)
    return is_bare and not words.rest and not words.units and ("max" in words or "mean" in words)


def _holds_numbers(column: Column) -> bool:
    profile = column.profile
    is_own = column.own.known or column.own.bare
    return is_own or profile.share("number", "year") > 0.2 or not profile.filled


def _is_unknown(column: Column) -> bool:
    """It may be a gauge's name."""
    words, profile = column.words, column.profile
    if not _holds_numbers(column) or (profile.is_row_numbers and len(profile.wholes) > 4):
        return False
    if len({number for number in profile.numbers if number and number < 0}) > max(
        2, profile.distinct / 4
    ):
        return False
    if not column.heading:
        return bool(profile.filled)
    if words.quantity in ("gauge_id", "name", "code") and words.rest:
        return "code" not in words.named or profile.distinct > 2
    if column.own.name in ("x", "y") or _NUMBERED_BY_R.fullmatch(column.heading):
        return True
    has_other_unit = bool(words.units) and not flow_unit(words.units[-1]) and len(words.rest) < 2
    is_statistic = not words.rest and ("mean" in words or "annual" in words)
    return words.quantity is None and not ("derived" in words or has_other_unit or is_statistic)


def _are_apart(columns: list[Column]) -> bool:
    """Whether each heading has a name of its own."""
    names = {column.words.rest for column in columns}
    return all(names) and len(names) == len(columns)


def _are_durations(columns: list[Column]) -> bool:
    """As in Q1, Q3, Q7 and Q30, which are one gauge's."""
    found = [re.fullmatch(r"([1-9]\d?)[dh]?", "".join(column.words.rest)) for column in columns]
    days = [int(one[1]) for one in found if one]
    return len(days) == len(columns) > 2 and days[0] == 1 and days[-1] > 2 * len(days) - 2


def _names_duration(column: Column) -> bool:
    """As 15min, 24 h and Q_3day do."""
    found = re.fullmatch(
        r"\D{0,5}\d{1,4} ?(\D+?)( mm| m3 s| cfs)?", " ".join(words_of(column.heading))
    )
    return bool(found and found[1] in vocabulary().rows["durations"])


def _names_season(column: Column) -> bool:
    return " ".join(column.words.rest) in vocabulary().rows["seasons"]


def _names_variant(column: Column) -> bool:
    return " ".join(column.words.rest) in vocabulary().rows["variants"]


def _names_month(column: Column) -> bool:
    return bool(month_of(column.heading))


def _narrowed(columns: list[Column], is_annual: bool) -> list[Column]:
    """The likeliest of the columns that are headed as flows."""
    tests = (
        lambda c: c.own.name == "peak_m3s" if is_annual else c.own.name == "flow_m3s",
        lambda c: ("max" in c.words) == is_annual,
        lambda c: c.words.quantity != "inflow" or bool(c.words.rest),
        lambda c: "monthly" not in c.words and (is_annual or "annual" not in c.words),
        lambda c: not c.words.rest and (c.words.quantity is not None or "max" in c.words),
        lambda c: (c.words.unit != "mm_day" and c.words.unit != "mm") or bool(c.words.rest),
        lambda c: c.words.quantity in ("flow", "inflow") or c.words.has_flow_unit,
        lambda c: "instant" in c.words if is_annual else "mean" in c.words,
        lambda c: not (is_annual and ("daily" in c.words or "mean" in c.words)),
        lambda c: "observed" in c.words,
    )
    for test in tests[: 2 * is_annual] if _are_apart(columns) and columns[2:] else tests:
        columns = list(filter(test, columns)) or columns
    return columns


def _none_found(layout: Layout, role: str) -> NoTableError:
    seen = {"stage": "levels", "weather": "weather", "volume": "volumes", "storage": "storage"}
    kinds = [
        seen[q] for c in layout.free if (q := c.words.quantity) in seen and c.profile.is_numbers
    ]
    has = f", only of {' and '.join(dict.fromkeys(kinds))}" if kinds else ""
    cause = (
        f"has no column of {role}s, such as {role}_m3s{has}; if one of these is, give "
        f"--column {role}=NUMBER: {layout.listed()}"
    )
    return NoTableError(f"{layout.sheet.label}: {cause}")


def _without_workings(columns: list[Column]) -> list[Column]:
    """Beside a record stand its ranks, probabilities and logarithms, under symbols such as Tr."""
    first, *rest = without_copies(columns)
    rest += [c for c in columns if c is not first and c.profile.texts == first.profile.texts]

    def is_worked_out(column: Column) -> bool:
        both = zip(first.profile.numbers, column.profile.numbers, strict=True)
        pairs = sorted((a, b) for a, b in both if a is not None and b is not None)
        ways = {d > b for (a, b), (c, d) in pairwise(pairs) if a != c and b != d}
        if len(pairs) < 8 or not ways or re.search(r"\w{4}|\d\d|^$", column.heading):
            return False
        is_ranked = column.profile.is_sorted and not first.profile.is_sorted
        # A multiple of it may be another gauge.
        return is_ranked or (len(ways) == 1 and correlation(*zip(*pairs, strict=True)) < 0.999)

    is_probability = all(0 <= (number or 0) <= 1 for number in first.profile.numbers)
    return columns if is_probability else [first, *(c for c in rest if not is_worked_out(c))]


def _is_rating(first: Column, second: Column) -> bool:
    """Two gauges' floods may rise together too, but then they vary about alike."""
    both = zip(first.profile.numbers, second.profile.numbers, strict=True)
    series = list(zip(*((a, b) for a, b in both if a and b and min(a, b) > 0), strict=True))
    if not series or any(len(set(own)) < 8 for own in series) or first.profile.is_sorted:
        return False
    low, high = sorted(stdev(own) / fmean(own) for own in series)
    return low < 0.6 * high and correlation(series[0], series[1]) > 0.95


def _is_constant(column: Column) -> bool:
    """As a threshold is, or the limit of a rating."""
    return column.profile.distinct == 1 and len(column.profile.filled) > 4 and not column.own.known


def _without_codes(layout: Layout, columns: list[Column]) -> list[Column]:
    """Beside a river's flows, a column that hardly changes is no second river."""

    def is_code(column: Column) -> bool:
        profile = column.profile
        if len(profile.wholes) < _FEWEST_DAYS or re.search(r"\d{3}", column.heading):
            return False
        # A river may be dry for all of the rows that were looked at.
        least = 0 if len(layout.sheet.rows) < SAMPLE_ROWS else 1
        is_small = min(profile.wholes) >= least and 0 < max(profile.wholes) <= _HIGHEST_CODE
        return is_small and profile.distinct <= _MOST_CODES

    codes = list(filter(is_code, columns))
    rest = [column for column in columns if column not in codes]
    if len(rest) > _MANY_GAUGES or not any(c.profile.distinct > 2 * _MOST_CODES for c in rest):
        return columns
    for column in codes:
        layout.infer(
            f"{column} hardly changes, and is taken for a code; if it is a gauge, give "
            f"{column.option('flow')}, and the same for each other gauge"
        )
    return rest


def _only_flow(layout: Layout) -> list[Column]:
    """The one column of flows, though it is said to be estimated, or a dam's outflow."""
    numbers = [column for column in layout.free if column.profile.is_numbers]
    if len(numbers) == 1 and numbers[0].heading.lower() == "data":
        return numbers
    found = [
        c
        for c in numbers
        if c.words.quantity in ("flow", "outflow")
        and ("derived" not in c.words or ("estimated" in c.words and "min" not in c.words))
        and (c.words.unit == "dam3" or not factor_of("volume", c.words.unit or ""))
    ]
    return found if len(found) == 1 and layout.get("year", "date") else []


def _is_symbol(column: Column) -> bool:
    """The usual one of level, rain, temperature or evaporation."""
    return bool(re.fullmatch("(?i)[hwptez]", column.heading))


def _without_symbols(layout: Layout, columns: list[Column], role: str) -> list[Column]:
    """Beside P and T, a heading is another quantity's symbol; but gauges may be called A to H."""
    headings = [column.heading.upper() for column in columns]
    is_lettered = headings[1:] and ascii_uppercase.startswith("".join(headings))
    if is_lettered or not any(map(_is_symbol, columns)):
        return columns
    rest = [column for column in columns if not _is_symbol(column)]
    if not rest:
        raise _none_found(layout, role)
    flows = [column for column in rest if column.heading[0] in "Qq"]
    if not flows or flows[1:]:
        raise _unsettled(layout, flows or columns, role)
    return flows


def _is_long_name(column: Column) -> bool:
    return len(column.words.rest) > 1 and _holds_numbers(column) and "(" not in column.heading[-6:]


def _are_names(columns: list[Column]) -> bool:
    """Longer than symbols are, or numbered, as in S1, S2 and S3."""
    if all(re.search(r"\w{3}", column.heading) for column in columns):
        return True
    return len(columns) > 2 and all(re.fullmatch(r"(?i)[sg]\d+", c.heading) for c in columns)


def _are_statistics(columns: list[Column]) -> bool:
    """Whether two headings differ only as a maximum and a mean do."""
    kinds = {(c.words.rest, c.words.qualifiers & {"max", "mean", "min"}) for c in columns}
    return len({rest for rest, said in kinds if said}) < sum(bool(said) for _, said in kinds)


def _unsettled(layout: Layout, columns: list[Column], role: str) -> InputError:
    choices = " or ".join(column.option(role) for column in columns[:4])
    return layout.refusal(
        f"no heading says which column holds the {role}s; give {choices}, "
        "or several such options if each is a gauge"
        + "; if each row is one, give --column gauge_id=NUMBER"
        * (not layout.get("date", "year"))
    )


def _from_unknown(layout: Layout, role: str) -> list[Column]:
    """Where no heading names a flow, the headings may name gauges."""
    columns, only = list(filter(_is_unknown, layout.free)), _only_flow(layout)
    if only and (only[0].words.has_flow_unit or not columns):
        layout.infer(f"{only[0]} is read as the {role}, as there is no other")
        return only
    if not columns:
        raise _none_found(layout, role)
    if len(columns) > max(_MANY_GAUGES, 0.7 * len(layout.free)):
        # Among so many names, "Little Snow River near Alto" is one too.
        columns = [c for c in layout.free if c in columns or _is_long_name(c)]
    if any(column.heading for column in columns):
        columns = [column for column in columns if column.heading]
    if role == "peak" and len(kept := _without_workings(columns)) == 1:
        columns = kept
    if role == "flow":
        columns = _without_codes(layout, columns)
    columns = [c for c in columns if "observed" in c.words and not c.words.rest] or columns
    columns = _without_symbols(layout, columns, role)
    if _are_statistics(columns):
        wanted = [c for c in columns if ("max" if role == "peak" else "mean") in c.words]
        if len(columns := wanted or columns) > 1:
            raise _unsettled(layout, columns, role)
    others = [c for c in layout.free if c.words.quantity in _NO_FLOWS and c.profile.is_numbers]
    others = [column for column in others if column not in columns]
    are_names = role == "flow" or layout.sheet.is_turned or _are_names(columns)
    are_gauges = all(c.heading for c in columns) and are_names and len(others) < 2
    if columns[1:] and (not are_gauges or layout.get("gauge_id", "site_id")):
        raise _unsettled(layout, columns, role)
    if role == "peak" and len(columns) == 2 and _is_rating(*columns):
        raise layout.refusal(
            f"{columns[0]} and {columns[1]} rise together as a flow and its level do; give "
            f"{columns[0].option(role)} or {columns[1].option(role)}, or both if each is a gauge"
        )
    return columns


def _check_title(layout: Layout, columns: list[Column], role: str) -> None:
    """Headings that name no flow rely on the rest of the file not to name something else."""
    if any(
        c.words.quantity in ("flow", "inflow") or c.words.has_flow_unit or c.own.known
        for c in columns
    ):
        return
    said = [(line, parse(line)) for line in layout.captions]
    if any("flow" in words.named or words.has_flow_unit for _, words in said):
        return
    for line, words in said:
        if (
            words.named & {"weather", "stage"}
            and "area" not in words.named
            and not re.match(r"(?i)\W*(source|fuente|fonte|note|elev|alt|te?mp\b)", line)
        ):
            raise layout.refusal(
                f"{line[:60]!r} speaks of something else than flows; if {columns[0]} holds "
                f"{role}s, give {columns[0].option(role)}",
                NoTableError,
            )


def _is_gauge_name(column: Column) -> bool:
    """Whether a heading says whose flow it is, and not which."""
    words = column.words
    is_plain = not words.qualifiers - {"filler", "west", "south", "odd_unit"}
    has_stem = bool(column.heading) and not flow_unit(column.heading)
    is_label = words.quantity in (None, "gauge_id", "name", "code")
    return is_label and has_stem and (bool(words.rest) or is_plain)


def _one_of(layout: Layout, named: list[Column], role: str) -> list[Column]:
    """Of the columns headed as flows; several only if each names its gauge."""
    columns = _narrowed(named, role == "peak")
    columns = columns if _are_apart(columns) else without_copies(columns)
    first = columns[0]
    if not first.words.quantity and not first.words.units and "max" in first.words:
        # Beside a column of discharges, a bare "peak" may be a level.
        columns += [c for c in named if c.words.quantity == "flow" and not c.words.qualifiers]
    # A Qc of many values is no code of quality: in Italy it is the peak, and in Spain a day's mean.
    crests = [c for c in layout.free if c.heading == "Qc" and c.profile.distinct > 5]
    if role == "peak" and crests and "daily" in first.words:
        raise layout.clash(role, [*crests, first])
    if role == "peak" and _are_durations(columns):
        raise layout.clash(role, columns, "the highest flow, over some duration")
    if not columns[1:] or (_are_apart(columns) and not layout.get("gauge_id", "site_id")):
        return columns
    stated = [c for c in columns if c.words.unit and first.words.quantity] or columns
    if not all(agree(stated[0], other, "flow") for other in stated[1:]):
        raise layout.clash(role, stated, f"{role}_m3s")
    return [min(stated, key=lambda column: column.words.unit != "m3s")]


def find_discharges(layout: Layout, role: str) -> list[Column]:
    """`role` is peak in a table of years, and flow in any other."""
    named = [c for c in layout.free if _is_flow(c) and _holds_numbers(c)]
    if len(layout.sheet.rows) < SAMPLE_ROWS:
        named = [c for c in named if c.profile.filled or _is_gauge_name(c)] or named
    if role == "peak" and any(c.profile.distinct > 2 for c in (*named, *_only_flow(layout))):
        named = named if _are_durations(named) else [c for c in named if not _is_constant(c)]
    unknown = [c for c in layout.free if c not in named and _is_unknown(c)]
    gauges = [column for column in named if _is_gauge_name(column)]
    if any(c.profile.filled for c in named) and not any(c.profile.filled for c in unknown + gauges):
        # Headings over nothing are remarks.
        named, unknown, gauges = [c for c in named if c not in gauges], [], []
    if unknown[1:] or gauges[1:]:
        # Beside the columns of gauges, a mean is theirs.
        named = [c for c in named if c in gauges or c.words.quantity or "max" in c.words]
    if named and named == gauges and not layout.get("gauge_id", "site_id"):
        # Some gauges' headings have a unit, and others leave it to --unit.
        more = [column for column in unknown if column.heading and role == "flow"]
        return sorted(gauges + more, key=lambda column: column.position)
    columns = _one_of(layout, named, role) if named else _from_unknown(layout, role)
    _check_title(layout, columns, role)
    first = columns[0]
    is_plain = first.words.quantity == "flow" or first.words.has_flow_unit or first.own.bare
    if not (columns[1:] or first.own.known or (is_plain and not named[1:])):
        layout.infer(f"{first} is read as the {role}")
    return columns


def _check_are_gauges(layout: Layout, columns: list[Column]) -> None:
    for names, what in (
        (_names_duration, "durations"),
        (_names_season, "seasons"),
        (_names_month, "months"),
        (_names_variant, "two kinds of one record"),
    ):
        if len(found := [c for c in columns if names(c) and not c.is_told]) > 1:
            role = found[0].role or "flow"
            raise layout.refusal(
                f"{found[0]} and {found[1]} are {what}, and no gauges; if one column holds the "
                f"{role}s, give {found[0].option(role)} or the like"
            )


def name_gauges(layout: Layout, columns: list[Column]) -> None:
    """In a table with no column of ids, the headings may be the gauges."""
    first = columns[0]
    if layout.get("gauge_id", "site_id"):
        if columns[1:]:
            raise layout.clash(first.role or "flow", columns)
        return
    _check_are_gauges(layout, columns)
    has_number = bool(re.search(r"\d\d", "".join(first.words.rest))) and not _names_duration(first)
    is_name = has_number or (_is_gauge_name(first) and "max" not in first.words)
    is_name &= not (first.is_told and month_of(first.heading))
    gives_way = layout.options.gauge_id and (first.is_told or not (has_number or first.words.units))
    if not columns[1:] and (not is_name or gives_way or layout.sheet.gauge_id):
        return
    for column in columns:
        stem = split_flow_unit(column.heading)[0].strip()
        # The unit may have closed a bracket, as in "Alto (Qmax cfs)".
        stem += ")" * (stem.count("(") > stem.count(")"))
        column.gauge_id = re.sub(r"^(\d{4,})\.0$", r"\1", stem) or str(column)
    if columns[1:] and all(_NUMBERED_BY_R.fullmatch(column.heading) for column in columns):
        for column in columns:
            column.gauge_id = column.heading[1:]
    is_repeated = len({column.gauge_id for column in columns}) < len(columns)
    if is_repeated and not all(column.words.unit for column in columns):
        raise layout.clash(first.role or "flow", columns)
    if not all(c.is_told or split_flow_unit(c.heading)[1] for c in columns):
        names = name_some([str(column.gauge_id) for column in columns])
        layout.infer(f"these headings are read as gauges: {names}")
