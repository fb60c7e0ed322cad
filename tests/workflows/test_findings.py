"""What follows from a finding, in a batch, a fit, an estimate and a study; and accepting it."""

from contextlib import closing

import geopandas
import pandas as pd
import pytest
import shapely

import riada
from riada.server.served_store import ServedStore
from riada.workflows.reading import planned
from support import (
    checked,
    codes,
    made_up_flows,
    restore_release,
    riada_command,
    riada_json,
    shared,
)

QUICK = {"n_simulations": 20, "copulas": ["gumbel"], "margins": ["gev"]}
SITE = ["-T", 100, "--margin", "gev", "--copula", "gumbel"]


def case(*names):
    return [shared(f"cases/checks/{name}") for name in names]


def table(name):
    return pd.read_csv(case(name)[0], dtype={"gauge_id": str})


def brief(findings):
    return [(one["code"], one["gauge_id"], one["year"], one["left_out"]) for one in findings]


def said(result, code):
    return " ".join(one["message"] for one in result["warnings"] if one["code"] == code)


@pytest.fixture
def plain(tmp_path):
    with riada.open_store(tmp_path / "plain.gpkg") as opened:
        yield opened


@pytest.mark.parametrize(
    ("files", "cause"),
    [(("gauges_ok", "floods_cfs"), "ft³/s"), (("gauges_ha", "floods_ok"), "hectares")],
)
def test_a_gauge_in_the_wrong_unit_is_named_and_moves_no_neighbour(plain, files, cause):
    def estimate():
        fit = plain.fit(QUICK, workers=1)
        return fit, plain.estimate(-73.147, 42.709, 250, return_periods=[100], curves=False)

    assert (
        plain.import_files(case("wrong_unit/gauges_ok.csv", "wrong_unit/floods_ok.csv")).findings
        == []
    )
    clean = estimate()[1].quantiles[0].peak_m3s.value
    wrong = case(*(f"wrong_unit/{name}.csv" for name in files))
    foretold = plain.import_files(wrong, dry_run=True).findings
    assert foretold == plain.import_files(wrong).findings == plain.check().findings
    assert brief(foretold) == [("wrong_unit", "01333000", None, None)]
    fit, beside = estimate()
    assert beside.quantiles[0].peak_m3s.value == pytest.approx(clean, rel=0.02)
    for result in (fit, beside, plain.site("01333000", margins=["gev"], copulas=["gumbel"])):
        assert "01333000" in said(result, "wrong_unit")
        assert cause in said(result, "wrong_unit")
    assert plain.check(data_version=1).findings == []


def test_a_misplaced_gauge_is_out_of_the_fit_and_its_reach_until_it_is_accepted(store):
    store.import_files(case("misplaced/gauges_swap.csv", "misplaced/floods_ok.csv"))
    assert brief(checked_findings(store)) == [("misplaced", "G03", None, "gauge")]
    fit = store.fit(
        QUICK | {"exclude": [{"gauge_id": "G03", "year": 1990, "reason": "x"}]}, workers=1
    )
    assert (fit.n_gauges, "swapped" in said(fit, "misplaced")) == (19, True)
    with pytest.raises(riada.OutOfReachError):
        store.estimate(-74, 40.7, 250)
    assert {(f.used, f.flags[-1]) for f in store.floods("G03")} == {(False, "misplaced")}

    assert store.accept("G03", reason="it is in Somalia", dry_run=True).data_version == 1
    assert store.accept("G03", reason="it is in Somalia", author="the surveyor").data_version == 2
    now, made = store.check(), store.versions().data_versions[-1]
    by = {"author": "the surveyor", "reason": "it is in Somalia", "data_version": 2}
    assert (now.findings, now.accepted[0].accepted, now.accepted[0].left_out) == ([], by, None)
    assert (made.author, made.note) == ("the surveyor", "accepted: it is in Somalia")
    assert store.diff(1, 2).acceptances[0].after["reason"] == "it is in Somalia"
    assert all(flood.used for flood in store.floods("G03"))

    # An acceptance is of the data as they stood.
    moved = pd.DataFrame({"gauge_id": ["G03"], "lon": [0.0], "lat": [0.0]})
    assert brief(store.import_files(moved).findings) == [("misplaced", "G03", None, "gauge")]
    store.rollback(2)
    assert store.check().findings == []
    store.accept("G03", reason="it is not", undo=True)
    assert len(store.check().findings) == 1


