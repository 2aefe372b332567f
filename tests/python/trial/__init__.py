"""What the tests of `esfmu run` share: a plant that misbehaves on request, and a way to run."""

import functools
import json
import subprocess
import tempfile
import zipfile
from pathlib import Path

import fmpy
import numpy as np

FOLDER = Path(__file__).parent
LIBRARY = "binaries/linux64/trial.so"
NEIGHBOUR = "binaries/linux64/libquadratic.so"

H0 = np.array([[100.0, 30.0], [30.0, 20.0]])
PAPER = {
    "hessians": [H0.tolist()],
    "hessianSpread": 0.1,
    "uMax": 2,
    "omega": [50, 70],
    "theta0": [2.5, 6],
}


@functools.cache
def _binaries():
    headers = Path(fmpy.__file__).parent / "c-code"
    with tempfile.TemporaryDirectory() as scratch:
        for name, arguments in [
            (NEIGHBOUR, [FOLDER / "quadratic.c", "-Wl,-soname,libquadratic.so"]),
            (LIBRARY, [FOLDER / "plant.c", f"-I{headers}", "-L.", "-lquadratic", "-lm"]),
        ]:
            command = ["cc", "-shared", "-fPIC", "-o", Path(name).name, *arguments]
            subprocess.run(command, cwd=scratch, check=True)
        return {name: Path(scratch, Path(name).name).read_bytes() for name in (LIBRARY, NEIGHBOUR)}


def content(edits=None, encoding="utf-8"):
    """The plant's entries by name. `edits` maps text in its XML to what replaces it."""
    xml = (FOLDER / "modelDescription.xml").read_text()
    for old, new in (edits or {}).items():
        assert old in xml
        xml = xml.replace(old, new)
    return {"modelDescription.xml": xml.encode(encoding), **_binaries()}


def write(folder, entries=None):
    """Write trial.fmu with these entries, or the usual ones, and return its path."""
    with zipfile.ZipFile(folder / "trial.fmu", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (entries or content()).items():
            archive.writestr(name, data)
    return folder / "trial.fmu"


def flags(folder, **settings):
    """The flags that run on the plant with these parameters."""
    return ["--plant", write(folder), *(f"--set={key}={value}" for key, value in settings.items())]


def configuration(folder, **changes):
    """Write the paper's example with these changes, and return its path."""
    (folder / "config.json").write_text(json.dumps(PAPER | changes))
    return folder / "config.json"


def read(path):
    """The columns of a result file, by name."""
    header, *rows = path.read_text().splitlines()
    return dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))


def vector(result, name):
    """The columns `name[1]`, `name[2]`, … as a matrix with a row for each time."""
    return np.column_stack([result[key] for key in result if key.startswith(f"{name}[")])
