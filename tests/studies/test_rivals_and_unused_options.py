"""What a study must say, and not leave for the reader to find in its JSON."""

import numpy as np

import riada
from riada.studies.trend.series import FloodSeries
from riada.studies.trend.study import study_trend
from studies.made_up import run_json, valley, write
from support import codes

MARGIN = riada.margin("gev", 100, 40, -0.2)
# With equal margins and no tie between them, an AND curve has two equally likely floods.
JOINT = riada.joint(MARGIN, MARGIN, riada.copula("frank", -2))


def rivals_of(study):
    return [w["message"] for w in study["warnings"] if w["code"] == "rival_design_event"]


def test_a_dam_study_warns_of_a_second_design_event():
    study = riada.study_dam(
        valley(),
        20,
        JOINT,
        return_periods=[1000],
        events=20_000,
        storage_factors=(),
        spillway_factors=(),
    )
    assert study.levels[0].curves.and_.rival_event
    assert "on the 1,000-year AND curve" in rivals_of(study)[0]


def test_a_trend_study_names_the_period_that_has_a_second_design_event():
    peaks = MARGIN.quantile((np.arange(40) + 0.5) / 40)
    floods = peaks[riada.copula("frank", -4).sample(40).argsort(axis=0).argsort(axis=0)]
    series = FloodSeries(np.arange(1961, 2001), *floods.T)
    study = study_trend(series, n_permutations=100, return_periods=[1000], copula="frank")
    assert "on the whole period's 1,000-year AND curve" in rivals_of(study)[0]


def test_trend_says_which_options_had_no_effect(tmp_path):
    path = tmp_path / "floods.csv"
    write(path, gauge_id=["a"] * 30, year=np.arange(1971, 2001), peak_m3s=MARGIN.sample(30))
    one = ("trend", path, "--permutations", 100, "-T", 10, "--margin", "gumbel")
    assert run_json(*one, "--fdr", 0.1)["warnings"][-1]["message"].startswith("--fdr had no effect")
    assert "options_unused" not in codes(run_json("trend", path, "--all", "--fdr", 0.1))
    unused = run_json(*one, "--all")["warnings"][-1]["message"]
    assert unused.startswith("--permutations, --margin had no effect")