def checked_findings(store):
    checked(riada.Check, result := store.check())
    assert len(result.to_frame()) == len(result.findings)
    return result.findings


def test_a_network_under_two_ids_is_counted_once(plain):
    gauges, floods = table("misplaced/gauges_ok.csv"), table("misplaced/floods_ok.csv")
    estimates = []
    for suffix in ("", "-copy"):
        batch = plain.import_files(
            [t.assign(gauge_id=t.gauge_id + suffix) for t in (gauges, floods)]
        )
        assert plain.fit(QUICK, workers=1).n_gauges == 20
        estimates.append(plain.estimate(-0.9, 41.7, 300, curves=False).quantiles)
    assert estimates[0] == estimates[1]
    assert brief(batch.findings) == [
        ("duplicate_record", f"{name}-copy", None, "gauge") for name in gauges.gauge_id
    ]
    assert len(plain.screen_trends().gauges) == 20


def test_a_record_flood_is_fitted_and_each_estimate_that_leans_on_it_is_told(plain):
    floods = table("misplaced/floods_ok.csv").drop(columns="volume_hm3")
    own = floods.gauge_id == "G05"
    floods.loc[own & (floods.year == 1995), "peak_m3s"] = 9 * floods[own].peak_m3s.max()
    batch = plain.import_files([table("misplaced/gauges_ok.csv"), floods])
    assert brief(batch.findings) == [("lone_flood", "G05", 1995, None)]
    plain.fit(QUICK, workers=1)
    model = plain.stored_model(None).model
    assert 1995 in model.gauges[model.row_of["G05"]]["years"]
    assert "G05" in said(plain.estimate(-0.99, 41.92, 250, curves=False), "donor_finding")
    assert "lone_flood" in codes(plain.trend("G05"))
    # A later batch is not told again of the years that it does not bring.
    later = pd.DataFrame({"gauge_id": ["G05"], "year": [2031], "peak_m3s": [50.0]})
    assert plain.import_files(later).findings == []


def test_days_of_9999_make_no_flood_in_a_file_or_a_store(plain):
    (path,) = case("code_9999/c9999.csv")
    batch = plain.import_files(path)
    assert (
        brief(batch.findings)
        == brief(plain.check().findings)
        == [("missing_code", "A", 2020, "flows")]
    )
    for study in (
        riada_json("site", path, *SITE),
        plain.site("A", return_periods=[100], margins=["gev"], copulas=["gumbel"]),
    ):
        assert study["quantiles"][0]["peak_m3s"]["value"] == pytest.approx(130, rel=0.2)
        assert "2020-07-01 to 2020-07-05" in said(study, "missing_code")
    kept = riada_json("site", path, *SITE, "--keep-flag", "findings")
    assert kept["quantiles"][0]["peak_m3s"]["value"] > 4 * 130
    assert plain.accept("A", reason="a test of the weir").tables["floods"].changed == 1
    assert max(flood.peak_m3s for flood in plain.floods("A") if flood.used) == 9999
    assert plain.check().findings == []


