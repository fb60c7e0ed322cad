"""A new GeoPackage is made from SQL, which must be what the revisions make."""

import sqlite3

import pytest
import sqlalchemy as sa

import riada_migrations
from riada_migrations import blank


def made_by(make):
    file = sqlite3.connect(":memory:")
    with sa.create_engine("sqlite://", creator=lambda: file).begin() as connection:
        make(connection)
        return list(blank.statements_of(file))


@pytest.mark.parametrize("written_at", [None, "0009"])
def test_a_new_geopackage_is_as_the_revisions_make_it(written_at, tmp_path, monkeypatch):
    if written_at:
        older = made_by(lambda connection: riada_migrations.upgrade(connection, written_at))
        (tmp_path / "blank.sql").write_text(";\n".join(older))
        monkeypatch.setattr(riada_migrations, "BLANK_GEOPACKAGE", tmp_path / "blank.sql")
    assert made_by(riada_migrations.create_geopackage) == blank.from_revisions()


def test_the_sql_is_of_the_newest_revision():
    newest = f"('{riada_migrations.revisions()[0]}')"
    assert newest in riada_migrations.BLANK_GEOPACKAGE.read_text(), (
        "python -m riada_migrations.blank"
    )
