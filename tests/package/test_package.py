import ast
import graphlib
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import grimp
import pytest
import typer
from numba.core.caching import UserProvidedCacheLocator

import riada
from riada.cli.commands import app
from support import ROOT, assert_complete, codes, riada_command, riada_process

HEAVY = {
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "sqlalchemy",
    "shapely",
    "matplotlib",
    "sklearn",
    "pydantic",
}


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True, **options
    )


def libraries_of(*words):
    """And the modules of each."""
    done = riada_process(*words, PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0
    modules = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    return modules | {name.partition(".")[0] for name in modules}


def test_help_loads_no_heavy_library():
    loaded = libraries_of("--help")
    assert "typer" in loaded
    assert not loaded & {*HEAVY, "riada.report.estimate_tables"}


@pytest.mark.parametrize(
    ("words", "spared"),
    [
        ("gauges", {"scipy", "numba", "pandas", "pyarrow", "pyproj"}),
        (
            "estimate --lon -39 --lat 30 --area 250",
            {
                "pandas",
                "pyarrow",
                "pyproj",
                "rasterio",
                "sklearn",
                "scipy.stats._stats_py",
                "scipy.optimize._minimize",
                "riada_gis.terrain",
            },
        ),
    ],
)
def test_a_command_loads_only_what_it_needs(fitted_path, words, spared):
    # A first estimate needs more, for the code and the tables that it then keeps.
    riada_process(*words.split(), "--db", fitted_path)
    loaded = libraries_of(*words.split(), "--db", fitted_path)
    assert "sqlalchemy" in loaded
    assert not loaded & {*spared, "geopandas", "pyogrio", "matplotlib"}


def test_a_postponed_module_works_when_it_is_used():
    done = python(
        "from riada.cli.postponing import load_libraries_lightly; load_libraries_lightly()\n"
        "import numba, numpy, scipy.spatial, sys\n"
        "print(any(name.startswith(('numpy.f2py', 'yaml.')) for name in sys.modules))\n"
        "from scipy.sparse.csgraph import connected_components\n"
        "from scipy.spatial.transform import Rotation\n"
        "near = scipy.spatial.KDTree([[0], [1], [5]])\n"
        "print(connected_components(near.sparse_distance_matrix(near, 2))[0])\n"
        "print(numba.core.config.yaml.safe_load('[1]'), Rotation.identity().magnitude())\n"
        "numpy.testing.assert_equal(1, 1)"
    )
    assert done.stdout.split() == ["False", "2", "[1]", "0.0"]


def test_the_rest_of_the_libraries_works_after_a_light_start():
    done = python(
        "from riada.cli import postponing; import sys\n"
        "postponing.load_sqlalchemy_lightly(); postponing.load_libraries_lightly()\n"
        "print('ssl' in sys.modules)\n"
        "from scipy import integrate, interpolate, ndimage, optimize, signal, special, stats\n"
        "print(stats.norm.cdf(0), 'Parameters' in stats.kendalltau.__doc__)\n"
        "import asyncio, sqlalchemy.util.concurrency as own\n"
        "print(own.iscoroutine(nap := asyncio.sleep(0, 'woken')), asyncio.run(nap))"
    )
    assert done.stdout.split() == ["False", "0.5", "True", "True", "woken"]


def test_our_modules_are_imported_at_the_top_and_form_no_circle():
    """import-linter leaves out a circle between a package's own file and one of its modules."""
    packages = "riada", "riada_db", "riada_gis", "riada_migrations"
    graph = grimp.build_graph(*packages, cache_dir=None)
    imported = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    graphlib.TopologicalSorter(imported).prepare()
    hidden = [
        f"{path}:{node.lineno}"
        for folder in ("service", "db", "gis", "migrations")
        for path in (ROOT / folder).rglob("*.py")
        for function in ast.walk(ast.parse(path.read_text()))
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom) and " riada" in ast.unparse(node)
    ]
    assert not hidden


def commands(group=None, path=()):
    group = group or typer.main.get_command(app)
    yield path, group
    for name, inner in getattr(group, "commands", {}).items():
        yield from commands(inner, (*path, name))


