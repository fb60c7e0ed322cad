"""Historic floods in a store: versioned, withdrawn, copied and listed like the other data."""

import pandas as pd
import pytest

import riada
from support import checked, restore_release, riada_command, riada_json

GAUGE = pd.DataFrame({"gauge_id": ["007"], "lon": [-3.7], "lat": [40.4], "area_km2": [250]})


def table(*rows):
    names = ["first_year", "last_year", "flow_low_m3s", "flow_high_m3s"]
    return pd.DataFrame(rows, columns=names).assign(gauge_id="007")


def spans(store, **options):
    return [(r.first_year, r.last_year, r.flow_high_m3s) for r in store.historic_floods(**options)]


def test_intervals_are_versioned_like_floods(store, tmp_path):
    first = table((1800, 1949, 0, 500), (1913, 1913, 600, None), (1950, 1950, 80, 80))
    made = checked(riada.BatchResult, store.import_files([GAUGE, first]))
    assert (made.tables["flood_intervals"].added, made.tables["floods"].added) == (2, 1)
    again = store.import_files(first)
    assert (again.new_version, again.tables["flood_intervals"].unchanged) == (False, 2)
    whole = [(1800, 1949, 500), (1913, 1913, None)]
    assert spans(store) == whole

    store.import_files(table((1900, 1949, 0, 300)))
    assert spans(store) == [(1800, 1899, 500), (1900, 1949, 300), (1913, 1913, None)]
    changes = checked(riada.Difference, store.diff(1, 2)).flood_intervals
    assert [(row.first_year, row.change) for row in changes] == [(1800, "changed"), (1900, "added")]

    store.withdraw("007", [1913])
    assert spans(store) == [(1800, 1899, 500), (1900, 1912, 300), (1914, 1949, 300)]
    with pytest.raises(riada.InputError, match="has no historic flood of 1950"):
        store.withdraw("007", [1950], historic=True)
    assert store.withdraw("007", historic=True).removed == 3
    assert (spans(store), len(store.floods()), spans(store, data_version=1)) == ([], 1, whole)

    assert store.rollback(1).added == 2
    store.copy(copy := tmp_path / "copy.gpkg")
    assert riada_json("floods", "--historic", "--db", copy) == store.historic_floods()
    assert "unobserved" in riada_command("floods", "007", "--historic", "--db", copy).stdout
    assert "last_year 1949 to 1899" in riada_command("diff", 1, 2, "--db", copy).stdout
    store.withdraw("007")
    assert not spans(store)


def test_a_batch_with_a_doubtful_table_changes_nothing(tmp_path):
    with riada.open_store(tmp_path / "store.gpkg") as store:
        store.import_files(GAUGE)
        good = table((1800, 1899, 0, 500))
        for given, cause in (
            (good.rename(columns=lambda name: name.removesuffix("_m3s")), "give --unit"),
            (good.drop(columns="gauge_id"), "give --gauge"),
            (good.assign(gauge_id="7"), "with historic floods, is not known; is it 007"),
            ([good, table((1850, 1949, 0, 300))], "says one thing of 1850"),
        ):
            with pytest.raises(riada.InputError, match=cause):
                store.import_files(given)
        assert len(store.versions().data_versions) == 1


def test_the_released_store_takes_them(location):
    restore_release("0.1.0", location)
    with riada.open_store(location) as store:
        floods = store.floods()
        assert not store.historic_floods()
        store.import_files(table((-3000, 1899, 0, 900)).assign(gauge_id="MADE-UP-0001"))
        assert (spans(store), store.floods()) == ([(-3000, 1899, 900)], floods)
