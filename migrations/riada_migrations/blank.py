"""An empty GeoPackage store as SQL, which is run in a tenth of the time that Alembic takes to load.

`python -m riada_migrations.blank` writes it anew from the revisions. Until that is done, a new
store takes the later revisions from Alembic, as an old store does.
"""

import sqlite3
from collections.abc import Iterator

import sqlalchemy as sa

from riada_migrations import BLANK_GEOPACKAGE, upgrade


def statements_of(file: sqlite3.Connection) -> Iterator[str]:
    """Those that make this empty store again, but for the time at which it was made."""
    for name in ("application_id", "user_version"):
        yield f"PRAGMA {name} = {file.execute(f'PRAGMA {name}').fetchone()[0]}"
    # SQLite makes its own tables, and those behind an R*Tree.
    made = file.execute(
        "SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_*' "
        "AND NOT (name GLOB 'rtree_*' AND sql GLOB 'CREATE TABLE*') ORDER BY rowid"
    ).fetchall()
    yield from (" ".join(sql.split()) for _, _, sql in made)
    for table in (name for kind, name, _ in made if kind == "table"):
        columns = file.execute(f'PRAGMA table_info("{table}")')
        names = [name for _, name, *_ in columns if name != "last_change"]
        quoted = ", ".join(f'quote("{name}")' for name in names)
        for row in file.execute(f'SELECT {quoted} FROM "{table}" ORDER BY rowid'):
            yield f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join(row)})"


def from_revisions() -> list[str]:
    file = sqlite3.connect(":memory:")
    with sa.create_engine("sqlite://", creator=lambda: file).begin() as connection:
        upgrade(connection)
        return list(statements_of(file))


if __name__ == "__main__":
    lines = ["-- Written by `python -m riada_migrations.blank`.", *from_revisions()]
    BLANK_GEOPACKAGE.write_text(lines[0] + "\n" + ";\n".join(lines[1:]) + ";\n", "utf-8")
