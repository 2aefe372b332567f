"""Every way to install gives a command that works far from the checkout and the compiler."""

import filecmp
import json
import os
import shutil
import sys
from pathlib import Path

import fmpy
import pytest
from manual import PAGES, compiles
from native import LOADER, STANDARD_FUNCTIONS, exports, needs


@pytest.mark.parametrize("page", list(filter(compiles, PAGES)), ids=lambda page: page.name)
def test_commands_that_compile_succeed(page, run_page):
    run_page(page)


@pytest.fixture
def target(root, tmp_path):
    """A folder to compile in, with the dependencies that the README's command has compiled.

    In one folder, cargo would take the build of the working tree and that of HEAD for each other.
    """
    own = shutil.ignore_patterns("esfmu*", "libesfmu*")
    for name in ("release", "library"):
        if (root / "target" / name).is_dir():
            shutil.copytree(root / "target" / name, tmp_path / "target" / name, ignore=own)
    yield tmp_path / "target"
    shutil.rmtree(tmp_path / "target")


def test_cargo_install_from_git(root, target, execute, use, tmp_path):
    install = ["cargo", "install", "--locked", "--git", root.as_uri(), "esfmu", "--root", tmp_path]
    assert "Compiling esfmu-fmu" in execute(*install, "--target-dir", target, cwd=tmp_path).stderr
    fmu = use(tmp_path / "bin/esfmu")
    assert fmpy.supported_platforms(fmu) == ["linux64"]
    library = Path(fmpy.extract(fmu, tmp_path / "fmu"), "binaries/linux64/esfmu.so")
    assert needs(library) - {LOADER, "libm.so.6", "libgcc_s.so.1"} == {"libc.so.6"}
    assert exports(library) == set(STANDARD_FUNCTIONS)


def test_pip_install_from_git(root, target, execute, venv, use, use_python, tmp_path):
    # The constraint pins maturin.
    settings = {"PIP_CONSTRAINT": root / "requirements-release.txt", "CARGO_TARGET_DIR": target}
    execute(
        venv / "pip", "install", f"git+{root.as_uri()}", cwd=tmp_path, env=os.environ | settings
    )
    assert fmpy.supported_platforms(use(venv / "esfmu")) == ["linux64"]
    use_python(venv / "python")


def test_the_source_archive_is_what_pip_builds_from_git(root, execute, tmp_path):
    """So the build above is that of the archive too."""
    execute("maturin", "sdist", "-o", tmp_path, cwd=root)
    (archive,) = tmp_path.glob("*.tar.gz")
    shutil.unpack_archive(archive, tmp_path)
    folder = tmp_path / archive.name.removesuffix(".tar.gz")
    tracked = execute("git", "ls-files", cwd=root).stdout.splitlines()
    assert "kernels/faer/src/lib.rs" in tracked
    assert filecmp.cmpfiles(root, folder, tracked, shallow=False)[1:] == ([], [])
    tree = execute("cargo", "tree", "--locked", "-p", "esfmu-python", cwd=folder).stdout
    assert f"+esfmu ({folder}/kernels/faer)" in tree


def test_the_wheel_needs_nothing_else(dist, wheels, execute, venv, use, use_python, tmp_path):
    execute(venv / "pip", "install", "--no-index", wheels["linux-x64"])
    assert use(venv / "esfmu").read_bytes() == (dist / "esfmu.fmu").read_bytes()
    use_python(venv / "python")

    (tmp_path / "typed.py").write_text("import esfmu\nreveal_type(esfmu.Controller({}).theta)")
    typed = execute("mypy", "--python-executable", venv / "python", "typed.py", cwd=tmp_path)
    assert "list[float]" in typed.stdout.replace("builtins.", "")


def test_the_wheel_gives_the_released_fmus_trajectory(wheels, execute, venv, tmp_path):
    """`esfmu run` steps the FMU's own library, which is compiled apart from the native module."""
    execute(venv / "pip", "install", "--no-index", wheels["linux-x64"])
    config = {"estimator": "adaptive", "hessians": [[9, 2], [2, 1]], "hessianTolerance": 0.2}
    (tmp_path / "c.json").write_text(json.dumps(config | {"uMax": 2}))
    execute(venv / "esfmu", "run", "c.json", "--step", 0.002, "--stop", 4, "-o", ".", cwd=tmp_path)
    code = """
import csv, esfmu
controller = esfmu.Controller("c.json")
for count, row in enumerate(csv.DictReader(open("result.csv")), 1):
    assert controller.theta == [float(row["theta[1]"]), float(row["theta[2]"])], row
    controller.step(float(row["y"]), 0.002)
print(count)
"""
    assert execute(venv / "python", "-c", code, cwd=tmp_path).stdout == "2001\n"


def test_the_workflows_example_passes_here(root, dist, execute):
    done = execute(sys.executable, root / "scripts/try_release.py", dist, "linux-x64")
    assert done.stdout.count("Settled") == 2
