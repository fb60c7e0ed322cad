"""How kernels are compiled and where the compiled code is kept."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.runtime import rtsys
from numba.core.sigutils import normalize_signature
from numba.core.types import unliteral
from numba.extending import register_jitable

from riada.engine.numerics.progress import WHEN_COMPILING

F = TypeVar("F", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
# Nothing here is called through a C wrapper, and compiling one takes as long as a short function.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


@cache
def _compiled_source(part: str) -> bytes:
    """The files with compiled code in one module or subpackage, such as engine.copulas."""
    place = _ROOT.joinpath(*part.split("."))
    paths = sorted(place.rglob("*.py")) if place.is_dir() else [place.with_suffix(".py")]
    sources = (path.read_bytes() for path in paths)
    return b"".join(source for source in sources if b"numerics.jit import" in source)


def _source_digest(part: str) -> str:
    # Numba notices a change to a kernel's own file only, and would keep stale inlined callees.
    parts = [part]
    for known in parts:
        imported = re.findall(rb"from riada\.(\w+\.\w+)", _compiled_source(known))
        parts += sorted({name.decode() for name in imported} - set(parts))
    sources = b"".join(map(_compiled_source, parts))
    return hashlib.sha256(numba.__version__.encode() + sources).hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _ROOT / "__pycache__"
    yield platformdirs.user_cache_path("riada")


@cache
def _cache_folder(module: str) -> str | None:
    digest = _source_digest(".".join(module.split(".")[1:3]))
    for root in _cache_roots():
        try:
            (root / digest).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / digest).close()
        except OSError:
            continue
        return str(root / digest)
    return None


@contextmanager
def _caching(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at riada's cache while a kernel is declared; yields whether there is one."""
    folder, previous = _cache_folder(function.__module__), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder or previous
    try:
        yield folder is not None
    finally:
        numba.config.CACHE_DIR = previous


class _Cache(FunctionCache):  # type: ignore[misc]
    """Loads compiled code without first loading the compiler, which takes a quarter of a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, OSError):
            # Another version of numba, or a file in use on Windows: its own way copes.
            return super().load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        """A full disk costs only the time of compiling again."""
        # Numba numbers a kernel's files, so two processes could give one name to different code.
        with suppress(AttributeError):
            own = hashlib.sha256(repr(self._index_key(sig, data.codegen)).encode()).hexdigest()[:8]
            self._cache_file._data_name_pattern = f"{self._impl.filename_base}.{own}{{number}}.nbc"
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: F, **options: Any) -> F:
    """Compile on first use, keep the code on disk, and release the GIL."""
    options = _OPTIONS | {"nogil": True} | options
    with _caching(function) as cached:
        compiled = numba.njit(**options)(function)
        if cached:
            compiled._cache = _Cache(function)
    # Numba would compile it anew for each constant that another kernel passes to it.
    typed = compiled.get_call_template
    compiled.get_call_template = lambda given, named: typed([*map(unliteral, given)], named)
    return cast(F, compiled)


def in_place(function: F) -> F:
    """A kernel that makes and returns no array. It counts no references, and compiles sooner."""
    return kernel(function, _nrt=False)


def brief(function: F) -> F:
    """As `in_place`, but it keeps the GIL: getting that back would take longer than the work."""
    return kernel(function, _nrt=False, nogil=False)


def part(function: F, **options: Any) -> F:
    """As `in_place`, for kernels alone to call: a way in from Python takes long to compile."""
    return cast(F, register_jitable(**_OPTIONS, _nrt=False, **options)(function))


def summing(function: F) -> F:
    """A part whose sums the compiler may regroup, once and for all, so that they vectorise."""
    return part(function, fastmath={"reassoc", "contract"})


def inline(function: F) -> F:
    """Mark a scalar function that is copied into its callers, so that their loops vectorise."""
    return cast(F, register_jitable(**_OPTIONS, forceinline=True)(function))


def callback(function: Callable[..., None], signature: Any) -> Any:
    """Compile a function that kernels call through its address."""
    compiled = CFunc(function, normalize_signature(signature), {}, {"error_model": "numpy"})
    with _caching(function) as cached:
        if cached:
            compiled._cache = _Cache(function)
    compiled.compile()
    return compiled


def kept_table(name: str, make: Callable[[], Any]) -> Any:
    """An array that never changes, kept with the compiled code because its maker loads slowly."""
    if not (folder := _cache_folder(__name__)):
        return make()
    path = Path(folder, f"{name}.npy")
    with suppress(OSError, ValueError, EOFError):
        return np.load(path)
    table = make()
    with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as scratch:
        np.save(whole := Path(scratch, path.name), table)
        whole.replace(path)
    return table


class _SayOnce(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, happening: Any) -> None:
        module = getattr(getattr(happening.data["dispatcher"], "py_func", None), "__module__", "")
        if not self.said and module.startswith("riada."):
            self.said = True
            kept = (
                "it is kept for later runs"
                if _cache_folder(module)
                else "set NUMBA_CACHE_DIR to keep it"
            )
            logging.getLogger("riada").warning("riada is compiling its numerical code; %s.", kept)
            for listener in WHEN_COMPILING if _cache_folder(module) else ():
                listener()

    def on_end(self, happening: Any) -> None:
        """Nothing to say."""


event.register("numba:compile", _SayOnce())
