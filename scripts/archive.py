"""The last step of scripts/release: fills dist/, given the command for Linux and for Windows."""

import hashlib
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

READY_SIZES = range(1, 5)
READY_STEMS = {"adaptive": "esfmu-adaptive", "observer": "esfmu"}
LICENCE_FILES = ("licen", "copying", "copyright", "notice", "unlicense")


def output(*command: str | Path) -> str:
    """What a command prints."""
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_fmus(esfmu: Path, folder: Path) -> None:
    """The paper's example, and FMUs of each ready size with the identity as its Hessian."""
    output(esfmu, "package", "-o", folder / "esfmu.fmu")
    for n, (estimator, stem) in itertools.product(READY_SIZES, READY_STEMS.items()):
        identity = [[int(i == j) for j in range(n)] for i in range(n)]
        with tempfile.NamedTemporaryFile("w", suffix=".json") as config:
            json.dump({"hessians": [identity], "uMax": 1, "estimator": estimator}, config)
            config.flush()
            output(esfmu, "package", config.name, "-o", folder / f"{stem}-n{n}.fmu")


def notices(command: Path) -> str:
    """The licences of what is linked into a command in target/<triple>/release, each text once."""
    triple = command.parents[1].name
    tree = f"cargo tree --locked -p esfmu -e normal,no-proc-macro --prefix none --target {triple}"
    linked = {tuple(line.split()[:2]) for line in output(*tree.split()).splitlines()}
    metadata = f"cargo metadata --locked --format-version 1 --filter-platform {triple}"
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
    if "windows" in triple:
        runtime = Path(os.environ["ESFMU_RUNTIME_NOTICES"]).read_text("utf-8")
        users[runtime.strip()].append("mingw-w64, LLVM libunwind")
    texts = [f"{', '.join(names)}\n\n{text}" for text, names in users.items()]
    return f"\n\n{'=' * 80}\n".join(["\n".join(index), *texts]) + "\n"


def write_archive(command: Path, name: str, archive_format: str, dist: Path) -> None:
    """One folder `name` with the command, the FMUs in `dist`, the manual and the licences."""
    tracked = output("git", "ls-files", "README.md", "LICENSE-*", "docs", "examples").splitlines()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, name)
        shutil.copytree(dist, folder / "fmus", ignore=shutil.ignore_patterns("*.gz", "*.zip"))
        shutil.copy(command, folder)
        for file in tracked:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, folder / file)
        (folder / "LICENSE-THIRD-PARTY").write_text(notices(command), "utf-8")
        shutil.make_archive(str(dist / name), archive_format, scratch, name)


def main(linux: Path, windows: Path) -> None:
    """Replaces dist/ only when all of the new one is there."""
    version = output(linux, "--version").split()[-1]
    with tempfile.TemporaryDirectory(dir="target") as scratch:
        dist = Path(scratch, "dist").resolve()
        dist.mkdir()
        write_fmus(linux, dist)
        write_archive(linux, f"esfmu-{version}-linux-x64", "gztar", dist)
        write_archive(windows, f"esfmu-{version}-windows-x64", "zip", dist)
        sums = [f"{hashlib.sha256(f.read_bytes()).hexdigest()}  {f.name}\n" for f in dist.iterdir()]
        (dist / "SHA256SUMS").write_text("".join(sums))
        shutil.rmtree("dist", ignore_errors=True)
        shutil.move(dist, "dist")
    print(*sorted(Path("dist").iterdir()), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
