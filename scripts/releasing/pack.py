"""Makes the files of dist/ from what has been compiled."""

import base64
import hashlib
import json
import shutil
import tempfile
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from .build import output, runtime_notices
from .platforms import WINDOWS, Platform

READY_SIZES = range(1, 5)
LICENCE_FILES = ("licen", "copying", "copyright", "notice", "unlicense")
THIRD_PARTY = "LICENSE-THIRD-PARTY"


def ready_configurations(n: int) -> dict[str, dict[str, Any]]:
    """Those for `n` inputs, by the FMU's file name. A user replaces their values in the importer.

    With auto, all else is left out, so that it follows the user's ranges and time constant.
    """
    identity = [[int(i == j) for j in range(n)] for i in range(n)]
    told = {"hessians": [identity], "uMax": 1}
    return {
        f"esfmu-auto-n{n}.fmu": {"thetaMin": [0] * n, "thetaMax": [1] * n, "plantTimeConstant": 1},
        f"esfmu-adaptive-n{n}.fmu": told | {"estimator": "adaptive"},
        f"esfmu-n{n}.fmu": told | {"estimator": "observer"},
    }


def write_fmus(esfmu: Path, folder: Path) -> None:
    """The paper's example, and the ready FMUs of each size."""
    output(esfmu, "package", "-o", folder / "esfmu.fmu")
    for n in READY_SIZES:
        for name, configuration in ready_configurations(n).items():
            with tempfile.NamedTemporaryFile("w", suffix=".json") as config:
                json.dump(configuration, config)
                config.flush()
                output(esfmu, "package", config.name, "-o", folder / name)


def notices(platform: Platform, package: str) -> str:
    """The licences of what is linked into a package for a platform, each text once."""
    targets = " ".join(f"--target {triple}" for triple in platform.triples)
    tree = f"cargo tree --locked -p {package} -e normal,no-proc-macro --prefix none {targets}"
    linked = {tuple(line.split()[:2]) for line in output(*tree.split()).splitlines()}
    filters = targets.replace("--target", "--filter-platform")
    metadata = f"cargo metadata --locked --format-version 1 {filters}"
    index = ["Rust standard library: MIT OR Apache-2.0"]
    users = defaultdict(list)
    for crate in json.loads(output(*metadata.split()))["packages"]:
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            name = f"{crate['name']} {crate['version']}"
            authors = f" ({', '.join(crate['authors'])})" if crate["authors"] else ""
            index.append(f"{name}: {crate['license']}{authors}")
            for file in sorted(Path(crate["manifest_path"]).parent.iterdir()):
                if file.is_file() and file.name.lower().startswith(LICENCE_FILES):
                    users[file.read_text("utf-8").strip()].append(name)
    if platform == WINDOWS:
        runtime = runtime_notices().read_text("utf-8")
        users[runtime.strip()].append("mingw-w64, LLVM libunwind")
    texts = [f"{', '.join(names)}\n\n{text}" for text, names in users.items()]
    return f"\n\n{'=' * 80}\n".join(["\n".join(index), *texts]) + "\n"


def _rewrite(source: Path, destination: Path, entries: dict[str, bytes]) -> None:
    """Copy a zip file, with these entries replaced or added."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(destination, "w") as new:
        for name in sorted(entries.keys() - old.namelist()):
            new.writestr(zipfile.ZipInfo(name), entries[name], zipfile.ZIP_DEFLATED)
        for info in old.infolist():
            new.writestr(info, entries.get(info.filename) or old.read(info))


def write_wheel(platform: Platform, wheel: Path, dist: Path) -> None:
    """Copy a wheel into `dist`, with the licences of what is linked into it."""
    folder = "-".join(wheel.name.split("-")[:2]) + ".dist-info"
    name, text = f"{folder}/licenses/{THIRD_PARTY}", notices(platform, "esfmu-python").encode()
    digest = base64.urlsafe_b64encode(hashlib.sha256(text).digest()).decode().rstrip("=")
    record = zipfile.Path(wheel, f"{folder}/RECORD").read_bytes()
    line = f"{name},sha256={digest},{len(text)}\n".encode()
    _rewrite(wheel, dist / wheel.name, {name: text, f"{folder}/RECORD": line + record})


def write_archive(platform: Platform, name: str, command: Path, linux: Path, dist: Path) -> None:
    """One folder `name` with the command, the manual, the licences and the FMUs in `dist`.

    The FMUs get the library `linux`, as those do that this command packages.
    """
    tracked = output("git", "ls-files", "README.md", "LICENSE-*", "docs", "examples").splitlines()
    library = {"binaries/linux64/esfmu.so": linux.read_bytes()}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, name)
        (folder / "fmus").mkdir(parents=True)
        for fmu in dist.glob("*.fmu"):
            _rewrite(fmu, folder / "fmus" / fmu.name, library)
        shutil.copy(command, folder)
        for file in tracked:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder / file)
        (folder / THIRD_PARTY).write_text(notices(platform, "esfmu"), "utf-8")
        shutil.make_archive(str(dist / name), platform.archive_format, scratch, name)


def write_checksums(dist: Path) -> None:
    """List every file, for `sha256sum --check`."""
    files = sorted(dist.iterdir())
    sums = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    (dist / "SHA256SUMS").write_text("".join(sums))
