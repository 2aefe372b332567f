"""The released Windows DLL and command, under Wine."""

import functools
import io
import os
import shutil

import numpy as np
import pytest
import trial
from coupling import distance_at_end
from native import MINGW, SOURCES, STANDARD_HEADERS, Hosts, glue_command


@pytest.fixture(scope="module")
def under_wine(execute, tmp_path_factory):
    """Like `execute`, in a Wine prefix of its own."""
    prefix = tmp_path_factory.mktemp("wine")
    # The overrides keep Wine from offering to download Mono and Gecko, and from writing menus.
    settings = {
        "WINEPREFIX": prefix,
        "WINEDEBUG": "-all",
        "LC_ALL": "C.UTF-8",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=",
    }
    call = functools.partial(execute, env=os.environ | settings, timeout=600)
    call("wineboot", "--init")
    missing = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
    if not missing.exists():
        execute(MINGW, "-shared", SOURCES / "bcryptprimitives.c", "-o", missing)
    yield call
    call("wineserver", "--wait")
    shutil.rmtree(prefix)


@pytest.fixture(scope="module")
def hosts(dist, tmp_path_factory):
    return Hosts(dist / "esfmu.fmu", tmp_path_factory.mktemp("with space"))


def test_dll_designs_and_converges_as_the_linux_library_does(hosts, under_wine, execute):
    windows = np.loadtxt(io.StringIO(under_wine(*hosts.windows("trajectory")).stdout))
    linux = np.loadtxt(io.StringIO(execute(*hosts.linux("trajectory")).stdout))
    assert np.linalg.norm(windows[-1, -2:] - (2, 4)) < 0.1
    np.testing.assert_allclose(windows, linux, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "call", ["states", "arguments", "threads", "reload 1000"], ids=lambda call: call.split()[0]
)
def test_hosts_find_no_fault_in_either_released_library(hosts, under_wine, execute, call):
    name, *arguments = call.split()
    assert under_wine(*hosts.windows(name), *arguments).stdout == ""
    assert execute(*hosts.linux(name), *arguments).stdout == ""


def test_dll_finds_its_start_values_without_a_resource_uri(hosts, under_wine):
    *command, uri = hosts.windows("trajectory")
    assert under_wine(*command, "NULL").stdout == under_wine(*command, uri).stdout


def test_command_packages_the_same_fmu_and_runs_the_example(dist, under_wine, tmp_path):
    (archive,) = dist.glob("*-windows-x64.zip")
    shutil.unpack_archive(archive, tmp_path)
    command = tmp_path / archive.stem / "esfmu.exe"
    under_wine("wine", command, "package", "-o", "made.fmu", cwd=tmp_path)
    assert (tmp_path / "made.fmu").read_bytes() == (dist / "esfmu.fmu").read_bytes()
    under_wine("wine", command, "run", "-o", "out", cwd=tmp_path)
    assert distance_at_end(tmp_path / "out/result.csv") < 0.1


def test_command_runs_a_plant(unpacked, under_wine, execute, tmp_path):
    sources = [trial.FOLDER / "plant.c", trial.FOLDER / "quadratic.c", f"-I{STANDARD_HEADERS}"]
    # Windows lacks what the plant uses to hang and to make noise.
    flags = ["-shared", "-Wl,--export-all-symbols", "-Dpause=abort", "-Ddrand48=rand"]
    execute(MINGW, *flags, *sources, "-o", tmp_path / "trial.dll")
    entries = {"modelDescription.xml": (trial.FOLDER / "modelDescription.xml").read_bytes()}
    entries["binaries/win64/trial.dll"] = (tmp_path / "trial.dll").read_bytes()
    trial.write(tmp_path, entries)
    command = unpacked["windows-x64"] / "esfmu.exe"
    done = under_wine("wine", command, "run", "--plant", "trial.fmu", "-o", "out", cwd=tmp_path)
    assert done.stdout.startswith("Settled")
    assert distance_at_end(tmp_path / "out/result.csv") < 0.1


def test_modelica_glue_loads_from_a_path_that_is_not_ascii(esfmu, under_wine, execute, tmp_path):
    esfmu("modelica", "-o", tmp_path / "Müller 模型")
    library = tmp_path / "Müller 模型/Esfmu"
    execute(*glue_command(library, f"{MINGW} -Wno-format", tmp_path / "tool.exe"))
    # The library itself refuses 25 inputs.
    script = f"new Z:{library}/Resources/Library\nesfmu defaults 25 1\n0"
    done = under_wine("wine", tmp_path / "tool.exe", input=script, encoding="utf-8", status=3)
    assert "1 to 24 inputs" in done.stderr