def test_help_shows_a_flag_with_no_value():
    for path, _ in commands():
        shown = riada_command(*path, "--help").stdout
        assert "--help" in shown
        assert "bool" not in shown.lower(), path


def test_every_command_that_reads_a_table_has_every_reading_option():
    flags = {path: {f for p in one.params for f in p.opts} for path, one in commands()}
    reading = flags["inspect",] - {"file", "--json"}
    assert {"--unit", "--timezone", "--encoding"} < reading
    for name in ("import", "estimate", "fit", "site", "trend", "extend", "dam", "route"):
        assert reading <= flags[name,], name


STORE_METHODS = [name for name in dir(riada.Store) if not name.startswith("_")]
PLUMBING = ("close", "stored_model", "dam_site")


def assert_documented(thing):
    text = inspect.getdoc(thing)
    assert ">>>" in text
    for name in inspect.signature(thing).parameters.keys() - {"self"}:
        assert re.search(rf"(?m)^(\w+, )*\**{name}\b", text.partition("Parameters\n")[2]), name


@pytest.mark.parametrize("name", [name for name in STORE_METHODS if name not in PLUMBING])
def test_every_method_of_a_store_is_documented(name):
    assert_documented(getattr(riada.Store, name))


@pytest.mark.parametrize("name", riada.__all__)
def test_every_public_name_is_there_and_documented(name):
    thing = getattr(riada, name)
    assert thing.__doc__
    if not (inspect.isclass(thing) and issubclass(thing, Exception | dict | list)):
        assert_documented(thing)
    assert f"riada.{name}" in "".join(page.read_text() for page in ROOT.glob("docs/*.md"))


def lend_compiled_code(site):
    """Numba keeps a folder's code under a digest of that folder's path."""
    name_of = UserProvidedCacheLocator.get_suitable_cache_subpath
    for module in (ROOT / "service/riada").rglob("__init__.py"):
        copy = site / module.relative_to(ROOT / "service")
        for kept in ROOT.glob(f"service/riada/__pycache__/*/{name_of(module)}"):
            shutil.copytree(kept, site / "riada/__pycache__" / kept.parent.name / name_of(copy))


@pytest.mark.parametrize("code", ["compiled", pytest.param("uncompiled", marks=pytest.mark.long)])
def test_a_wheel_runs_the_demo_from_another_folder(tmp_path, code):
    """`.ci/run` starts with a demo that compiles everything."""
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    packages = {
        path.name for path in (tmp_path / "site").iterdir() if not path.name.endswith("dist-info")
    }
    assert packages == {"riada", "riada_db", "riada_gis", "riada_migrations"}
    for path in (ROOT / "service/riada").rglob("*.*"):
        shipped = tmp_path / "site" / path.relative_to(ROOT / "service")
        assert shipped.exists() or "__pycache__" in path.parts, path
    assert list((tmp_path / "site/riada_migrations/versions").glob("*.py"))
    environment = {"PYTHONPATH": str(tmp_path / "site")}
    assert python(
        "import riada; print(riada.__file__)", env=os.environ | environment
    ).stdout.startswith(str(tmp_path))
    if code == "compiled":
        lend_compiled_code(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    done = riada_process("demo", "--json", cwd=tmp_path / "empty", **environment)
    assert code == "compiled" or "compiling" in done.stderr
    assert_complete(json.loads(done.stdout))
    assert "made_up" in codes(json.loads(done.stdout))
    assert not list((tmp_path / "empty").iterdir())


def test_compiled_code_is_kept_where_the_package_cannot_be_written(tmp_path):
    shutil.copytree(
        ROOT / "service/riada", tmp_path / "riada", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the folder's place stops root too, as permissions would not.
    for folder in [path.parent for path in (tmp_path / "riada").rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {
        "PYTHONPATH": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "HOME": str(tmp_path),
    }
    code = (
        "import riada; print([round(riada.copula(f, 2).cdf(0.5, 0.5).item(), "
        "4) for f in ('gumbel', 'clayton')])"
    )
    first, second = python(code, env=environment), python(code, env=environment)
    assert ("compiling" in first.stderr, second.stderr) == (True, "")
    assert first.stdout == second.stdout == "[0.3752, 0.378]\n"
