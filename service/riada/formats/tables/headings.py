"""A heading as its quantity, its qualifiers and its unit, by the words of vocabulary.toml."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import Any, NamedTuple

from riada.formats.columns import flow_unit, normalise

_LONGEST_PHRASE, _LONGEST_HEADING = 5, 200
_TIME_PARTS = ("year", "month", "day", "time", "hour")


class Vocabulary(NamedTuple):
    quantities: dict[str, str]
    order: list[str]
    qualifiers: dict[str, set[str]]
    units: dict[str, str]
    rows: dict[str, set[str]]
    months: dict[str, int]
    phrases: set[str]


@cache
def vocabulary() -> Vocabulary:
    data = tomllib.loads((files(__package__) / "vocabulary.toml").read_text(encoding="utf-8"))
    quantities = {
        word: name
        for part in ("quantities", "implied")
        for name, words in data[part].items()
        for word in words.split()
    }
    qualifiers: dict[str, set[str]] = {}
    for name, words in data["qualifiers"].items():
        for word in words.split():
            qualifiers.setdefault(word, set()).add(name)
    units = {word: name for name, words in data["units"].items() for word in (name, *words.split())}
    months = enumerate(data["calendar"]["months"], 1)
    return Vocabulary(
        quantities,
        list(data["quantities"]),
        qualifiers,
        units,
        {name: set(words.split()) for name, words in data["rows"].items()},
        {word: month for month, words in months for word in words.split()},
        {*quantities, *qualifiers, *units},
    )


@dataclass(frozen=True, slots=True)
class Heading:
    """`rest` has the words that are not known, such as a river's name."""

    quantity: str | None = None
    qualifiers: frozenset[str] = frozenset()
    units: tuple[str, ...] = ()
    rest: tuple[str, ...] = ()
    # Every quantity that it names.
    named: frozenset[str] = frozenset()

    @property
    def unit(self) -> str | None:
        """None also if there is more to it, as in "1000 m³/s" or "l/s/km²"."""
        return self.units[0] if len(self.units) == 1 and "odd_unit" not in self else None

    @property
    def has_flow_unit(self) -> bool:
        return any(flow_unit(unit) and unit != "mm_day" for unit in self.units)

    def __contains__(self, qualifier: str) -> bool:
        return qualifier in self.qualifiers


def words_of(text: str) -> list[str]:
    """
    >>> words_of("Débit máx. (m³/s)")
    ['debit', 'max', 'm3', 's']
    """
    text = re.sub(r"(?i)\b(m|ft)[?\ufffd]+(?=/s)", r"\g<1>3", text.replace("^", ""))
    letters = unicodedata.normalize("NFKD", re.sub("[ºø]", "o", text).replace("N°", "No"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.casefold())


def is_called(cell: Any, given: str | int) -> bool:
    """Whether a cell has the heading that the user gave, and not a column's number."""
    is_heading = isinstance(cell, str) and not str(given).strip().isdigit()
    return is_heading and normalise(cell) == normalise(given) != ""


def month_of(cell: Any) -> int | None:
    words = words_of(cell) if isinstance(cell, str) and len(cell) < 20 else []
    return vocabulary().months.get(words[0]) if len(words) == 1 else None


@lru_cache(4096)
def _parted(word: str) -> tuple[str, ...]:
    """Known words that are run together; none if any part is unknown."""
    known = vocabulary().phrases
    if word in known:
        return (word,)
    for cut in range(min(len(word) - 2, 20), 0, -1):
        first, last = word[:cut], word[cut:]
        is_word = first in known and (cut > 2 or first == "q")
        if is_word and (len(last) > 2 or first == "q" or last == "id") and (more := _parted(last)):
            return (first, *more)
    return ("max", "q") if word == "maxq" else ()


def _tokens(text: str) -> list[str]:
    known = vocabulary().phrases
    tokens: list[str] = []
    # Qm3/s is no mean flow.
    for written in re.split(r"[\s_]+|(?<=\b[Qq])(?=m[3³])", text):
        whole = words_of(written)
        if not known.issuperset(whole):
            whole = words_of(re.sub(r"(?<=[a-zà-ÿ]{2})(?=[A-Z])", " ", written))
        for word in whole:
            numbered = re.fullmatch(r"(\D+)(\d+)", word) if word not in known else None
            if numbered and numbered[1] in vocabulary().quantities:
                tokens += numbered.groups()
            elif numbered and _parted(numbered[1])[1:]:
                tokens += *_parted(numbered[1]), numbered[2]
            else:
                tokens += _parted(word) or [word]
    return tokens


def _phrases(tokens: list[str]) -> list[str]:
    known, phrases = vocabulary().phrases, []
    while tokens:
        sizes = range(min(_LONGEST_PHRASE, len(tokens)), 1, -1)
        size = next((n for n in sizes if "_".join(tokens[:n]) in known), 1)
        phrases.append("_".join(tokens[:size]))
        tokens = tokens[size:]
    return phrases


def _chief(named: set[str], has_flow_unit: bool) -> str | None:
    if has_flow_unit:
        # A unit says more than a word does, which may be part of a place's name.
        named = named & {"flow", "inflow", "outflow", "value"}
    elif "flow" in named and (parts := named.intersection(_TIME_PARTS) - {"year"}):
        named = parts
    elif {"gauge_id", "code"} <= named:
        named = named - {"name"}
    return min(named, key=vocabulary().order.index, default=None)


@lru_cache(8192)
def parse(text: str) -> Heading:
    """
    >>> heading = parse("Caudal máximo del Ebro [m³/s]")
    >>> heading.quantity, "max" in heading, heading.unit, heading.rest
    ('flow', True, 'm3s', ('ebro',))
    """
    words, phrases = vocabulary(), _phrases(_tokens(text[:_LONGEST_HEADING]))
    if phrases[:1] == ["h"] and words.units.get(phrases[-1]) in ("m", "cm", "ft"):
        # A height, and no hours.
        phrases[0] = "stage"
    # Snow Creek is no weather, and Lower Falls no bound.
    for k, (word, following) in enumerate(pairwise(phrases)):
        is_placed = following in words.rows["waters"] or phrases[k - 1 : k] == ["at"]
        if word in words.rows["in_names"] and is_placed:
            phrases[k] = word.capitalize()
    named = {words.quantities[word] for word in phrases if word in words.quantities}
    qualifiers = {name for word in phrases for name in words.qualifiers.get(word, ())}
    units = tuple(dict.fromkeys(words.units[word] for word in phrases if word in words.units))
    if units[1:] == ("h",) and flow_unit(units[0]) and "24" in phrases:
        units = units[:1]
    if "area" in named and units == ("km",):
        units = ("km2",)
    rest = tuple(word for word in phrases if word not in words.phrases)
    if named & {"flow", "value"} and "data" in phrases:
        # English, and no date.
        named.discard("date")
    if re.search(r"[-−].*\) ?(\^|\*\*)?[2-4²³⁴]$", text):
        # The power of a deviation, as in (x - mean)².
        qualifiers.add("derived")
    if "max" in qualifiers:
        # A variable's letter, and no coordinate.
        named -= {"x", "y"}
    if "%" in text:
        named.add("other")
    partial = Heading(units=units)
    return Heading(
        _chief(named, partial.has_flow_unit), frozenset(qualifiers), units, rest, frozenset(named)
    )
