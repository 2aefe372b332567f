"""Both ways to install give a command that works far from the checkout and the compiler."""

import hashlib
import os
import shutil
import zipfile
from pathlib import Path

import fmpy
import fmpy.validation
import pytest
from coupling import distance_at_end
from native import needs, newest_glibc


@pytest.fixture
def use(execute, tmp_path):
    """Packages and runs the example with an empty environment, and gives the FMU."""

    def call(command):
        work = tmp_path / "work"
        work.mkdir()
        execute(command, "package", "-o", "example.fmu", cwd=work, env={"PATH": ""})
        execute(command, "run", "-o", "out", cwd=work, env={"PATH": ""})
        assert fmpy.validation.validate_fmu(work / "example.fmu") == []
        assert distance_at_end(work / "out/result.csv") < 0.1
        return work / "example.fmu"

    return call


@pytest.fixture(scope="module")
def unpacked(dist, tmp_path_factory):
    """The folder of each release archive, by platform."""
    folder = tmp_path_factory.mktemp("archives")
    for archive in dist.glob("*-x64.*"):
        shutil.unpack_archive(archive, folder)
    return {system: next(folder.glob(f"*-{system}-x64")) for system in ("linux", "windows")}


def test_cargo_install_from_git(root, execute, use, tmp_path):
    install = ["cargo", "install", "--locked", "--git", root.as_uri(), "esfmu", "--root", tmp_path]
    execute(*install, "--target-dir", root / "target", cwd=tmp_path)
    assert fmpy.supported_platforms(use(tmp_path / "bin/esfmu")) == ["linux64"]


def test_archive_packages_for_both_platforms(dist, unpacked, use):
    fmu = use(unpacked["linux"] / "esfmu")
    assert sorted(fmpy.supported_platforms(fmu)) == ["linux64", "win64"]
    assert "mingw-w64" in zipfile.Path(fmu, "documentation/licenses/runtime.txt").read_text("utf-8")
    assert fmu.read_bytes() == (dist / "esfmu.fmu").read_bytes()


def test_commands_need_only_the_system(unpacked):
    assert newest_glibc(unpacked["linux"] / "esfmu") <= (2, 17)
    named = {n for n in needs(unpacked["windows"] / "esfmu.exe") if not n.startswith("api-ms-win-")}
    assert named - {"ntdll.dll", "bcryptprimitives.dll"} == {"kernel32.dll"}


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("stem", ["esfmu", "esfmu-adaptive"])
def test_ready_fmu_is_valid_and_certified(unpacked, stem, n):
    fmu = unpacked["windows"] / f"fmus/{stem}-n{n}.fmu"
    assert fmpy.validation.validate_fmu(fmu) == []
    assert sorted(fmpy.supported_platforms(fmu)) == ["linux64", "win64"]
    names = [variable.name for variable in fmpy.read_model_description(fmu).modelVariables]
    assert sum(name.startswith("theta[") for name in names) == n
    assert fmpy.simulate_fmu(fmu, stop_time=0.01, output=["certified"])["certified"][-1]


@pytest.mark.parametrize("system", ["linux", "windows"])
def test_archive_has_the_licences(unpacked, system):
    names = {file.name for file in unpacked[system].glob("LICENSE-*")}
    assert names == {"LICENSE-MIT", "LICENSE-APACHE", "LICENSE-THIRD-PARTY"}
    notices = (unpacked[system] / "LICENSE-THIRD-PARTY").read_text()
    assert all(f"\n{crate} " in notices for crate in ("clarabel", "clap", "zip"))
    assert ("mingw-w64" in notices) == (system == "windows")


def test_no_binary_names_a_folder_of_the_build_machine(root, dist, unpacked):
    with zipfile.ZipFile(dist / "esfmu.fmu") as fmu:
        contents = {name: fmu.read(name) for name in fmu.namelist()}
    for command in (unpacked["linux"] / "esfmu", unpacked["windows"] / "esfmu.exe"):
        contents[command.name] = command.read_bytes()
    folders = [root, Path.home(), os.environ.get("CARGO_HOME", Path.home())]
    found = [(name, f) for name in contents for f in folders if f"{f}/".encode() in contents[name]]
    assert found == []


def test_checksums_cover_the_release(dist):
    listed = dict(line.split()[::-1] for line in (dist / "SHA256SUMS").read_text().splitlines())
    files = [file for file in dist.iterdir() if file.name != "SHA256SUMS"]
    assert listed == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
