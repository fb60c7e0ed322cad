import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

import riada
from riada.api import documents
from riada.errors import InputError
from riada.server import jobs, keys
from riada.server.batch_job import BatchJob
from riada.server.worker import Stop, run_next_job
from riada.store import Store
from riada_db import jobs as job_rows
from riada_db.keys import api_keys
from riada_db.locks import job_lock
from service_support import POINT, QUICK_FIT, bearer, new_gauge, problem_of, send, serving
from support import assert_valid_geopackage, codes

pytestmark = pytest.mark.xdist_group("service")


@pytest.fixture
def client(location):
    """An empty store on each back end, with a key for the agency North."""
    with serving(location) as opened:
        opened.key = keys.add_key(opened.store.database, "North")["key"]
        yield opened


@pytest.fixture
def fitted(own_path):
    with serving(own_path) as opened:
        opened.key = keys.add_key(opened.store.database, "North")["key"]
        yield opened


def run(client, files, key=None, **options):
    sent = send(client, key or client.key, files, **options)
    assert sent.status_code == 202, sent.text
    assert client.get(sent.headers["location"]).json()["status"] == "queued"
    assert run_next_job(client.store) == sent.json()["job_id"]
    job = client.get(sent.headers["location"]).json()
    documents.Job.model_validate(job)
    return job


def data_versions(client):
    return client.store.versions()["data_versions"]


def rows_of(client, table):
    with client.store.database.reading() as connection:
        return connection.execute(sa.select(table)).all()


def leave_running(client, job_id, attempts=1, **values):
    """The row as a worker that died would have left it."""
    with client.store.database.writing() as connection:
        change = job_rows.jobs.update().filter_by(job_id=job_id)
        connection.execute(change.values(status="running", attempts=attempts, **values))


def test_a_batch_is_checked_then_imported_for_its_agency_alone(client):
    checked = run(client, new_gauge("007"), dry_run=True)
    assert (checked["status"], checked["result"]["added"], data_versions(client)) == ("done", 4, [])
    job = run(client, new_gauge("007"), note="'; DROP TABLE jobs; --")
    assert (job["status"], job["result"]["data_version"]) == ("done", 1)
    assert client.get("/v1/gauges/007").json()["agency"] == "North"
    (version,) = data_versions(client)
    assert (version["note"], version["author"][:5]) == ("'; DROP TABLE jobs; --", "North")
    assert "riada-job-" not in str(version)

    south = keys.add_key(client.store.database, "South")["key"]
    for name, text in new_gauge("007", peak=99).items():
        refused = run(client, {name: text.replace("120", "121")}, south)
        assert refused["status"] == "failed"
        assert "007" in refused["error"]["detail"]
    assert len(data_versions(client)) == 1
    assert [j["agency"] for j in client.get("/v1/jobs", headers=bearer(south)).json()] == [
        "South"
    ] * 2
    assert rows_of(client, job_rows.job_files) == []
    if client.store.database.path:
        assert_valid_geopackage(client.store.database.path)


def test_a_faulty_batch_names_file_and_row_and_stores_nothing(fitted):
    files = new_gauge("007")
    files["floods.csv"] += "007,2010,-5\n007,2011,wet\n"
    error = run(fitted, files)["error"]
    assert [problem[:17] for problem in error["problems"]] == [
        "floods.csv, row 5",
        "floods.csv, row 6",
    ]
    assert len(data_versions(fitted)) == 1
    result = run(fitted, files, skip_invalid=True)["result"]
    assert (result["added"], result["skipped"]) == (4, error["problems"])


def test_reading_options_reach_the_importer(fitted):
    files = {
        "gauges.csv": "gauge_id;lon;lat;area_km2\n007;-39,1;30,1;120\n",
        "floods.csv": "gauge_id;date;peak_m3s\n007;03/04/2001;1,250\n",
    }
    run(fitted, files, decimal=",", date_order="mdy")
    (flood,) = fitted.get("/v1/gauges/007").json()["floods"]
    assert (flood["date"], flood["peak_m3s"]) == ("2001-03-04", 1.25)


def test_a_key_cannot_change_a_gauge_that_has_no_agency(fitted):
    name = fitted.store.gauges()[-1]["gauge_id"]
    assert run(fitted, new_gauge(name))["status"] == "failed"
    assert len(data_versions(fitted)) == 1


def test_with_no_key_made_nobody_can_write(service):
    files = [("files", ("a.csv", b"x"))]
    refused = service.post("/v1/batches", files=files)
    assert "key is needed" in problem_of(refused, 401)
    assert refused.headers["www-authenticate"] == "Bearer"
    for guess in ("admin", "riada_" + "0" * 64):
        assert "unknown" in problem_of(send(service, guess, new_gauge("1")), 401)


