import json
from pathlib import Path

import psycopg
import pytest

import riada
from released.record import answers, public_surface
from support import restore_release

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/surface.json"))]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@each_release
def test_nothing_public_is_taken_away(release, tmp_path):
    now = public_surface(tmp_path)
    for name, then in json.loads((release / "surface.json").read_text()).items():
        assert name in now
        assert now[name]["in_order"][: len(then["in_order"])] == then["in_order"], name
        assert set(now[name]["takes"]) >= set(then["takes"]), name
        assert set(now[name]["needs"]) <= set(then["needs"]), name


def assert_holds(now, then, path=""):
    """Keys may be added. Another kind of processor rounds otherwise."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        for k, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{k}]")
    else:
        assert now == (pytest.approx(then, rel=1e-6) if isinstance(then, float) else then), path


@each_release
def test_a_released_store_opens_and_gives_the_same_answers(release, location):
    restore_release(release.name, location)
    with riada.open_store(location) as store:
        assert_holds(answers(store), json.loads((release / "answers.json").read_text()))
        latest = store.check()["data_version"]
        assert store.withdraw("MADE-UP-0003")["data_version"] == latest + 1
        assert not store.verify()["problems"]
    if "://" in location:
        with psycopg.connect(location) as connection:
            seen = connection.execute("SELECT count(*), count(region_id) FROM current_gauges")
            assert seen.fetchone() == (9, 9)
