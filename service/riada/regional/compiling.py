"""Compiles, in a process of its own, what a first run will not have come to yet.

Run as `python -m riada.regional.compiling estimate` or `fit`. The code goes to the cache, where
the first process finds it. Nothing is lost but time if it fails or is stopped.
"""

import gc
import sys

import numpy as np

from riada.engine.copulas import kernels
from riada.engine.copulas.copula import Copula
from riada.engine.copulas.families import NAMES, family_named
from riada.engine.copulas.tracing import RAY, chances, solve
from riada.engine.joint.mixture import mean_survival
from riada.engine.margins.kappa_members import kappa_beyond
from riada.engine.numerics import splines
from riada.regional.index_flood import gaussian, kriging
from riada.regional.regions import synthetic

_LINE, _SQUARE, _WHOLE = np.array([0.2, 0.4]), np.full((2, 2), 0.5), np.zeros(2, np.int64)


def _likelihood() -> None:
    sample = gaussian.Sample(gaussian.Sites(np.ones((2, 3)), _SQUARE, _WHOLE), _LINE, _LINE)
    gaussian.Likelihood(sample, (0, 1)).negative_log(gaussian.prior_of(sample)[0])


def _chances() -> None:
    chances(Copula("frank", 2).form, np.full((4, 2), 0.5), False)


def _curves() -> None:
    form = Copula("frank", 2).form
    solve(form, RAY, _LINE, _LINE, 1e-7)
    mean_survival(form.log_cdf, True, _SQUARE, _SQUARE, _SQUARE, _LINE, _SQUARE)


def _members() -> None:
    kappa_beyond(_LINE, _LINE, np.ones((4, 2)))


def _splines() -> None:
    splines.spline_slopes(_LINE, _SQUARE)
    splines.hermite(_LINE, _LINE, splines.monotone_slopes(_LINE, _LINE), _LINE, 0)


def _regions() -> None:
    draws, lengths, weights = np.full((2, 2), 0.5), np.array([2]), np.ones((4, 2))
    synthetic.single_ratios(draws.copy(), np.ones(4), lengths, weights)
    synthetic.joint_ratios(draws, np.ones((2, 4)), lengths, weights)
    for name in NAMES:
        if len((family := family_named(name)).parameters) == 1:
            kernels.address(family.log_density)


def _kriging() -> None:
    covariance = kriging.Covariance(*[1.0] * len(kriging.Covariance._fields))
    places = np.ones((3, 2))
    gauges = kriging.Gauges(covariance, _LINE, places, _SQUARE, _WHOLE)
    predictor = kriging.Predictor(gauges, _LINE, np.ones(3))
    kriging.predict(predictor, np.ones((1, 3)), np.ones((1, 1, 2)), _WHOLE, 1, np.zeros((0, 2)))


STEPS = {
    "estimate": (_chances, _curves, _splines),
    "fit": (_likelihood, _chances, _regions, _curves, _kriging, _members, _splines),
}

if __name__ == "__main__":
    gc.disable()
    for step in STEPS[sys.argv[1]]:
        step()
