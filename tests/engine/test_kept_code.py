"""Compiled code on disk, which several processes write at once."""

import numpy as np

from riada.engine.numerics import jit


def doubled_first(values):
    return 2 * values[0]


def test_two_that_compile_at_once_do_not_take_each_others_file(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "_cache_folder", lambda module: str(tmp_path))
    assert jit.kernel(doubled_first)(np.array([3])) == 6
    written = {path: path.read_bytes() for path in tmp_path.rglob("*.nbc")}
    # The other found no index, and its code reached the disk before this one's.
    next(tmp_path.rglob("*.nbi")).unlink()
    assert jit.kernel(doubled_first)(np.array([1.5])) == 3
    for path, code in written.items():
        path.write_bytes(code)
    later = jit.kernel(doubled_first)
    assert later(np.array([1.25])) == 2.5
    assert sum(later.stats.cache_hits.values()) == 1
