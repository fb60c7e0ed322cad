"""Files that a C library reads, in a process of its own: a damaged one can crash or hang it."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from riada.errors import InputError
from riada.formats.frame import MOST_VALUES
from riada.formats.sources import Source

_LEAST_SECONDS, _BYTES_A_SECOND = 60, 500_000
# A file may unpack to this many values for each of its bytes; a small one, to the second figure.
_VALUES_A_BYTE, _FEW_VALUES = 50, 5_000_000
_EXTRAS = {"h5py": "netcdf", "hecdss": "dss"}


def read_apart(
    source: Source, library: str, kind: str, named: Sequence[str] = ()
) -> list[dict[str, Any]]:
    """What `unpack.py` finds in the file with `library`. `named` are variables to take as flows."""
    if library in _EXTRAS and not importlib.util.find_spec(library):
        raise InputError(
            f"{source.label}: is {kind}, which needs pip install 'riada[{_EXTRAS[library]}]'"
        )
    most = min(max(_VALUES_A_BYTE * len(source.content), _FEW_VALUES), MOST_VALUES)
    seconds = _LEAST_SECONDS + len(source.content) // _BYTES_A_SECOND
    command = [sys.executable, "-P", str(Path(__file__).with_name("unpack.py")), library, str(most)]
    # HDF5 is to load no plug-in that a file asks for, and the child needs no store.
    environment = os.environ | {
        "HDF5_PLUGIN_PRELOAD": "::",
        "OPENBLAS_NUM_THREADS": "1",
        "RIADA_DB": "",
    }
    with tempfile.TemporaryDirectory() as name:
        folder, quiet = Path(name), subprocess.DEVNULL
        (folder / "given.dss").write_bytes(source.content)
        (folder / "named.json").write_text(json.dumps(named), "utf-8")
        try:
            subprocess.run(
                command,
                cwd=folder,
                env=environment,
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
                timeout=seconds,
                check=True,
            )
            found = json.loads((folder / "found.json").read_text("utf-8"))
        except subprocess.TimeoutExpired:
            found = f"it was not read within the limit of {seconds} s"
        except (subprocess.CalledProcessError, FileNotFoundError):
            found = "it is damaged"
        if isinstance(found, str):
            raise InputError(f"{source.label}: cannot be read as {kind}: {found}")
        with np.load(folder / "found.npz") as arrays:
            return [
                item | {key: arrays[f"{k}_{key}"] for key in item.pop("arrays")}
                for k, item in enumerate(found)
            ]