def test_flows_that_come_a_year_at_a_time_are_judged_as_a_whole_record_is(plain, tmp_path):
    flows = made_up_flows(["A"], "2000-10-01", "2012-09-30")
    flows.loc[flows.date.isin(pd.to_datetime(["2005-09-30", "2009-03-03"])), "flow_m3s"] = 4321
    for _, year in flows.groupby((flows.date + pd.DateOffset(months=3)).dt.year):
        plain.import_files(year)
    with riada.open_store(tmp_path / "whole.gpkg") as whole:
        assert whole.import_files(flows).findings[0].years == [2005, 2009]
        assert [f.peak_m3s for f in plain.floods()] == [f.peak_m3s for f in whole.floods()]
    assert max(flood.peak_m3s for flood in plain.floods()) < 400


def test_one_gauges_year_of_flows_in_cubic_feet_is_shown_up_by_its_low_flows(plain):
    flows = made_up_flows(["A"], "2000-10-01", "2012-09-30")
    flows.loc[flows.date >= "2011-10-01", "flow_m3s"] *= 35.3147
    (finding,) = plain.import_files(flows).findings
    assert brief([finding]) == [("impossible_flood", "A", 2012, "floods")]
    assert "ft³/s" in finding.message


def test_a_flood_that_was_cut_from_a_code_before_screening_is_left_out(plain, monkeypatch):
    flows = made_up_flows(["A"], "2000-10-01", "2012-09-30")
    flows.loc[flows.date == "2005-03-03", "flow_m3s"] = 4321
    with monkeypatch.context() as patch:
        patch.setattr("riada.workflows.reading.wrong_flows.flow_faults", lambda series: [])
        plain.import_files(flows)
    assert ("spike", "A", 2005, "floods") in brief(plain.check().findings)
    assert plain.site("A", margins=["gev"], copulas=["gumbel"]).n == 11
    assert plain.extract("A").tables["floods"].changed == 1
    assert brief(plain.check().findings) == [("spike", "A", 2005, "flows")]


@pytest.mark.parametrize(
    ("name", "word"),
    [("bom.csv", "rejected"), ("hubeau.json", "doubtful"), ("usgs_daily.json", "dam_failure")],
)
def test_a_flood_that_its_agency_doubts_is_left_out_until_it_is_accepted(plain, name, word):
    (finding,) = plain.import_files(case(f"quality_codes/{name}")).findings
    assert (finding.code, finding.year, word in finding.message) == ("agency_doubts", 2025, True)
    assert [flood.used for flood in plain.floods()] == [False]
    with pytest.raises(riada.RiadaError, match=f"1 flood flagged {word} is left out"):
        plain.site(finding.gauge_id)
    plain.accept(finding.gauge_id, years=[2025], reason="the rating was revised")
    assert [flood.used for flood in plain.floods()] == [True]


def test_a_files_wrong_peaks_are_left_out_of_each_study(tmp_path):
    floods = table("misplaced/floods_ok.csv").query("gauge_id == 'G05'").drop(columns="gauge_id")
    floods.iloc[:-5].drop(floods.index[3]).to_csv(clean := tmp_path / "clean.csv", index=False)
    floods.iloc[3, 1] = 9999
    floods.iloc[-5:, 1:] *= 35.3147
    floods.to_csv(spoilt := tmp_path / "spoilt.csv", index=False)
    found = riada_json("site", spoilt, *SITE)
    assert found["quantiles"] == riada_json("site", clean, *SITE)["quantiles"]
    assert {"missing_code", "unit_change"} <= codes(found) & codes(riada_json("trend", spoilt))
    by_bulletin = [riada_json("site", path, "--method", "b17c") for path in (spoilt, clean)]
    assert by_bulletin[0]["quantiles"] == by_bulletin[1]["quantiles"]
    floods.iloc[:-5].drop(columns="year").to_csv(spoilt, index=False)
    assert riada_json("site", spoilt, *SITE)["n"] == found["n"]


