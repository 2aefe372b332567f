"""Packages controllers, and builds the C host that times them."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fmpy
from fmpy.fmi2 import FMU2Slave

ROOT = Path(__file__).resolve().parents[2]
ESFMU = os.environ.get("ESFMU", str(ROOT / "target/release/esfmu"))

Configuration = dict[str, Any]


@dataclass(frozen=True)
class Unpacked:
    """An FMU in a folder."""

    folder: Path
    guid: str
    identifier: str
    references: dict[str, int]


def case(name: str) -> Configuration:
    """One of the design cases of the tests."""
    return dict(json.loads((ROOT / f"tests/cases/design/{name}.json").read_text()))


def unpack(fmu: Path) -> Unpacked:
    """Unpack an FMU beside itself."""
    description = fmpy.read_model_description(str(fmu), validate=False)
    references = {v.name: v.valueReference for v in description.modelVariables}
    folder = Path(fmpy.extract(str(fmu), str(fmu.with_suffix(""))))
    return Unpacked(folder, description.guid, description.coSimulation.modelIdentifier, references)


def started(fmu: Unpacked) -> FMU2Slave:
    """A new, initialized instance."""
    instance = FMU2Slave(
        guid=fmu.guid, unzipDirectory=str(fmu.folder), modelIdentifier=fmu.identifier
    )
    instance.instantiate()
    instance.setupExperiment()
    instance.enterInitializationMode()
    instance.exitInitializationMode()
    return instance


def package(configuration: Configuration, scratch: Path) -> Unpacked:
    """Package and unpack a controller in a new folder under `scratch`."""
    stem = scratch / f"controller{len(list(scratch.iterdir()))}"
    stem.with_suffix(".json").write_text(json.dumps(configuration))
    command = [ESFMU, "package", f"{stem}.json", "-o", f"{stem}.fmu"]
    subprocess.run(command, check=True, capture_output=True)
    return unpack(stem.with_suffix(".fmu"))


def run_host(scratch: Path, fmu: Unpacked, mode: str, count: int, names: list[str]) -> list[float]:
    """The numbers that host.c prints."""
    host = scratch / "host"
    if not host.exists():
        source = Path(__file__).with_name("host.c")
        flags = ["-O2", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'include'}"]
        subprocess.run(["cc", *flags, source, "-o", host, "-ldl", "-lm"], check=True)
    library = fmu.folder / "binaries/linux64/esfmu.so"
    references = [str(fmu.references[name]) for name in names]
    command = [str(host), str(library), fmu.guid, mode, str(count), *references]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return [float(word) for word in printed.split()]
