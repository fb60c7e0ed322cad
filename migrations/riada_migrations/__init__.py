"""Alembic revisions of the store, applied when it is opened.

A revision may add tables and columns, which then get their guards and checksums by themselves. It
must not change what a column already holds, as the checksums of old versions would then fail.
"""

from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

_FOLDER = Path(__file__).parent
BLANK_GEOPACKAGE = _FOLDER / "blank.sql"


@cache
def revisions() -> tuple[str, ...]:
    """The store formats that this riada knows, newest first.

    They are the numbers that start the files' names, so that a current store needs no Alembic.
    """
    return tuple(sorted((p.name[:4] for p in _FOLDER.glob("versions/[0-9]*.py")), reverse=True))


def create_geopackage(connection: Connection) -> None:
    """What the revisions would make of an empty file, inside the caller's transaction."""
    file: Any = connection.connection.driver_connection
    for statement in BLANK_GEOPACKAGE.read_text("utf-8").split(";\n"):
        file.execute(statement)
    if file.execute("SELECT version_num FROM alembic_version").fetchone()[0] != revisions()[0]:
        upgrade(connection)


def upgrade(
    connection: Connection,
    revision: str = "head",
    *,
    version_table: str = "alembic_version",
    schema: str | None = None,
) -> None:
    """Bring the store to the newest format, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    config.attributes.update(
        connection=connection, version_table=version_table, version_table_schema=schema
    )
    command.upgrade(config, revision)
