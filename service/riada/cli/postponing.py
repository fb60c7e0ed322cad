"""SciPy, Numba and SQLAlchemy, loaded without the modules that they import and riada seldom uses.

Each of those gets a stand-in, which imports the module when anything is asked of it. That saves
a sixth of an estimate's time. It is for commands alone: `import riada` changes no library.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_LIBRARIES = ("scipy.spatial", "numba")
_UNUSED = ("scipy.sparse", "scipy.spatial.transform", "yaml")
# SciPy's `from numpy import *` would load these, which NumPy itself leaves until they are used.
_UNUSED_OF_NUMPY = ("f2py", "testing")


class _StandIn(ModuleType):
    def step_aside(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]

    def __getattr__(self, name: str) -> Any:
        # Tools that look through all modules ask for __file__ and the like.
        if name.startswith("__") and name not in ("__all__", "__path__", "__version__"):
            raise AttributeError(name)
        self.step_aside()
        return getattr(import_module(self.__name__), name)


@contextmanager
def _standing_in(*names: str) -> Iterator[list[_StandIn]]:
    """Later imports of those modules get the real ones."""
    stand_ins = [
        _StandIn(name)
        for name in names
        if name not in sys.modules and find_spec(name.partition(".")[0])
    ]
    sys.modules.update({module.__name__: module for module in stand_ins})
    try:
        yield stand_ins
    finally:
        for module in stand_ins:
            module.step_aside()


@contextmanager
def _without_scipys_help() -> Iterator[None]:
    """SciPy rewrites each function's help as it loads. It is shown none, as under `python -OO`."""
    try:
        parser = import_module("scipy._lib._docscrape").FunctionDoc
        parser(len, doc="")
    except (ImportError, AttributeError, TypeError):
        yield
        return
    own = parser.__init__
    parser.__init__ = lambda self, func, *_, **__: own(self, func, doc="")
    try:
        yield
    finally:
        parser.__init__ = own


def load_sqlalchemy_lightly() -> None:
    with _standing_in("asyncio") as stand_ins:
        for module in stand_ins:
            # It keeps this one function under a name of its own.
            vars(module)["iscoroutine"] = lambda what: import_module("asyncio").iscoroutine(what)
        import_module("sqlalchemy.dialects.sqlite")


def load_libraries_lightly() -> None:
    for name in _UNUSED_OF_NUMPY:
        vars(import_module("numpy")).setdefault(name, _StandIn(f"numpy.{name}"))
    with _standing_in(*_UNUSED), _without_scipys_help():
        for name in _LIBRARIES:
            import_module(name)