def test_keys_are_hashed_and_can_be_revoked(client):
    database = client.store.database
    assert client.key.removeprefix("riada_") not in str(rows_of(client, api_keys))
    reader = keys.add_key(database, "North", can_write=False)["key"]
    assert "only read" in problem_of(send(client, reader, new_gauge("1")), 403)
    waiting = send(client, client.key, new_gauge("1")).json()["job_id"]
    assert keys.revoke_key(database, "1")["revoked_at"]
    assert keys.revoke_key(database, reader)["key_id"] == 2
    assert "revoked" in problem_of(send(client, client.key, new_gauge("2")), 401)
    run_next_job(client.store)
    assert "revoked" in jobs.job_status(database, waiting)["error"]["detail"]
    assert data_versions(client) == []
    with pytest.raises(InputError, match="no such key"):
        keys.revoke_key(database, "3")
    for text in ("%00", "x" * 40):
        assert problem_of(client.get(f"/v1/jobs/{text}"), 404)
        assert problem_of(client.get(f"/v1/gauges/{text}"), 404)


def test_a_repeated_idempotency_key_makes_one_job(client):
    def again(key=client.key, gauge="1"):
        return send(client, key, new_gauge(gauge), {"Idempotency-Key": "spring"})

    with ThreadPoolExecutor(6) as senders:
        (job_id,) = set(senders.map(lambda _: again().json()["job_id"], range(6)))
    assert (run_next_job(client.store), run_next_job(client.store)) == (job_id, None)
    assert (again().json()["job_id"], again().json()["status"]) == (job_id, "done")
    assert "other files" in problem_of(again(gauge="2"), 422)
    south = keys.add_key(client.store.database, "South")["key"]
    assert again(south, "2").json()["job_id"] != job_id


def test_workers_never_share_a_job_and_keep_each_agencys_order(client, location):
    agency_keys = {name: keys.add_key(client.store.database, name)["key"] for name in "ABC"}
    sent = [
        send(client, key, new_gauge(name, peak)).json()["job_id"]
        for peak in (10, 20, 30)
        for name, key in agency_keys.items()
    ]
    start = threading.Barrier(4)

    def work(_):
        with riada.open_store(location) as store:
            start.wait()
            return list(iter(lambda: run_next_job(store), None))

    with ThreadPoolExecutor(4) as workers:
        taken = [job_id for some in workers.map(work, range(4)) for job_id in some]
    assert sorted(taken) == sorted(sent)
    assert {(j["status"], j["attempts"]) for j in jobs.latest_jobs(client.store.database)} == {
        ("done", 1)
    }
    assert [client.store.floods(name)[0]["peak_m3s"] for name in "ABC"] == [30] * 3


def test_a_running_job_is_taken_again_only_when_its_lock_is_free(client, location):
    job_id = send(client, client.key, new_gauge("1")).json()["job_id"]
    leave_running(client, job_id)
    with riada.open_store(location) as other, job_lock(other.database, 1) as locked:
        assert locked
        assert run_next_job(client.store) is None
    assert run_next_job(client.store) == job_id
    job = jobs.job_status(client.store.database, job_id)
    assert (job["status"], job["attempts"]) == ("done", 2)


def test_a_job_that_died_after_its_work_does_none_of_it_twice(fitted):
    first = run(fitted, new_gauge("007"), refit=True)
    leave_running(fitted, first["job_id"], result=None)
    run_next_job(fitted.store)
    second = jobs.job_status(fitted.store.database, first["job_id"])["result"]
    assert (second["data_version"], second["added"], second["fit"]["model_version"]) == (2, 4, 2)
    assert codes(second) == {"job_resumed"}
    assert fitted.store.latest() == {"data_version": 2, "model_version": 2}


def test_a_job_that_keeps_killing_its_worker_fails_and_frees_the_queue(fitted):
    bad, good = (send(fitted, fitted.key, new_gauge(name)).json()["job_id"] for name in "12")
    leave_running(fitted, bad, attempts=3)
    assert [run_next_job(fitted.store) for _ in range(3)] == [bad, good, None]
    assert "cut short 3 times" in jobs.job_status(fitted.store.database, bad)["error"]["detail"]


def test_readers_get_the_old_model_until_the_new_one_is_whole(client, location, basin_files):
    client.store.import_files(basin_files)
    client.store.fit(QUICK_FIT)
    query = {**POINT, "return_period": 100, "curves": False}
    before, during = client.get("/v1/estimate", params=query).json(), []

    class Watched(Store):
        """Asks the server at each stage of the real fit."""

        def fit(self, *arguments, progress, **options):
            def look(stage, share):
                progress(stage, share)
                if stage not in dict(during):
                    during.append((stage, client.get("/v1/estimate", params=query).json()))

            return super().fit(*arguments, progress=look, **options)

    send(client, client.key, new_gauge("007"), refit=True)
    with Watched(location) as store:
        job = jobs.job_status(store.database, run_next_job(store))
    assert len(during) > 2
    for _, answer in during:
        assert (answer["model_version"], answer["quantiles"]) == (1, before["quantiles"])
        assert "model_older_than_data" in codes(answer)
    after = client.get("/v1/estimate", params=query).json()
    assert (
        after["model_version"]
        == after["data_version"]
        == job["result"]["fit"]["model_version"]
        == 2
    )
    pinned = client.get("/v1/estimate", params={**query, "model": 1}).json()
    assert pinned["quantiles"] == before["quantiles"]
    first, second = client.store.versions()["model_versions"]
    assert second["settings"] == first["settings"]


