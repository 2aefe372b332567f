"""What the files of a release hold."""

import base64
import csv
import hashlib
import math
import os
import zipfile
from pathlib import Path

import fmpy
import fmpy.validation
import pytest
from coupling import initialized

PLATFORMS = ["linux-x64", "linux-aarch64", "windows-x64", "macos-universal"]
FOLDERS = ["darwin64", "linux64", "win64"]


def entries(archive):
    with zipfile.ZipFile(archive) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def test_archive_packages_for_all_systems(dist, unpacked, use):
    fmu = use(unpacked["linux-x64"] / "esfmu")
    assert sorted(fmpy.supported_platforms(fmu)) == FOLDERS
    assert "mingw-w64" in zipfile.Path(fmu, "documentation/licenses/runtime.txt").read_text("utf-8")
    assert fmu.read_bytes() == (dist / "esfmu.fmu").read_bytes()


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("stem", ["esfmu", "esfmu-adaptive"])
def test_ready_fmu_is_valid_and_certified(unpacked, stem, n):
    fmu = unpacked["windows-x64"] / f"fmus/{stem}-n{n}.fmu"
    assert fmpy.validation.validate_fmu(fmu) == []
    assert sorted(fmpy.supported_platforms(fmu)) == FOLDERS
    names = [variable.name for variable in fmpy.read_model_description(fmu).modelVariables]
    assert sum(name.startswith("theta[") for name in names) == n
    assert fmpy.simulate_fmu(fmu, stop_time=0.01, output=["certified"])["certified"][-1]


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_ready_fmu_with_auto_needs_only_ranges_direction_and_time_constant(unpacked, n):
    fmu = unpacked["windows-x64"] / f"fmus/esfmu-auto-n{n}.fmu"
    assert fmpy.validation.validate_fmu(fmu) == []
    assert sorted(fmpy.supported_platforms(fmu)) == FOLDERS
    inputs, entered = range(1, n + 1), {"seek": 2, "plantTimeConstant": 20}
    for i in inputs:
        entered |= {f"thetaMin[{i}]": 10 * i, f"thetaMax[{i}]": 20 * i}
    optimum = [12 * i for i in inputs]
    with initialized(fmu, entered) as block:
        assert f"theta[{n + 1}]" not in block.references
        for k in range(6000):
            theta = block.get([f"theta[{i}]" for i in inputs])
            block.set(["y"], [-(math.dist(theta, optimum) ** 2)])
            block.fmu.doStep(k, 1)
        assert block.get([f"thetaHat[{i}]" for i in inputs]) == pytest.approx(optimum, rel=0.01)


@pytest.mark.parametrize("platform", PLATFORMS)
def test_archive_and_wheel_have_the_licences(unpacked, wheels, platform):
    in_archive = {file.name: file.read_bytes() for file in unpacked[platform].glob("LICENSE-*")}
    in_wheel = {
        Path(name).name: text
        for name, text in entries(wheels[platform]).items()
        if "LICENSE" in name
    }
    for texts, more in [(in_archive, []), (in_wheel, ["pyo3"])]:
        assert set(texts) == {"LICENSE-MIT", "LICENSE-APACHE", "LICENSE-THIRD-PARTY"}
        notices = texts["LICENSE-THIRD-PARTY"].decode()
        assert all(f"\n{crate} " in notices for crate in ["clarabel", "clap", "zip", *more])
        assert ("mingw-w64" in notices) == (platform == "windows-x64")


@pytest.mark.parametrize("platform", PLATFORMS)
def test_wheel_has_its_types_and_a_true_record(wheels, platform):
    contents = entries(wheels[platform])
    assert {"esfmu/py.typed", "esfmu/_native.pyi"} < contents.keys()
    record = contents.pop(next(name for name in contents if name.endswith("/RECORD")))
    listed = {
        name: digest for name, digest, _ in csv.reader(record.decode().splitlines()) if digest
    }
    digests = {name: hashlib.sha256(content).digest() for name, content in contents.items()}
    assert listed == {
        name: f"sha256={base64.urlsafe_b64encode(digest).decode().rstrip('=')}"
        for name, digest in digests.items()
    }


@pytest.mark.parametrize("platform", PLATFORMS)
def test_no_binary_names_a_folder_of_the_build_machine(root, unpacked, wheels, platform):
    contents = entries(unpacked[platform] / "fmus/esfmu.fmu") | entries(wheels[platform])
    contents["command"] = next(unpacked[platform].glob("esfmu*")).read_bytes()
    folders = [root, Path.home(), os.environ.get("CARGO_HOME", Path.home())]
    found = [(name, f) for name in contents for f in folders if f"{f}/".encode() in contents[name]]
    assert found == []


def test_checksums_cover_the_release(dist):
    listed = dict(line.split()[::-1] for line in (dist / "SHA256SUMS").read_text().splitlines())
    files = [file for file in dist.iterdir() if file.name != "SHA256SUMS"]
    assert listed == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}
