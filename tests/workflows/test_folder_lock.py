"""A set of files is replaced only while its folder is ours."""

import os

import pytest

import riada
from riada.workflows.writing import files

fcntl = pytest.importorskip("fcntl")


def test_a_locked_folder_keeps_its_set_of_files_and_still_takes_a_single_one(tmp_path, monkeypatch):
    def replace_with(text, *names):
        with files.scratch_beside(tmp_path / names[0]) as scratch:
            for name in names:
                files.write_text(scratch / name, text)
            files.swap_in(scratch, {scratch / name: tmp_path / name for name in names}, [])

    monkeypatch.setattr(files, "_TRIES_FOR_A_TURN", 3)
    replace_with("old", "a.txt", "b.txt")
    fcntl.flock(other := os.open(tmp_path, os.O_RDONLY), fcntl.LOCK_EX)
    with pytest.raises(riada.InputError, match="another program has kept this folder locked"):
        replace_with("new", "a.txt", "b.txt")
    replace_with("new", "c.txt")
    os.close(other)
    held = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert held == {"a.txt": "old", "b.txt": "old", "c.txt": "new"}
