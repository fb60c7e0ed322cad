"""Helpers shared by the tests."""

import functools
import io
import json
import lzma
import os
import re
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import psycopg
import pytest
import typer
from pydantic import TypeAdapter

import riada
from riada.cli import main
from riada.cli.commands import app

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
# Building the parser takes longer than most commands.
_built_once = functools.cache(typer.main.get_command)


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent")
    return path


def reference(name):
    return json.loads(shared(f"reference/{name}.json").read_text())


def restore_release(version, location):
    """Puts the store that a release wrote into an empty database, or a new file."""
    release = ROOT / "tests/released" / version
    if "://" in location:
        with psycopg.connect(location) as connection:
            connection.execute(lzma.decompress((release / "postgis.sql.xz").read_bytes()))
    else:
        Path(location).write_bytes(lzma.decompress((release / "store.gpkg.xz").read_bytes()))


def riada_process(*arguments, cwd=None, **environment):
    """Run the installed command as a user would."""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-m", "riada", *map(str, arguments)]
    inherited = {name: value for name, value in os.environ.items() if name != "RIADA_DB"}
    return subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=inherited | environment, check=False
    )


def riada_command(*arguments, cwd=None, **environment):
    """As `riada_process`, but in this process, which saves the seconds of starting one."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.setattr(sys, "argv", ["riada", *map(str, arguments)])
        patch.setattr(typer.main, "get_command", _built_once)
        patch.delenv("RIADA_DB", raising=False)
        patch.chdir(cwd or ".")
        for name, value in environment.items():
            patch.setenv(name, str(value))
        try:
            main()
        except SystemExit as leaving:
            code = leaving.code or 0
    if code == 2 and (said := err.getvalue().partition("riada: ")[2]):
        assert not unknown_options(said, arguments), said
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def options_of(words):
    """Those of the command that the words begin with."""
    command = _built_once(app)
    for word in words:
        if word not in getattr(command, "commands", ()):
            break
        command = command.commands[word]
    return {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)} | {"--help"}


def unknown_options(message, words):
    """The options in a message that neither this command has, nor one that the message names."""
    commands = [list(map(str, words)), *map(str.split, re.findall(r"`riada ([^`]*)", message))]
    known = set().union(*map(options_of, commands))
    return sorted(set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", message)) - known)


def riada_json(*arguments, **options):
    done = riada_command(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def numbers_in(value):
    if isinstance(value, dict | list):
        return [
            n
            for item in (value.values() if isinstance(value, dict) else value)
            for n in numbers_in(item)
        ]
    return [value]


def assert_complete(estimate):
    """Every flood figure is there and positive, and every interval holds its value."""
    assert all(
        figure is not None and figure > 0
        for figure in numbers_in([estimate["index_flood"], estimate["quantiles"]])
    )
    for row in (estimate["index_flood"], *estimate["quantiles"]):
        for bounded in (row["peak_m3s"], row["volume_hm3"], estimate["kendall_tau"]):
            assert bounded["lower"] < bounded["value"] < bounded["upper"]


def assert_valid_geopackage(path):
    """By GDAL's validator, which Debian installs for its own Python."""

    probe = ["/usr/bin/python3", "-c", "import osgeo_utils.samples.validate_gpkg"]
    if (
        Path(probe[0]).exists()
        and subprocess.run(probe, capture_output=True, check=False).returncode == 0
    ):
        command = [probe[0], "-m", "osgeo_utils.samples.validate_gpkg"]
    else:
        pytest.skip("GDAL's validate_gpkg is absent (Debian: python3-gdal)")
    done = subprocess.run(
        [*command, "-k", "--extra", "--warning-as-error", path],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def made_up_gauges(count, peak, volume, copula, years=40, seed=0, lon=0.0):
    """A homogeneous region: `peak` and `volume` are (L-CV, L-skewness) of GEV growth curves."""
    random, gauges = np.random.default_rng(seed), []
    for k in range(count):
        area, (u, v) = np.exp(random.uniform(4, 7)), copula.draw(random, years)
        x, y = (
            riada.margin.from_lmoments("gev", 1, *ratios).quantile(p)
            for ratios, p in ((peak, u), (volume, v))
        )
        gauges.append(
            riada.Gauge(
                gauge_id=f"{seed}-{k:03d}",
                lon=(lon + random.uniform(-1, 1) + 180) % 360 - 180,
                lat=41 + random.uniform(-1, 1),
                descriptors={"area_km2": area},
                years=np.arange(1980, 1980 + years),
                peak=np.maximum(x, 0) * area**0.8 * random.lognormal(0, 0.1),
                volume=np.maximum(y, 0) * area / 20 * random.lognormal(0, 0.1),
            )
        )
    return gauges


def made_up_flows(gauge_ids, first, last):
    """Daily flows of two linear reservoirs under random storms, as a pandas table."""
    import pandas as pd
    from scipy.signal import lfilter

    days, random, tables = pd.date_range(first, last), np.random.default_rng(0), []
    for name in gauge_ids:
        rain = random.exponential(40, days.size) * (random.random(days.size) < 0.08)
        flow = 2 + lfilter([0.3, 0.5], [1, -0.6], rain) + lfilter([0.03], [1, -0.98], rain)
        tables.append(pd.DataFrame({"gauge_id": name, "date": days, "flow_m3s": flow.round(3)}))
    return pd.concat(tables, ignore_index=True)


def checked(kind, result):
    """The JSON as that type, once it is shown to hold each declared key, and no other."""
    text = json.dumps(result, allow_nan=False)
    TypeAdapter(kind).validate_json(text, extra="forbid", strict=True)
    return kind.of(json.loads(text)) if hasattr(kind, "of") else result