def test_a_gauge_is_set_against_its_catchments_outline(plain):
    gauges = table("misplaced/gauges_ok.csv")
    half = gauges.area_km2**0.5 / 192
    shapes = shapely.box(gauges.lon - half, gauges.lat - half, gauges.lon + half, gauges.lat + half)
    gauges.loc[2, "lat"] += 0.5
    gauges.loc[4, "area_km2"] /= 2.59
    batch = plain.import_files(geopandas.GeoDataFrame(gauges, geometry=list(shapes), crs=4326))
    assert brief(batch.findings) == [
        ("outside_catchment", "G02", None, None),
        ("area_differs", "G04", None, None),
    ]
    assert "square miles" in batch.findings[1].message


def test_a_small_batch_reads_only_the_gauges_around_it(plain, monkeypatch):
    plain.import_files([shared(f"data/us_northwest/{name}.csv") for name in ("gauges", "floods")])
    read, values_at = [], planned.values_at
    monkeypatch.setattr(planned, "values_at", lambda *a: read.append(a[3]) or values_at(*a))
    plain.import_files(pd.DataFrame({"gauge_id": ["10396000"], "year": [2030], "peak_m3s": [40.0]}))
    assert {len(gauge_ids) for gauge_ids in read} == {25}


def test_the_commands_and_what_they_refuse(tmp_path):
    db = ["--db", tmp_path / "s.gpkg"]
    files = case("misplaced/gauges_swap.csv", "misplaced/floods_ok.csv")
    assert (
        "Error (misplaced): gauge G03" in riada_command("import", *files, "--dry-run", *db).stdout
    )
    assert riada_command("check", *db).returncode == 2
    riada_json("import", *files, *db)
    assert "1 error and 0 warnings" in riada_command("check", *db).stdout
    assert riada_json("check", "G04", *db)["findings"] == []
    for words, cause in (
        (["G04", "--reason", "x"], "G04 has no finding"),
        (["G03", "--reason", "x", "--code", "spike"], "it has misplaced"),
        (["G03", "--reason", " "], "give the reason"),
        (["G99", "--reason", "x"], "no gauge"),
    ):
        done = riada_command("accept", *words, *db)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert "Made data version 2" in riada_command("accept", "G03", "--reason", "so", *db).stdout
    assert "Accepted (misplaced) in data version 2" in riada_command("check", *db).stdout


def test_the_service_lists_the_findings(service, network_path):
    with riada.open_store(network_path) as store:
        assert service.get("/v1/check").json() == store.check()
    assert service.get("/v1/check", params={"gauge_id": "MADE-UP-0001"}).json()["n_gauges"] == 1
    assert service.get("/v1/check", params={"gauge_id": "none"}).status_code == 404
    assert service.get("/v1/check", params={"data_version": 99}).status_code == 422


def test_the_service_shows_a_duplicate_record_at_both_its_gauges(plain, tmp_path):
    basin = riada.made_up_basin(8)
    floods = basin.floods_frame().query("gauge_id != 'MADE-UP-0002'")
    copy = floods.query("gauge_id == 'MADE-UP-0001'").assign(gauge_id="MADE-UP-0002")
    gauges = basin.gauges_frame()
    gauges.loc[1, "area_km2"] = gauges.loc[0, "area_km2"]
    plain.import_files([gauges, pd.concat([floods, copy])])
    with closing(ServedStore(str(tmp_path / "plain.gpkg"))) as served:
        for name in ("MADE-UP-0001", "MADE-UP-0002"):
            found = served.check(name).findings
            assert "duplicate_record" in [finding.code for finding in found]
            assert found == plain.check(name).findings


def test_a_released_store_takes_an_acceptance(location):
    restore_release("0.1.0", location)
    with riada.open_store(location) as store:
        assert store.check().findings == []
        code = pd.DataFrame({"gauge_id": ["MADE-UP-0001"], "year": [2040], "peak_m3s": [9999]})
        assert store.import_files(code).findings[0].code == "missing_code"
        store.accept("MADE-UP-0001", reason="measured")
        assert (store.check().findings, store.verify().problems) == ([], [])