def test_a_refit_keeps_supplied_regions_and_finds_one_for_a_new_gauge(fitted):
    names = {g["gauge_id"]: "west" if g["lon"] < -39 else "east" for g in fitted.store.gauges()}
    fitted.store.fit(QUICK_FIT | {"regions": names})
    floods = "".join(f"N1,{2000 + k},{30 + 7 * k % 15 * 4}\n" for k in range(15))
    files = new_gauge("N1") | {"floods.csv": f"gauge_id,year,peak_m3s\n{floods}"}
    job = run(fitted, files, refit="true")
    assert (job["status"], job["result"]["fit"]["model_version"]) == ("done", 3)
    after = {g: region["name"] for region in fitted.store.regions() for g in region["gauge_ids"]}
    assert after.pop("N1") in ("west", "east")
    assert after == names


def test_a_refit_that_fails_says_that_the_data_are_in(tmp_path):
    with serving(tmp_path / "store.gpkg") as client:
        job = run(
            client, new_gauge("1"), keys.add_key(client.store.database, "N")["key"], refit=True
        )
    assert (job["status"], job["result"]["data_version"]) == ("failed", 1)
    assert job["error"]["detail"].startswith("the files are in the store, but the refit failed")


def test_no_request_names_a_file_for_the_server(fitted, tmp_path):
    text = new_gauge("007")["gauges.csv"]
    (local := tmp_path / "local.csv").write_text(text)
    for name in (str(tmp_path / "written.csv"), "../written.csv", "..\\written.csv"):
        job = run(fitted, {name: text}, dry_run=True)
        assert (job["status"], job["request"]["files"][0]["name"]) == ("done", "written.csv")
    assert not (tmp_path / "written.csv").exists()
    as_text = fitted.post(
        "/v1/batches", files={"files": (None, str(local))}, headers=bearer(fitted.key)
    )
    assert "files themselves" in problem_of(as_text, 422)
    for option in ({"path": local}, {"crs": f"+init={local}"}, {"timezone": local}):
        refused = send(
            fitted, fitted.key, {"a.csv": text}, **{k: str(v) for k, v in option.items()}
        )
        assert next(iter(option)) in problem_of(refused, 422)
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="local"><SrcDataSource>{local}</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="lon" y="lat"/><LayerSRS>WGS84</LayerSRS>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    for name in ("gauges.vrt", "gauges.geojson", "gauges.gpkg"):
        assert run(fitted, {name: pointer})["status"] == "failed"
    assert len(data_versions(fitted)) == 1


def test_a_batch_that_makes_no_sense_is_refused_at_the_door(fitted):
    def refusal(files, **options):
        return problem_of(send(fitted, fitted.key, files, **options), 422)

    assert "two files are named" in refusal({"a/x.csv": "1", "b/X.csv": "2"})
    assert "needs a name" in refusal({"..": "1"})
    assert "needs a name" in refusal({"x" * 300: "1"})
    assert "cannot refit" in refusal(new_gauge("1"), dry_run=True, refit=True)
    assert "dryrun: is not known" in refusal(new_gauge("1"), dryrun=True)
    assert "1000" in refusal({f"{k}.csv": "1" for k in range(1001)})
    assert problem_of(fitted.post("/v1/batches", json={}, headers=bearer(fitted.key)), 415)
    assert jobs.latest_jobs(fitted.store.database) == []
    for _ in range(jobs.MOST_UNFINISHED_JOBS):
        assert send(fitted, fitted.key, new_gauge("1")).status_code == 202
    assert "jobs waiting" in problem_of(send(fitted, fitted.key, new_gauge("1")), 429)


@pytest.mark.parametrize("where", ["in a query", "before a block", "in SQLite's callback"])
def test_a_job_goes_back_to_the_queue_wherever_the_stop_finds_it(fitted, monkeypatch, where):
    def stopped(batch, threads):
        database = batch.store.database
        if where == "before a block":
            never_left = database.writing()
            never_left.__enter__()
            Stop.ask()
        with database.reading() as connection:
            rows = connection.exec_driver_sql("SELECT name FROM sqlite_master")
            if where == "in a query" and rows.fetchone():
                Stop.ask()
            connection.connection.driver_connection.create_function("stop", 0, Stop.ask)
            connection.exec_driver_sql("SELECT stop()")

    monkeypatch.setattr(BatchJob, "run", stopped)
    monkeypatch.setattr(Stop, "asked", False)
    sent = send(fitted, fitted.key, new_gauge("007"))
    with pytest.raises(SystemExit):
        run_next_job(fitted.store)
    assert fitted.get(sent.headers["location"]).json()["status"] == "queued"
