"""Compiled code, as Numba takes long to load and most uses of a margin do without it."""

from typing import TYPE_CHECKING

from riada.lazy import on_first_use

if TYPE_CHECKING:
    from riada.engine.margins.kappa_members import kappa_beyond
else:
    __getattr__ = on_first_use(globals())
