"""What is known of a table's columns: the role and unit of each, and what was inferred."""

import re
import shlex
from dataclasses import dataclass, field

from riada.errors import InputError
from riada.formats.columns import Meaning, meaning_of, normalise
from riada.formats.options import ReadOptions
from riada.formats.tables.edges import is_summary, profile_of
from riada.formats.tables.headings import Heading, is_called, parse
from riada.formats.tables.profiles import Profile, cell_at
from riada.formats.tables.sheets import Sheet


def starts(heading: str, given: str | int) -> bool:
    """Whether a heading is the one given and a unit, as when a row of units was joined to it."""
    name, whole = normalise(given), normalise(heading)
    more = parse(whole.removeprefix(name))
    return bool(name and whole.startswith(f"{name}_") and more.units and not more.rest)


@dataclass(eq=False, kw_only=True)
class Column:
    """`own` is what the heading means if it is one of riada's own names."""

    position: int
    number: int
    heading: str
    words: Heading
    own: Meaning
    profile: Profile
    role: str | None = None
    unit: str | None = None
    is_told: bool = False
    # In a table with a column for each gauge.
    gauge_id: str | None = None

    def __str__(self) -> str:
        return repr(self.heading) if self.heading else f"column {self.number}"

    def option(self, role: str) -> str:
        is_plain = self.heading and "\n" not in self.heading and not self.heading.isdigit()
        return f"--column {shlex.quote(f'{role}={self.heading if is_plain else self.number}')}"


@dataclass(eq=False)
class Layout:
    """`kind` is floods, flows, gauges, reservoir, or what a command asked for."""

    sheet: Sheet
    options: ReadOptions
    kind: str = ""
    columns: list[Column] = field(init=False)
    notes: list[tuple[str, str]] = field(init=False)
    # Why it cannot be read. The roles that were found are kept, to be shown.
    trouble: InputError | None = None
    # How far apart the rows of a series are, as `times.spacing_of` says.
    spacing: str | None = None

    def __post_init__(self) -> None:
        self.notes = list(self.sheet.notes)
        self.columns = [
            Column(
                position=k,
                number=self.sheet.offset + k + 1,
                heading=heading.strip(),
                words=parse(heading),
                own=meaning_of(heading),
                profile=profile_of(self.sheet, k),
            )
            for k, heading in enumerate(self.sheet.header)
        ]

    @property
    def is_loose(self) -> bool:
        return self.sheet.is_loose or any(column.is_told for column in self.columns)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.columns if column.role is None]

    @property
    def captions(self) -> list[str]:
        return [*self.sheet.titles[-60:], *self.described, re.split(r"[/\\]", self.sheet.label)[-1]]

    @property
    def described(self) -> list[str]:
        """What a column says alike in every row of the flows, such as "annual mean flow"."""
        said = [
            c.profile.filled[0]
            for c in self.columns
            if c.profile.distinct == 1 and c.words.quantity not in ("name", "gauge_id", "flag")
        ]
        return [
            text
            for text in said
            if parse(text).qualifiers & {"max", "min", "mean"}
            and (parse(text).quantity == "flow" or not parse(text).rest)
        ]

    @property
    def is_described_as_highest(self) -> bool:
        return any("max" in parse(text) for text in self.described)

    @property
    def title(self) -> Heading:
        """What the lines over the table say, and the names of its file and sheet."""
        # "Mean 199" over a table is a result, and no title.
        lines = [
            parse(line)
            for line in self.captions
            if not re.match(r"\w+\W+[\d.,]+\b( |$)", line) or not is_summary([line])
        ]
        return Heading(
            qualifiers=frozenset().union(*(line.qualifiers for line in lines)),
            named=frozenset().union(*(line.named for line in lines)),
        )

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def get(self, *roles: str) -> Column | None:
        return next((one for role in roles for one in self.having(role)), None)

    def infer(self, sentence: str, code: str = "inferred") -> None:
        self.notes.append((code, sentence))

    def refusal(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.sheet.label}: {cause}")

    def clash(self, role: str, columns: list[Column], name: str | None = None) -> InputError:
        alike = len({column.heading for column in columns}) < len(columns)
        choices = [f"--column {role}={c.number}" if alike else c.option(role) for c in columns[:4]]
        return self.refusal(
            f"the columns {columns[0]} and {columns[1]} both give {name or role}; "
            f"choose with {' or '.join(choices)}"
        )

    def listed(self) -> str:
        return ", ".join(f"{c.number} {c.heading}".strip() for c in self.columns[:30])

    def called(self, given: str | int) -> list[Column]:
        """By heading, by number, by a heading without its unit, or by one cell of the header."""
        for alike in (str.strip, normalise, lambda text: "".join(normalise(text).split("_"))):
            name = alike(given) if type(given) is str else ""
            if name and (found := [c for c in self.columns if alike(c.heading) == name]):
                return found
        numbered = [column for column in self.columns if str(column.number) == str(given).strip()]
        return (
            numbered
            or [column for column in self.columns if starts(column.heading, given)]
            or [
                column
                for column in self.columns
                for cells in self.sheet.header_rows
                if is_called(cell_at(cells, column.number - 1), given)
            ]
        )
