"""Every wait ends, and says what it was for. Nothing here is timed: a wait with no limit hangs."""

import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import psycopg
import pytest

import riada
from riada.server import keys
from riada_db.geopackage import is_on_this_machine
from service_support import problem_of, serving
from support import assert_valid_geopackage, riada_command


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setenv("RIADA_WAIT_SECONDS", "2")
    monkeypatch.setattr("riada_db.waiting._SAID_AFTER_SECONDS", 0.2)


@pytest.fixture
def own(fitted_path, tmp_path):
    return Path(shutil.copy(fitted_path, tmp_path / "store.gpkg"))


def assert_all_unavailable(client):
    """More requests than have threads, so that most wait behind others."""
    paths = ["/health", *["/v1/gauges"] * 16]
    with ThreadPoolExecutor(len(paths)) as pool:
        for answer in pool.map(client.get, paths):
            assert "does not answer" in problem_of(answer, 503)


def test_a_frozen_database_is_given_up_and_taken_up_again(cluster, fitted_path, caplog):
    with riada.open_store(fitted_path) as source:
        source.copy(url := cluster.new_database())
    with serving(url) as client, riada.open_store(url) as store:
        assert client.get("/health").status_code == 200
        with (  # noqa: PT012
            pytest.raises(riada.StoreError, match="waiting for an answer from the database"),
            store.database.reading() as connection,
            cluster.frozen(),
        ):
            assert_all_unavailable(client)
            connection.exec_driver_sql("SELECT 1")
        assert client.get("/health").status_code == 200
        assert len(store.gauges()) == 24
    assert "waiting for an answer from the database" in caplog.text


def test_a_lock_on_a_table_is_given_up(new_database):
    with riada.open_store(url := new_database()) as store, psycopg.connect(url) as other:
        keys.add_key(store.database, "North")
        other.execute("LOCK api_keys")
        with pytest.raises(riada.StoreError, match=r"gave up.*(lock on a table|an answer)"):
            keys.list_keys(store.database)


def test_another_programs_lock_on_the_file_is_given_up(own, caplog):
    with serving(own) as client, closing(sqlite3.connect(own, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert_all_unavailable(client)
        done = riada_command("gauges", "--db", own)
        assert (done.returncode, "another program's lock" in done.stderr) == (2, True)
        assert f"waiting for another program's lock on {own}, for up to 2 s" in caplog.text
        other.execute("ROLLBACK")
        assert client.get("/health").status_code == 200


def test_a_writer_says_that_it_waits_for_another(store, location):
    keys.add_key(store.database, "North")
    with store.database.writing():
        done = riada_command("key", "add", "South", "--db", location)
    assert (done.returncode, "to finish writing to" in done.stderr) == (2, True)


def test_readers_and_a_commit_do_not_wait_for_each_other(own, tmp_path):
    with riada.open_store(own) as store, closing(sqlite3.connect(own, timeout=0)) as gis:
        with store.database.writing() as connection:
            connection.exec_driver_sql("INSERT INTO fit_cache (code, results) VALUES ('new', '')")
            gis.execute("BEGIN")
            before = gis.execute("SELECT count(*) FROM fit_cache").fetchone()
        assert gis.execute("SELECT count(*) FROM fit_cache").fetchone() == before
        gis.commit()
        store.withdraw("MADE-UP-0001")
        assert Path(f"{own}-wal").stat().st_size == 0, "the file is whole, though a GIS has it open"
        gis.close()
        assert len(store.gauges()) == 23
    assert list(tmp_path.iterdir()) == [own]
    assert own.read_bytes()[18:20] == b"\x01\x01", "no log is asked for at rest"
    assert_valid_geopackage(own)


def test_a_share_gets_no_log():
    assert is_on_this_machine(PureWindowsPath(r"C:\floods\riada.gpkg"))
    assert not is_on_this_machine(PureWindowsPath(r"\\host\share\riada.gpkg"))
    assert not is_on_this_machine(PureWindowsPath(r"\\?\UNC\host\share\riada.gpkg"))
    assert not is_on_this_machine(PurePosixPath("/proc/riada.gpkg"))


def test_a_limit_that_is_no_number_is_refused(own):
    done = riada_command("gauges", "--db", own, RIADA_WAIT_SECONDS="soon")
    assert (done.returncode, "RIADA_WAIT_SECONDS" in done.stderr) == (2, True)


def test_an_error_that_is_kept_keeps_no_lock(own):
    """A notebook keeps the last error, and with it the query that Ctrl-C cut short."""

    def interrupted():
        with store.database.reading() as connection:
            rows = connection.exec_driver_sql("SELECT * FROM floods")
            raise KeyboardInterrupt(rows.fetchone())

    with riada.open_store(own) as store, pytest.raises(KeyboardInterrupt) as kept:
        interrupted()
    with closing(sqlite3.connect(own, timeout=0)) as other:
        other.execute("BEGIN EXCLUSIVE")
    assert kept.value.args[0]
